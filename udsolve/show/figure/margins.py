"""The verdict above a figure, and the key below it."""

import numpy as np

from udsolve.model.answer import SOLVED, UNSTABLE, Answer
from udsolve.show import words
from udsolve.show.figure.canvas import Canvas, Words
from udsolve.show.figure.symbols import draw_bar, draw_edge, draw_node
from udsolve.support.arrays import Floats

_SWATCH, _KEY_PITCH, _GAP = 30, 15, 14
_SMALL = 8.8


def widen(canvas: Canvas) -> None:
    """Take up the whole width, with the drawing in the middle."""
    if not np.isfinite(canvas.low).all():
        canvas.reach([0, 0])
    middle = (canvas.low[0] + canvas.high[0]) / 2
    canvas.reach([[middle + side * canvas.width / 2, canvas.low[1]] for side in (-1, 1)])


def draw_verdict(canvas: Canvas, answer: Answer, captions: list[str], digits: int | None) -> None:
    """Upwards from the drawing."""
    corner, width = canvas.low - [0, _GAP], canvas.high[0] - canvas.low[0]
    status = Words(answer.status.upper(), 11.5, {SOLVED: "blue", UNSTABLE: "red"}.get(answer.status, "muted"), True)
    indent = np.array([status.width + 9, 0])
    for line in reversed([line for text in captions for line in Words(text, _SMALL, "muted").wrapped(width)]):
        canvas.write(line, corner - [0, line.height / 2], "left")
        corner[1] -= line.height + 1
    for line in reversed(Words(words.headline(answer, digits), status.size).wrapped(width - indent[0])):
        corner[1] -= line.height
        canvas.write(line, corner + indent + [0, 4], "left")
    canvas.write(status, corner + np.array([0, 4]), "left")


def draw_key(canvas: Canvas, key: dict[str, str]) -> None:
    """In two columns, if they fit."""
    if not key:
        return
    left, right, top = canvas.low[0], canvas.high[0], canvas.high[1] + _GAP
    canvas.line([[left, top], [right, top]], "rule", 0.8)
    entries, rows = [(mark, Words(meaning, _SMALL, "muted")) for mark, meaning in key.items()], (len(key) + 1) // 2
    columns = [entries[:rows], entries[rows:]]
    first, second = (_SWATCH + 7 + max((meaning.width for _, meaning in part), default=0) for part in columns)
    for x, column in (
        [(left, entries)]
        if first + 20 + second > right - left
        else zip((left, left + first + 20), columns, strict=True)
    ):
        at = np.array([x, top + _KEY_PITCH])
        for mark, meaning in column:
            _draw_swatch(canvas, mark, at + np.array([[0, 0], [_SWATCH, 0]]))
            for line in meaning.wrapped(right - x - _SWATCH - 7):
                canvas.write(line, at + np.array([_SWATCH + 7, 0]), "left")
                at[1] += line.height
            at[1] += _KEY_PITCH - meaning.height


def _draw_swatch(canvas: Canvas, mark: str, ends: Floats) -> None:
    stops = {"deal": [0, 0.3, 0.55, 0.8, 1], "parts": [0, 0.55, 1], "half_deal": [0, 0.5, 0.5, 0.5, 1]}
    if mark in stops:
        draw_bar(canvas, ends, stops[mark], 7, half=mark == "half_deal")
    if mark in ("unused", "alternative", "way_out", "odd_group"):
        draw_edge(canvas, ends, mark, heads=(False, mark == "alternative"))
    if mark in ("no_deal", "odd_group", "separator", "exhausted"):
        draw_node(canvas, ends.mean(axis=0), mark)
