"""What the Python functions return. Each object is a view of its own JSON, so the two cannot disagree."""

from __future__ import annotations

import io
import json
from collections.abc import Callable
from functools import cached_property
from typing import Any

from udsolve.formats.writers.json_text import write_object
from udsolve.model.decimals import to_fraction
from udsolve.model.outcome import NODE_FIELDS


class _ByName(dict[str, Any]):
    """Keyed by node names, which are text. The node 1 of a NetworkX graph finds the name "1"."""

    def __missing__(self, node: object) -> Any:
        if isinstance(node, str):
            raise KeyError(node)
        return self[str(node)]

    def __contains__(self, node: object) -> bool:
        return super().__contains__(str(node))

    def get(self, node: object, default: Any = None) -> Any:
        return super().get(str(node), default)


class _Document:
    def __init__(self, fields: dict[str, Any]) -> None:
        stream = io.StringIO()
        write_object(fields, stream)
        self._text = stream.getvalue()

    def to_json(self) -> str:
        """The text that the command writes, with every digit."""
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """The JSON, parsed."""
        return json.loads(self._text)

    @property
    def notes(self) -> list[str]:
        return self._fields["notes"]

    @property
    def certificate(self) -> dict[str, Any] | None:
        """The proof that no stable outcome exists, where that is the verdict."""
        return self._fields.get("certificate")

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()


class Result(_Document):
    """The result of `solve`. Amounts are floats, or Fractions in an exact result.

    What a result lacks is None: an unstable one has no allocation, matching or deals.
    """

    def __repr__(self) -> str:
        return f"<Result: {self.status}, {self._fields['nodes']} nodes, {self._fields['edges']} edges>"

    @property
    def status(self) -> str:
        """One of "solved", "unstable" and "undecided"."""
        return self._fields["status"]

    @cached_property
    def allocation(self) -> dict[str, Any] | None:
        """Every node's payoff."""
        return self._part(
            "allocation", lambda payoffs: _ByName({name: _number(text) for name, text in payoffs.items()})
        )

    @cached_property
    def matching(self) -> list[tuple[str, str]] | None:
        return self._part("matching", lambda pairs: list(map(tuple, pairs)))

    @cached_property
    def deals(self) -> list[dict[str, Any]] | None:
        """Each deal's correct-division report, ready for `pandas.DataFrame`."""
        return self._part("deals", lambda deals: list(map(_deal, deals)))

    @cached_property
    def ranges(self) -> dict[str, dict[str, Any]] | None:
        return self._part("ranges", lambda ranges: _ByName({name: _range(bounds) for name, bounds in ranges.items()}))

    @property
    def eps(self) -> Any:
        return self._part("eps", _number)

    @property
    def residual(self) -> Any:
        return self._part("residual", _number)

    @property
    def lp_value(self) -> Any:
        return self._part("lp_value", _number)

    @property
    def matching_weight(self) -> Any:
        return self._part("matching_weight", _number)

    @property
    def method(self) -> dict[str, Any]:
        return self._fields["method"]

    def _part(self, key: str, convert: Callable[[Any], Any]) -> Any:
        return convert(self._fields[key]) if key in self._fields else None


class Check(_Document):
    """The result of `check_stable` or `verify`. It is true if what was asked holds."""

    def __repr__(self) -> str:
        return f"<Check: {'holds' if self else 'fails'}>"

    def __bool__(self) -> bool:
        return self.valid

    @property
    def valid(self) -> bool:
        return self._fields["valid" if "valid" in self._fields else "stable"]

    @property
    def stable(self) -> bool | None:
        """Whether the outcome is stable, or one exists. None where no outcome was looked at."""
        return self._fields.get("stable")

    @property
    def blocking_edges(self) -> list[dict[str, Any]]:
        """Worst first."""
        return self._fields.get("blocking_edges", [])

    @property
    def problems(self) -> list[str]:
        return self._fields.get("problems", [])


def _number(value: str | float) -> Any:
    return to_fraction(value) if isinstance(value, str) else float(value)


def _deal(deal: dict[str, Any]) -> dict[str, Any]:
    return {key: value if key in NODE_FIELDS else _number(value) for key, value in deal.items()}


def _range(bounds: dict[str, Any]) -> dict[str, Any]:
    return bounds | {kind: list(map(_number, bounds[kind])) for kind in ("stable", "ud")}
