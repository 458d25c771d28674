"""Files that a release wrote must open, whole, in every later one. A new release adds a folder to stored/."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import udsolve

pytestmark = pytest.mark.parametrize(
    "folder", [Path(__file__).with_name("stored") / "0.1"], ids=lambda folder: folder.name
)


@pytest.mark.parametrize("suffix", ["json", "csv", "graphml"])
def test_markets(folder, suffix):
    """Nobody has an alternative, so each deal is cut by its split: 3/4 of 8, 1/4 of 20/3, and 1/3 of 5."""
    assert udsolve.solve(folder / f"market.{suffix}", exact=True).allocation == {
        "=Zoë, Ltd": 6,
        "ann": 2,
        "firm": Fraction(5, 3) + Fraction(10, 3),
        "bob": 5,
        "cy": Fraction(5, 3),
        "alone": 0,
    }


@pytest.mark.parametrize(
    "name", ["market.result.json", "market.exact.json", "triangle.result.json", "path.result.json", "path.result.csv"]
)
def test_results(folder, name):
    assert udsolve.verify(folder / f"{name.partition('.')[0]}.json", folder / name)


def test_a_result_as_graphml_is_a_market_and_a_check_is_an_outcome(folder):
    assert udsolve.check_stable(folder / "path.result.graphml", folder / "path.check.json")


def test_batch_records(folder):
    lines = (folder / "batch.jsonl").read_text().splitlines()
    assert [udsolve.verify(folder / json.loads(line)["input"], line).valid for line in lines] == [True, True]
