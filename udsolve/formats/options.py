"""The choices that settle how a file is read. This module loads nothing heavy."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import IO, TYPE_CHECKING, Any, NamedTuple, cast

from udsolve.errors import InputError
from udsolve.support.text import quoted

if TYPE_CHECKING:
    from decimal import Decimal
    from fractions import Fraction

    from udsolve.formats.draft import Records

READINGS = ("csv", "matrix", "square", "adjlist", "lgl")
"""The ways to read a table, however it is stored."""
WORKBOOKS = ("xlsx", "xls", "ods")
DATA_SETS = {"stata": "Stata", "spss": "SPSS", "parquet": "Parquet"}
INPUT_FORMATS = (*READINGS, *WORKBOOKS, *DATA_SETS, "json", "graphml", "gexf", "gml", "pajek", "mtx", "dl")
DUPLICATES = ("max", "sum", "mean", "first")
DECIMAL_MARKS = ("point", "comma")
DROP_OR_KEEP = ("drop", "keep")

MAX_CAPACITY = 10**9


class Attached(NamedTuple):
    """A file that travels inside the options."""

    name: str
    data: bytes


@dataclass(frozen=True)
class ReadOptions:
    """How to read a market. Each field is the command-line flag of the same name."""

    input_format: str | None = None
    source: str | None = None
    target: str | None = None
    weight: str | None = None
    split: str | None = None
    nodes: str | os.PathLike[str] | IO[Any] | Attached | Records | None = None
    bipartite: bool = False
    duplicates: str | None = None
    missing_weight: str | float | Fraction | Decimal | None = None
    unweighted: bool = False
    capacity: int = 1
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    max_size: int | None = None
    """In megabytes, once decompressed."""
    max_nodes: int = 5_000_000
    """The most nodes that a file may declare by a count alone."""
    keep: tuple[str, ...] = ()
    """The node attributes to carry along. One name or a list of them will do too."""
    header: bool | None = None
    totals: str | None = None
    missing_ends: str | None = None

    def __post_init__(self) -> None:
        self._check_kinds()
        self._settle_keep()
        self._check_choice("input_format", INPUT_FORMATS)
        self._check_choice("duplicates", DUPLICATES)
        self._check_choice("decimal", DECIMAL_MARKS)
        self._check_choice("totals", DROP_OR_KEEP)
        self._check_choice("missing_ends", DROP_OR_KEEP)
        self._check_count("capacity", MAX_CAPACITY)
        self._check_count("max_nodes", 2**31 - 1)
        if self.max_size is not None:
            self._check_count("max_size", 10**9)
        if self.encoding is not None:
            self._check_encoding(self.encoding)
        if self.missing_weight is not None:
            self._check_missing_weight()
        if self.unweighted and (self.weight is not None or self.missing_weight is not None):
            raise InputError("--unweighted contradicts --weight and --missing-weight. Give one or the other.")

    def given(self) -> dict[str, str | int | bool]:
        """The options that were set and that shape the market. A file is known by its name, without its folder."""
        given = {name: value for name, value in vars(self).items() if value != getattr(DEFAULTS, name)}
        if self.nodes is not None:
            path = self.nodes.name if isinstance(self.nodes, Attached) else self.nodes
            given["nodes"] = os.path.basename(path) if isinstance(path, str | os.PathLike) else True
        return {
            name: value if isinstance(value, int) and name != "missing_weight" else str(value)
            for name, value in given.items()
            if name not in ("max_size", "max_nodes", "keep")
        }

    def portable(self) -> ReadOptions:
        """The same options with the node table's bytes inside, for a machine that cannot see the file."""
        from udsolve.formats.source import read_bytes

        if not isinstance(self.nodes, str | os.PathLike) and not hasattr(self.nodes, "read"):
            return self
        data, name = read_bytes(cast("str", self.nodes), self)
        return replace(self, nodes=Attached(name, data))

    def _check_kinds(self) -> None:
        for field in ("source", "target", "weight", "split", "sheet", "encoding"):
            if not isinstance(getattr(self, field), str | None):
                raise self._refusal(field, "a name, as text")
        for field in ("bipartite", "unweighted"):
            if not isinstance(getattr(self, field), bool):
                raise self._refusal(field, "True or False")
        if not isinstance(self.header, bool | None):
            raise self._refusal("header", "True or False")
        if not isinstance(self.nodes, str | os.PathLike | Attached | None) and not hasattr(self.nodes, "read"):
            from udsolve.formats.draft import Records

            if not isinstance(self.nodes, Records):
                raise self._refusal("nodes", "the path of a table")

    def _settle_keep(self) -> None:
        names: object = self.keep
        names = [names] if isinstance(names, str) else names
        if not isinstance(names, list | tuple) or not all(isinstance(name, str) and name for name in names):
            raise self._refusal("keep", "the names of node attributes")
        object.__setattr__(self, "keep", tuple(dict.fromkeys(names)))

    def _check_choice(self, field: str, choices: tuple[str, ...]) -> None:
        if getattr(self, field) not in (None, *choices):
            raise self._refusal(field, "one of " + ", ".join(choices))

    def _check_count(self, field: str, most: int) -> None:
        value = getattr(self, field)
        if isinstance(value, bool) or not hasattr(value, "__index__") or not 1 <= value <= most:
            raise self._refusal(field, f"a whole number from 1 to {most:,}")

    def _check_encoding(self, encoding: str) -> None:
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise self._refusal("encoding", "a text encoding, such as utf-8, cp1250 or shift_jis") from None

    def _check_missing_weight(self) -> None:
        from udsolve.formats.numerals import parse_numbers

        try:
            parse_numbers([str(self.missing_weight)])
        except ValueError:
            raise self._refusal("missing_weight", "a number, such as 1 or 0.5") from None

    def _refusal(self, field: str, wanted: str) -> InputError:
        return InputError(f"--{field.replace('_', '-')} cannot be {quoted(getattr(self, field))}. Give {wanted}.")


DEFAULTS = ReadOptions()
