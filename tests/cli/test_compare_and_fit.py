import csv
import io
import json
import os
import warnings
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import networkx
import pandas
import pytest

import udsolve as library
from benchmarks.laboratory import write_edges, write_sample
from tests.conftest import ROOT, SAMPLES

EXPERIMENT = ROOT / "sample_experiment"
NETWORK, DEALS = EXPERIMENT / "network.csv", EXPERIMENT / "simulated_deals.csv"
STORED = ROOT / "tests" / "stored" / "0.2"


def document(outcome):
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)


def path(folder, nodes):
    return write_edges(folder / f"line{len(nodes)}.csv", [(u, v, 24) for u, v in pairwise(nodes)])


def test_four_theories_side_by_side(udsolve):
    """ann and bob share 10 with a split of 0.7, and cy offers bob 6."""
    found = document(udsolve("compare", SAMPLES / "unequal_powers.json", "--exact"))
    assert {theory: " ".join(payoffs.values()) for theory, payoffs in found["predictions"].items()} == {
        "ud": "14/5 36/5 0",
        "balanced": "2 8 0",
        "nucleolus": "2 8 0",
        "shapley": "3 6 1",
    }
    assert "rmse" not in found


def test_shapley_can_do_better_than_the_balanced_outcome(udsolve, tmp_path):
    """Mean points of language-model players, from sambitmukherjee/llm-network-bargaining (class_summary.csv)."""
    means = "node,payoff\nA,11.8208\nB,12.1792\nC,12.1792\nD,11.8208\n"
    found = document(udsolve("compare", path(tmp_path, "ABCD"), "-", stdin=means))
    assert found["observed"]["B"] == 12.1792
    assert [found["rmse"][theory] for theory in ("shapley", "balanced")] == pytest.approx([1.8208, 3.8208], abs=1e-4)
    shown = udsolve("compare", path(tmp_path, "ABCD"), "-", "--format", "table", stdin=means).stdout
    assert "least first: Shapley 1.821" in " ".join(shown.split())


@pytest.mark.skipif("UDSOLVE_OUTSIDE_FILES" not in os.environ, reason="UDSOLVE_OUTSIDE_FILES names no collection")
@pytest.mark.filterwarnings("ignore::udsolve.UdsolveWarning")
def test_other_peoples_values(tmp_path):
    for name, theories in (("nucleolus", ["nucleolus"]), ("observed", ["shapley", "balanced"])):
        for case in json.loads(Path(os.environ["UDSOLVE_OUTSIDE_FILES"], "cases", f"{name}.json").read_text())["cases"]:
            found = library.compare(write_edges(tmp_path / "market.csv", case["edges"]), exact=True).predictions
            for theory in theories:
                expected = {node: Fraction(str(x)) for node, x in case[theory].items() if x is not None}
                assert found.get(theory, {}) == expected


def test_a_theory_that_cannot_serve_is_left_out_with_the_reason(udsolve):
    outcome = udsolve("compare", SAMPLES / "triangle.json")
    assert list(document(outcome)["predictions"]) == ["shapley"]
    assert "Left out nucleolus: the market has no stable outcome" in outcome.stderr
    assert udsolve("compare", SAMPLES / "triangle.json", "--theory", "nucleolus").exit_code == 2
    reasons = document(udsolve("compare", SAMPLES / "hiring.json"))["left_out"]
    assert reasons == dict.fromkeys(["nucleolus", "shapley"], "The market has capacities above 1.")


def test_a_mean_is_over_rounds_and_adds_up_a_nodes_deals(udsolve, tmp_path):
    rows = "round,node,partner,payoff\n1,B,A,20\n1,B,C,10\n1,A,B,4\n1,C,B,14\n2,B,A,18\n2,A,B,6\n"
    outcome = udsolve("compare", path(tmp_path, "ABC"), "-", "--capacity", 2, stdin=rows)
    assert document(outcome)["observed"] == {"A": 5, "B": 24, "C": 14}
    assert "no row for 1 node: 'C'" in outcome.stderr


def test_a_folder_of_markets(udsolve, tmp_path):
    """The path of three shows the fairness, 1/4. With that, A's 12 in the path of four is a UD payoff of 12."""
    path(tmp_path, "ABC"), path(tmp_path, "ABCD")
    rows = "market,node,payoff\nline3,A,3\nline3,B,21\nline3,C,0\n"
    rows += "line4.csv,A,12\nline4.csv,B,12\nline4.csv,C,16.5\nline4.csv,D,7.5\n"
    compared = document(udsolve("compare", tmp_path, "-", stdin=rows))
    assert (compared["predictions"]["shapley"]["line3:B"], compared["observed"]["line4.csv:D"]) == (16, 7.5)
    fitted = document(udsolve("fit", tmp_path, "-", "--fairness", stdin=rows))
    power = {name[-1]: figures["power"] for name, figures in fitted["powers"].items() if figures["identified"]}
    assert fitted["fairness"]["value"] == pytest.approx(0.25)
    assert (power["A"] / power["B"], power["C"] / power["D"]) == pytest.approx((12 / 6, 6 / 6))

    assert document(udsolve("compare", tmp_path / "line3.csv", "-", stdin=rows))["observed"] == {
        "A": 3,
        "B": 21,
        "C": 0,
    }
    assert (
        "line 2: no market is called '../line3'"
        in udsolve("fit", tmp_path, "-", stdin=rows.replace("line3", "../line3")).stderr
    )
    assert "are of 2 markets" in udsolve("fit", NETWORK, "-", stdin=rows).stderr


