"""UCINET's DL files: full and half matrices, edge lists and node lists, with one mode or two."""

import re
from collections.abc import Iterator
from itertools import islice

from udsolve.errors import InputError
from udsolve.formats.draft import Draft
from udsolve.formats.lines.counts import Entry, entries_draft, is_zero, node_number, once_if_symmetric
from udsolve.formats.lines.dl_header import Header, read_header, words_in
from udsolve.formats.missing import NO_EDGE
from udsolve.formats.options import ReadOptions
from udsolve.formats.rules.nodes import two_sides
from udsolve.support.text import listing, quoted

_DATA = re.compile(r"(?i)(?<![^\s,:])data\s*+:|(?<=[\r\n])data[ \t]*+(?=[\r\n])")

Rows = list[tuple[list[str], int]]
"""The words of each line, and its number."""


class _Side:
    """The nodes of one mode, numbered as they are listed or met."""

    def __init__(self, count: int, labels: list[str], is_embedded: bool) -> None:
        self.count, self.is_embedded, self.labels = count, is_embedded, list(labels)
        # UCINET takes no notice of letter case.
        self._numbers = {label.casefold(): node for node, label in enumerate(labels)}

    def node(self, word: str, line: int) -> int:
        if not self.is_embedded and (word.isdigit() or word.casefold() not in self._numbers):
            return node_number(word, self.count, line)
        if self._numbers.setdefault(word.casefold(), len(self.labels)) == len(self.labels):
            self.labels.append(word)
        if len(self.labels) > self.count:
            raise InputError(
                f"line {line}: {quoted(word)} is one more than the {self.count:,} nodes declared. "
                "Correct it or the size, or put quotes around each label that holds a space."
            )
        return self._numbers[word.casefold()]

    def names(self) -> list[str]:
        return self.labels if self.labels or self.is_embedded else [str(node + 1) for node in range(self.count)]


def read_draft(data: bytes, options: ReadOptions) -> Draft:
    text = data.decode()
    if (start := _DATA.search(text)) is None:
        raise InputError("there is no `data:` here. Put the data in this file, after that word.")
    header = read_header(text[: start.start()], options)
    lines = enumerate(text[start.end() :].splitlines(), len(text[: start.end()].splitlines()))
    rows = [(words, line) for line, raw in lines if (words := words_in(raw))]
    labels = [header.labels.get(side, []) for side in ("row", "col")]
    left, right = map(_Side, header.size, labels, header.embedded)
    two_mode, chosen = header.two_mode, _chosen_matrix(header, options)
    if "list" in header.layout:
        right = right if two_mode else left
        entries = list(_listed(rows, header, chosen, left, right))
    else:
        entries = _matrix(rows, header, chosen, left, right)
        if all(header.embedded):
            two_mode = set(map(str.casefold, left.labels)) != set(map(str.casefold, right.labels))
        if not two_mode and left.labels and right.labels not in ([], left.labels):
            rows_by_name = _Side(left.count, left.labels, True)
            own = [rows_by_name.node(label, 1) for label in right.labels]
            entries = [(row, own[column], value, line) for row, column, value, line in entries]
        if not two_mode and not options.bipartite:
            entries = once_if_symmetric(entries)
    ids = two_sides(left.names(), right.names()) if two_mode else (left if left.labels else right).names()
    return entries_draft(entries, ids, len(left.names()) * two_mode, sides_known=two_mode, default_weight=True)


def _chosen_matrix(header: Header, options: ReadOptions) -> int:
    names = header.labels.get("matrix", [])[: header.matrices]
    known = {name.casefold(): at for at, name in enumerate(names)}
    wanted = (options.sheet or "").casefold()
    if wanted in known or header.matrices == 1:
        return known.get(wanted, 0)
    if wanted.isascii() and wanted.isdigit() and 0 < int(wanted[:20]) <= header.matrices:
        return int(wanted) - 1
    called = f", called {listing([quoted(name) for name in names])}" * bool(names)
    raise InputError(
        f"the file holds {header.matrices:,} relations{called}. Choose one with --sheet, by name or number."
    )


def _listed(rows: Rows, header: Header, chosen: int, left: _Side, right: _Side) -> Iterator[Entry]:
    matrix = position = 0
    for words, line in rows:
        if words == ["!"]:
            matrix, position = matrix + 1, 0
            continue
        if matrix >= header.matrices or (header.layout == "edgelist" and len(words) > 3):
            raise InputError(
                f"line {line}: this is more than the header declares. "
                "Correct that, or put quotes around each label that holds a space."
            )
        # In nodelist1b a row has no name, and opens with its length.
        position += 1
        source = left.node(str(position) if header.layout == "nodelist1b" else words[0], line)
        targets, value = (words[1:2], "".join(words[2:])) if header.layout == "edgelist" else (words[1:], "")
        entries = [(source, right.node(word, line), value, line) for word in targets]
        yield from entries if matrix == chosen else ()


def _matrix(rows: Rows, header: Header, chosen: int, left: _Side, right: _Side) -> list[Entry]:
    (height, width), gap = header.size, not header.has_diagonal
    values = (
        height * width - gap * min(height, width)
        if header.layout == "fullmatrix"
        else height * (height + 1) // 2 - gap * height
    )
    size = values + height * left.is_embedded + width * right.is_embedded
    cells = [(word, line) for words, line in rows for word in words if word != "!"]
    if len(cells) != size * header.matrices or (header.layout != "fullmatrix" and height != width):
        raise InputError(
            f"the data have {len(cells):,} entries, and the header calls for {size * header.matrices:,}. "
            "The file may be cut short: export it again, or correct the header."
        )
    stream, entries = islice(cells, size * chosen, None), []
    columns = [right.node(*next(stream)) if right.is_embedded else column for column in range(width)]
    for row in range(height):
        source = left.node(*next(stream)) if left.is_embedded else row
        span = {"upperhalf": range(row, width), "lowerhalf": range(row + 1)}.get(header.layout, range(width))
        for column in span:
            word, line = ("0", 0) if gap and column == row else next(stream)
            if (
                word not in NO_EDGE and not is_zero(word) and word.lower() not in ("1e38", "1e+38")
            ):  # UCINET's own mark.
                entries.append((source, columns[column], word, line))
    return entries
