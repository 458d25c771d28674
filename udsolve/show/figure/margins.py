"""The verdict above a figure, and the key below it."""

import numpy as np

from udsolve.model.answer import SOLVED, UNSTABLE, Answer
from udsolve.show import words
from udsolve.show.figure.canvas import Sheet, Words
from udsolve.show.figure.symbols import draw_bar, draw_edge, draw_node
from udsolve.support.arrays import Floats

_LEAST_WIDTH = 450
_SWATCH, _KEY_PITCH, _GAP = 30, 16, 20


def draw_margins(sheet: Sheet, answer: Answer, captions: list[str], key: dict[str, str]) -> None:
    if not np.isfinite(sheet.low).all():
        sheet.reach([0, 0])
    width = max(sheet.high[0] - sheet.low[0], _LEAST_WIDTH)
    left, top, bottom = (sheet.low[0] + sheet.high[0] - width) / 2, sheet.low[1], sheet.high[1]
    sheet.reach([[left, top], [left + width, bottom]])
    _draw_verdict(sheet, answer, captions, np.array([left, top - _GAP]), width)
    if key:
        sheet.line([[left, bottom + _GAP], [left + width, bottom + _GAP]], "rule", 0.8)
        _draw_key(sheet, key, np.array([left, bottom + _GAP + _KEY_PITCH]))


def _draw_verdict(sheet: Sheet, answer: Answer, captions: list[str], corner: Floats, width: float) -> None:
    """Upwards from the lower left corner."""
    lines = [line for caption in captions for line in Words(caption, 8.5, "muted").wrapped(width)]
    for line in reversed(lines):
        sheet.write(line, corner - [0, line.height / 2], "left")
        corner[1] -= line.height + 1.5
    status = Words(answer.status.upper(), 11.5, {SOLVED: "blue", UNSTABLE: "red"}.get(answer.status, "muted"), True)
    sheet.write(status, corner - [0, 10], "left")
    sheet.write(Words(words.headline(answer), status.size), corner + np.array([status.width + 9, -10]), "left")


def _draw_key(sheet: Sheet, key: dict[str, str], corner: Floats) -> None:
    """In two columns."""
    entries, rows = [(mark, Words(meaning, 8, "muted")) for mark, meaning in key.items()], (len(key) + 1) // 2
    column = _SWATCH + 7 + max(meaning.width for _, meaning in entries[:rows]) + 24
    for number, (mark, meaning) in enumerate(entries):
        at = corner + np.array([column * (number // rows), _KEY_PITCH * (number % rows)])
        _draw_swatch(sheet, mark, at + np.array([[0, 0], [_SWATCH, 0]]))
        sheet.write(meaning, at + np.array([_SWATCH + 7, 0]), "left")


def _draw_swatch(sheet: Sheet, mark: str, ends: Floats) -> None:
    if mark in ("deal", "parts"):
        draw_bar(sheet, ends, [0, 0.3, 0.55, 0.8, 1] if mark == "deal" else [0, 0.55, 1], 7)
    if mark in ("unused", "alternative", "way_out", "odd_group"):
        draw_edge(sheet, ends, mark, heads=(False, mark == "alternative"))
    if mark in ("no_deal", "odd_group", "separator", "exhausted"):
        draw_node(sheet, ends.mean(axis=0), mark)
