"""Sheets of .xlsx workbooks."""

import io
import sys
import zipfile
from datetime import date

import pytest

from tests.formats.files import assert_refused, edges, nodes, read, rows
from udsolve.formats.options import Attached

openpyxl = pytest.importorskip("openpyxl")

HEADER = ["Source", "Target", "Weight"]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_a_table_below_a_title_and_beside_a_margin():
    lines = [[None, "Deals"], [], [None, *HEADER], [None, 1, "b", 0.1 + 0.2], [], [None, "b", "c", 4]]
    assert edges(read(workbook(Sheet=lines))) == rows("1 b 0.3; b c 4")


def test_a_matrix():
    lines = [[None, "x", "y"], ["a", 1, None], ["b", 2, 3]]
    assert edges(read(workbook(Sheet=lines))) == rows("a x 1; b x 2; b y 3")


def test_the_sheet_is_chosen_by_name_or_number():
    data = workbook(Old=[HEADER, ["a", "b", 1]], New=[HEADER, ["a", "b", 2]])
    assert_refused(data, "'Old' and 'New'", "--sheet")
    assert_refused(data, "matches no sheet", sheet="Newer")
    assert edges(read(data, sheet="new")) == edges(read(data, sheet="2")) == rows("a b 2")


def test_one_workbook_for_edges_and_nodes():
    data = workbook(Nodes=[["id", "power"], ["a", 3]], Edges=[HEADER, ["a", "b", 2]])
    assert nodes(read(data, nodes=Attached("book.xlsx", data))) == {"a": (3, 1), "b": (1, 1)}


@pytest.mark.parametrize(("cell", "words"), [("=1+1", "never been computed"), (date(2024, 5, 1), "2024-05-01")])
def test_cells_that_hold_no_number(cell, words):
    assert_refused(workbook(Sheet=[HEADER, ["a", "b", cell]]), "row 2", words)


def test_files_that_are_no_workbook():
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("market.csv", "a,b,1")
    assert_refused(saved.getvalue(), "zip archive", "Unpack")
    assert_refused(b"\xd0\xcf\x11\xe0" + bytes(100), ".xls")
    assert_refused(workbook(Sheet=[HEADER])[:500], "not a readable workbook")


def test_entities_are_refused():
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", '<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>')
    assert_refused(saved.getvalue(), "entities")


def test_without_the_extra(monkeypatch):
    data = workbook(Sheet=[HEADER])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert_refused(data, 'pip install ".[xlsx]"')
