"""What `solve`, `check_stable` and `verify` return."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

from udsolve.api.document import ByName, Document, Drawable, amount, amounts
from udsolve.model.outcome import NODE_FIELDS
from udsolve.show.view import View
from udsolve.show.views import AnswerView


class Result(Drawable[AnswerView]):
    """The result of `solve`. Amounts are floats, or Fractions in an exact result.

    What a result lacks is None: an unstable one has no allocation, matching or deals.
    """

    def __repr__(self) -> str:
        market = self._view.answer.market
        return f"<Result: {self.status}, {market.node_count} nodes, {market.edge_count} edges>"

    @property
    def status(self) -> str:
        """One of "solved", "unstable" and "undecided"."""
        return self._view.answer.status

    @cached_property
    def allocation(self) -> dict[str, Any] | None:
        """Every node's payoff."""
        return self._part("allocation", amounts)

    @cached_property
    def matching(self) -> list[tuple[str, str]] | None:
        return self._part("matching", lambda pairs: list(map(tuple, pairs)))

    @cached_property
    def deals(self) -> list[dict[str, Any]] | None:
        """Each deal's correct-division report, ready for `pandas.DataFrame`."""
        return self._part("deals", lambda deals: list(map(_deal, deals)))

    @cached_property
    def ranges(self) -> dict[str, dict[str, Any]] | None:
        return self._part("ranges", lambda ranges: ByName({name: _range(bounds) for name, bounds in ranges.items()}))

    @property
    def eps(self) -> Any:
        return self._part("eps", amount)

    @property
    def residual(self) -> Any:
        return self._part("residual", amount)

    @property
    def lp_value(self) -> Any:
        return self._part("lp_value", amount)

    @property
    def matching_weight(self) -> Any:
        return self._part("matching_weight", amount)

    @property
    def certificate(self) -> dict[str, Any] | None:
        """The proof that no stable outcome exists, where that is the verdict."""
        return self._fields.get("certificate")

    @property
    def method(self) -> dict[str, Any]:
        return self._fields["method"]

    def _part(self, key: str, convert: Callable[[Any], Any]) -> Any:
        return convert(self._fields[key]) if key in self._fields else None


class Check(Document[View]):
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
    def certificate(self) -> dict[str, Any] | None:
        """The proof that no stable outcome exists, where that is the verdict."""
        return self._fields.get("certificate")

    @property
    def problems(self) -> list[str]:
        return self._fields.get("problems", [])


def _deal(deal: dict[str, Any]) -> dict[str, Any]:
    return {key: value if key in NODE_FIELDS else amount(value) for key, value in deal.items()}


def _range(bounds: dict[str, Any]) -> dict[str, Any]:
    return bounds | {kind: list(map(amount, bounds[kind])) for kind in ("stable", "ud")}
