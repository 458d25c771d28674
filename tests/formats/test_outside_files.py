"""Files that other programs and people saved, against figures from other solvers."""

import csv
import json

import pytest

from tests.conftest import ROOT

TABLE = ROOT.parent / "shared" / "files" / "EXPECTED.tsv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines(), delimiter="\t")) if TABLE.exists() else []


@pytest.mark.parametrize("row", ROWS, ids=[row["file"] for row in ROWS])
def test_each_file_gives_its_market(udsolve, outside_files, row):
    run = udsolve("solve", outside_files / row["file"], *row["options"].split())
    result = json.loads(run.stdout)
    assert (result["edges"], result["status"]) == (int(row["edges"]), row["status"])
    assert run.exit_code == {"solved": 0, "unstable": 1}[row["status"]]
    assert result["lp_value"] == pytest.approx(float(row["lp_value"]), rel=1e-9)
    if row["status"] == "solved":
        assert result["matching_weight"] == pytest.approx(float(row["matching_weight"]), rel=1e-9)


@pytest.mark.parametrize("row", [row for row in ROWS if row["options"]], ids=lambda row: row["file"])
def test_a_file_that_needs_a_flag_names_it(udsolve, outside_files, row):
    run = udsolve("convert", outside_files / row["file"])
    assert row["options"].split()[0] in run.stderr