@pytest.mark.parametrize("by", ["node", "role"])
def test_the_csv_of_a_fit_feeds_solve(udsolve, tmp_path, by):
    """Buyers take 2/3 of each surplus."""
    network, roles, fitted = path(tmp_path, "ABCD"), tmp_path / "roles.csv", tmp_path / "fitted.csv"
    roles.write_text("id,role\nA,buyer\nB,seller\nC,buyer\nD,seller\n")
    payoffs = {"A": 96 / 7, "B": 72 / 7, "C": 144 / 7, "D": 24 / 7}
    rows = "node,payoff\n" + "".join(f"{node},{payoff}\n" for node, payoff in payoffs.items())
    assert udsolve("fit", network, "-", "--nodes", roles, "--by", by, "-o", fitted, stdin=rows).exit_code == 0
    powers = [float(row["power"]) for row in csv.DictReader(io.StringIO(fitted.read_text()))]
    assert powers == pytest.approx([2**0.5, 2**-0.5] * 2)
    outcome = udsolve("solve", network, "--nodes", fitted)
    assert (document(outcome)["allocation"], outcome.stderr) == (pytest.approx(payoffs, abs=1e-4), "")


def test_an_unknown_column_or_attribute_is_named(udsolve):
    assert "--by 'rol' matches no attribute" in udsolve("fit", NETWORK, DEALS, "--by", "rol").stderr
    assert "Did you mean 'session'" in udsolve("fit", NETWORK, DEALS, "--cluster", "sesion").stderr


def test_the_sample_is_what_its_script_makes_and_its_powers_are_found(udsolve, tmp_path):
    write_sample(tmp_path)
    assert all(file.read_text() == (EXPERIMENT / file.name).read_text() for file in tmp_path.iterdir())
    found = document(udsolve("fit", NETWORK, DEALS, "--fairness"))
    for row in csv.DictReader(io.StringIO((EXPERIMENT / "true_powers.csv").read_text())):
        assert found["powers"][row["subject"]]["low"] < float(row["power"]) < found["powers"][row["subject"]]["high"]
    assert found["fairness"]["low"] < 0.3 < found["fairness"]["high"]


@pytest.mark.parametrize(("command", "labels"), [("compare", ["Shapley, RMSE 1.141"]), ("fit", ["s1", "s8"])])
def test_tables_and_figures_for_a_paper(udsolve, tmp_path, command, labels):
    outcome = udsolve(command, NETWORK, DEALS, "-o", tmp_path / "table.tex", "--plot", tmp_path / "figure.svg")
    assert outcome.exit_code == 0, outcome.stderr
    assert r"\toprule" in (tmp_path / "table.tex").read_text()
    assert all(f">{label}<" in (tmp_path / "figure.svg").read_text() for label in labels)


@pytest.mark.parametrize("command", ["compare", "fit"])
def test_the_stored_formats_keep_their_fields(udsolve, command):
    def holds(old, new):
        if isinstance(old, dict):
            return list(new)[: len(old)] == list(old) and all(holds(old[key], new[key]) for key in old)
        return new == pytest.approx(old, abs=1e-4) if isinstance(old, float) else new == old

    stored = json.loads((STORED / f"{command}.json").read_text())
    found = document(udsolve(command, NETWORK, DEALS, *["--fairness"] * (command == "fit")))
    assert holds(stored | {"version": found["version"]}, found)
    header = udsolve(command, NETWORK, DEALS, "--format", "csv").stdout.partition("\n")[0]
    assert header.startswith((STORED / f"{command}.csv").read_text().partition("\n")[0])


def test_python_takes_frames_and_gives_nodes_back():
    graph = networkx.path_graph(4)
    networkx.set_node_attributes(graph, {0: "end", 1: "middle", 2: "middle", 3: "end"}, "role")
    payoffs = [0.5, 0.5, 0.5, 0.5, 0.4, 0.6, 0.6, 0.4]
    frame = pandas.DataFrame({"round": [1] * 4 + [2] * 4, "node": [0, 1, 2, 3] * 2, "payoff": payoffs})
    with warnings.catch_warnings(action="ignore", category=library.UdsolveWarning):
        compared, fitted = (
            library.compare(graph, frame),
            library.fit({"line": graph}, frame.assign(market="line"), by="role"),
        )
    assert compared.to_pandas().loc[0, ["nucleolus", "observed"]].tolist() == pytest.approx([1 / 3, 0.45])
    assert compared.to_pandas(rows="theories").loc["shapley", "rmse"] == pytest.approx(0.45 - 5 / 12)
    # An end has no alternative, and a middle node's is 0.45: the surplus goes 0.45 to 0.1.
    assert fitted.to_pandas().loc["end", "power"] == pytest.approx(4.5**0.5)
    assert fitted.to_pandas(rows="deals")["fitted"].tolist() == pytest.approx([0.45, 0.55] * 2)
