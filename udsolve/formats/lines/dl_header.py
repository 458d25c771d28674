"""What a UCINET DL file declares before its `data:`."""

import re
from dataclasses import dataclass

from udsolve.errors import InputError
from udsolve.formats.lines.counts import declared_count
from udsolve.formats.options import ReadOptions
from udsolve.support.text import quoted

_WORD = re.compile(r'"([^"]*)"|([^\s,"]+)')
_LABELS = re.compile(r"(?i)\b(?:(row|col|matrix|level)(?:umn)?[ \t]++)?labels?\s*+(?:=\s*+)?(?:(embedded)\b\s*+:?|:)")
_SETTING = re.compile(r"(?i)\b(n[rcm]?(?=\s*+=|[ \t]++[0-9])|format|diagonal)\b\s*+[=:]?\s*+(\w++)")
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "el": "edgelist", "nl": "nodelist"}


@dataclass(frozen=True)
class Header:
    layout: str
    """fullmatrix, upperhalf, lowerhalf, edgelist, nodelist or nodelist1b."""
    size: tuple[int, int]
    matrices: int
    two_mode: bool
    has_diagonal: bool
    labels: dict[str, list[str]]
    """Those of each `row`, `col` and `matrix`, where they are listed."""
    embedded: tuple[bool, bool]
    """Whether the data name the rows, and the columns."""


def words_in(text: str) -> list[str]:
    return [inside or word for inside, word in _WORD.findall(text)]


def read_header(text: str, options: ReadOptions) -> Header:
    opening, *parts = _LABELS.split(text)
    settings = {name.lower(): value.lower() for name, value in _SETTING.findall(opening)}
    labels, embedded = {}, set()
    for owner, is_embedded, listed in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        # Among labels, only an equals sign tells a setting from a name.
        later = [found for found in _SETTING.finditer(listed) if is_embedded or "=" in found[0]]
        settings |= {found[1].lower(): found[2].lower() for found in later}
        for side in [owner.lower().replace("level", "matrix")] if owner else ["row", "col"]:
            if is_embedded:
                embedded.add(side)
            else:
                labels[side] = words_in(listed[: later[0].start()] if later else listed)
    if "n" not in settings and not {"nr", "nc"} <= settings.keys():
        raise InputError("line 1: the size is missing. Write n=, or nr= and nc=, after DL.")
    height, width, matrices = (
        declared_count(settings.get(name) or default, 1, options.max_nodes)
        for name, default in (("nr", settings.get("n", "")), ("nc", settings.get("n", "")), ("nm", "1"))
    )
    for side, count in (("row", height), ("col", width)):
        if len(labels.get(side, ())) not in (0, count):
            raise InputError(
                f"{len(labels[side]):,} labels are listed for {count:,} nodes. "
                "Correct the size, or put quotes around each label that holds a space."
            )
    stated = settings.get("format", "fullmatrix")
    kind = re.fullmatch(r"(nodelist1b|fullmatrix|(?:upper|lower)half|(?:edge|node)list|fm|[ul]h|[en]l)([12]?)", stated)
    if kind is None:
        raise InputError(
            f"the DL format {quoted(stated)} is not read. Export it as fullmatrix, edgelist1 or edgelist2."
        )
    rows, columns = labels.get("row"), labels.get("col")
    is_apart = set(rows) != set(columns) if rows and columns else "n" not in settings and kind[2] != "1"
    return Header(
        _SHORT.get(kind[1], kind[1]),
        (height, width),
        matrices,
        kind[2] == "2" or height != width or is_apart,
        settings.get("diagonal") not in ("absent", "no"),
        labels,
        ("row" in embedded, "col" in embedded),
    )
