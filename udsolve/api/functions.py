"""The Python functions. They mirror the commands, and take the same options with underscores."""

import os
from dataclasses import fields
from fractions import Fraction
from typing import Any

from udsolve.api.results import Check, Result
from udsolve.errors import InputError
from udsolve.formats.options import ReadOptions
from udsolve.formats.reading import read_market
from udsolve.model.market import Market
from udsolve.records.as_json import audit_fields, existence_fields, result_fields
from udsolve.solver.judge import check_outcome, check_result, stable_outcome_exists
from udsolve.solver.requests import make_claim, make_options, number
from udsolve.solver.steps import solve_market
from udsolve.support.text import quoted

Amount = float | Fraction | str | None

_READING = [field.name for field in fields(ReadOptions)]


def read(path: Any, **options: Any) -> Market:
    """Read a market from a file, or from a NetworkX graph.

    The options are the reading flags of the commands, as in `read("ratings.txt", bipartite=True)`.
    """
    for name in options.keys() - set(_READING):
        raise InputError(f"{quoted(name)} is not an option of read. The options are {', '.join(_READING)}.")
    if isinstance(path, str | os.PathLike):
        return read_market(path, ReadOptions(**options))
    if not hasattr(path, "is_directed"):
        raise InputError(
            f"A {type(path).__name__} is not a market. Give a path, a NetworkX graph, or what read returned."
        )
    from udsolve.formats.networkx_graph import from_networkx

    return from_networkx(path, ReadOptions(**options))


def solve(market: Any, eps: Amount = None, **options: Any) -> Result:
    """An eps-UD solution of a market, a NetworkX graph or a file, or the proof that it has no stable outcome.

    The outcome is exactly stable, and no share is further than `eps` from its correct division. `eps` is in the
    weights' units, and defaults to a millionth of the largest weight. A small residual is not a small distance:
    for the solution itself, pass `exact=True`. UNSTABLE is a result, not an exception, so look at `status`.

    >>> import networkx, udsolve
    >>> udsolve.solve(networkx.path_graph(4), exact=True).allocation[0]
    Fraction(1, 3)

    Reference: Y. Kanoria, "An FPTAS for Bargaining Networks with Unequal Bargaining Powers", arXiv 1008.0212.
    """
    for name in options.keys() & _READING:
        raise InputError(f"{quoted(name)} is an option of read. Solve udsolve.read(market, {name}=...) instead.")
    return Result(result_fields(solve_market(_market(market), make_options({"eps": eps, **options}))))


def check_stable(market: Any, outcome: Any = None, *, tol: Amount = None) -> Check:
    """Does a stable outcome exist? Or, given one as a result, a dict of payoffs or a file: is it stable?"""
    if outcome is None:
        return Check(existence_fields(stable_outcome_exists(_market(market))))
    return Check(audit_fields(check_outcome(_market(market), make_claim(outcome, "the outcome"), _amount(tol, "tol"))))


def verify(market: Any, result: Any, eps: Amount = None, *, tol: Amount = None) -> Check:
    """Check a result, or its certificate of instability, from the definitions. `eps` defaults to the result's own."""
    claim = make_claim(result, "the result")
    return Check(audit_fields(check_result(_market(market), claim, _amount(eps, "eps"), _amount(tol, "tol"))))


def _market(value: Any) -> Market:
    return value if isinstance(value, Market) else read(value)


def _amount(value: Amount, name: str) -> Fraction | None:
    return None if value is None else number(value, name)
