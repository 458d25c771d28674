import csv
import json

import pytest

from tests.conftest import SAMPLES


@pytest.mark.parametrize("form", ["json", "csv", "graphml"])
def test_a_generated_market_pipes_into_solve_in_every_format(udsolve, form):
    market = udsolve("generate", "path", "-n", 6, "--format", form).stdout
    assert json.loads(udsolve("solve", "-", "--exact", stdin=market).stdout)["allocation"]["1"] == "1/4"


def test_a_count_gives_consecutive_seeds_as_lines_or_files(udsolve, tmp_path):
    singly = [json.loads(udsolve("generate", "random", "--seed", seed).stdout) for seed in (9, 10)]
    lines = udsolve("generate", "random", "--seed", 9, "--count", 2).stdout.splitlines()
    udsolve("generate", "random", "--seed", 9, "--count", 2, "-o", tmp_path / "markets")
    files = sorted((tmp_path / "markets").iterdir())
    assert singly[0] != singly[1]
    assert list(map(json.loads, lines)) == [json.loads(path.read_text()) for path in files] == singly
    assert [path.name for path in files] == ["random-09.json", "random-10.json"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("path --degree 3", "no effect"),
        ("ring -n 7", "from 8"),
        ("ring --r 1/2", "below 1/2"),
        ("random --count 2 --format csv", "-o FOLDER"),
        ("random -n 1000000000", "Lower --nodes"),
    ],
)
def test_generate_refuses_what_it_cannot_make(udsolve, words, cause):
    run = udsolve("generate", *words.split())
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr


def test_the_rings_bad_outcome_is_a_start_only_on_request(udsolve, tmp_path):
    ring = udsolve("generate", "ring", "--bad-outcome", tmp_path / "bad.json").stdout
    solve = ["solve", "-", "--eps", "0.01", "--start", tmp_path / "bad.json"]
    assert udsolve(*solve, stdin=ring).exit_code == 2
    assert udsolve(*solve, "--allow-unstable-start", "--max-iterations", 5, stdin=ring).exit_code == 3


def test_stabilize_says_who_went_and_pipes_into_solve(udsolve, tmp_path):
    run = udsolve("stabilize", "-", "--cost", "--summary", tmp_path / "who.json", stdin="a,b,4\nb,c,5\nc,a,3\n")
    assert run.exit_code == 0
    assert "'a', with 1 at stake" in run.stderr
    assert json.loads((tmp_path / "who.json").read_text()) == {
        "format": "udsolve-stabilize/1",
        "removed": ["a"],
        "lp_value": 6,
        "matching_weight": 5,
        "cost_of_stability": 1,
    }
    assert json.loads(udsolve("solve", "-", stdin=run.stdout).stdout)["allocation"] == {"b": 2.5, "c": 2.5}


def test_a_stable_market_passes_through_unchanged(udsolve):
    graph = SAMPLES / "labour_market.json"
    run = udsolve("stabilize", graph)
    assert "nobody was removed" in run.stderr
    assert udsolve("solve", "-", stdin=run.stdout).stdout == udsolve("solve", graph).stdout


def test_the_cost_of_stability_of_real_networks(udsolve, outside_files, tmp_path):
    with open(outside_files / "EXPECTED.tsv") as file:
        unstable = [row for row in csv.DictReader(file, delimiter="\t") if row["status"] == "unstable"]
    assert unstable
    for row in unstable:
        options = [*row["options"].split(), "--cost", "--summary", tmp_path / "who.json"]
        remaining = udsolve("stabilize", outside_files / row["file"], *options).stdout
        summary = json.loads((tmp_path / "who.json").read_text())
        assert summary["matching_weight"] == pytest.approx(float(row["matching_weight"]), rel=1e-9)
        assert udsolve("check-stable", "-", stdin=remaining).exit_code == 0
