"""The verdict above a figure, and the key below it."""

import numpy as np

from udsolve.model.answer import SOLVED, UNSTABLE, Answer
from udsolve.show import words
from udsolve.show.figure.canvas import Canvas, Words
from udsolve.show.figure.symbols import draw_bar, draw_edge, draw_node
from udsolve.support.arrays import Floats

_LEAST_WIDTH = 450
_SWATCH, _KEY_PITCH, _GAP = 30, 16, 20


def draw_margins(canvas: Canvas, answer: Answer, captions: list[str], key: dict[str, str]) -> None:
    if not np.isfinite(canvas.low).all():
        canvas.reach([0, 0])
    width = max(canvas.high[0] - canvas.low[0], _LEAST_WIDTH)
    left, top, bottom = (canvas.low[0] + canvas.high[0] - width) / 2, canvas.low[1], canvas.high[1]
    canvas.reach([[left, top], [left + width, bottom]])
    _draw_verdict(canvas, answer, captions, np.array([left, top - _GAP]), width)
    if key:
        canvas.line([[left, bottom + _GAP], [left + width, bottom + _GAP]], "rule", 0.8)
        _draw_key(canvas, key, np.array([left, bottom + _GAP + _KEY_PITCH]))


def _draw_verdict(canvas: Canvas, answer: Answer, captions: list[str], corner: Floats, width: float) -> None:
    """Upwards from the lower left corner."""
    lines = [line for caption in captions for line in Words(caption, 8.5, "muted").wrapped(width)]
    for line in reversed(lines):
        canvas.write(line, corner - [0, line.height / 2], "left")
        corner[1] -= line.height + 1.5
    status = Words(answer.status.upper(), 11.5, {SOLVED: "blue", UNSTABLE: "red"}.get(answer.status, "muted"), True)
    canvas.write(status, corner - [0, 10], "left")
    canvas.write(Words(words.headline(answer), status.size), corner + np.array([status.width + 9, -10]), "left")


def _draw_key(canvas: Canvas, key: dict[str, str], corner: Floats) -> None:
    """In two columns."""
    entries, rows = [(mark, Words(meaning, 8, "muted")) for mark, meaning in key.items()], (len(key) + 1) // 2
    column = _SWATCH + 7 + max(meaning.width for _, meaning in entries[:rows]) + 24
    for number, (mark, meaning) in enumerate(entries):
        at = corner + np.array([column * (number // rows), _KEY_PITCH * (number % rows)])
        _draw_swatch(canvas, mark, at + np.array([[0, 0], [_SWATCH, 0]]))
        canvas.write(meaning, at + np.array([_SWATCH + 7, 0]), "left")


def _draw_swatch(canvas: Canvas, mark: str, ends: Floats) -> None:
    if mark in ("deal", "parts"):
        draw_bar(canvas, ends, [0, 0.3, 0.55, 0.8, 1] if mark == "deal" else [0, 0.55, 1], 7)
    if mark in ("unused", "alternative", "way_out", "odd_group"):
        draw_edge(canvas, ends, mark, heads=(False, mark == "alternative"))
    if mark in ("no_deal", "odd_group", "separator", "exhausted"):
        draw_node(canvas, ends.mean(axis=0), mark)
