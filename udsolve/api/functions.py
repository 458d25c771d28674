"""Reading, solving and checking."""

from fractions import Fraction
from typing import Any, Unpack

from udsolve.api.calling import public
from udsolve.api.inputs import as_market
from udsolve.api.keywords import AllKeywords, Amount, Reading, solve_options
from udsolve.api.results import Check, Result
from udsolve.api.watching import watching
from udsolve.model.market import Market
from udsolve.show.views import AnswerView, AuditView, ExistenceView
from udsolve.solver.judge import check_outcome, check_result, stable_outcome_exists
from udsolve.solver.requests import make_claim, number
from udsolve.solver.steps import solve_market


@public
def read(path: Any, **keywords: Unpack[Reading]) -> Market:
    """Read a market from a file, or from a NetworkX graph."""
    return as_market(path, keywords)


@public
def solve(market: Any, eps: Amount | None = None, **keywords: Unpack[AllKeywords]) -> Result:
    """Find who deals with whom and who earns what, or prove that no stable outcome exists.

    Parameters
    ----------
    market
        Anything that `read` takes or returns.
    eps
        Stop once no share is further than this from its correct division, in the weights' units. A small residual
        is not a small distance, so leave it out to get the solution itself.

    Returns
    -------
    Result
        UNSTABLE is a result, not an exception, so look at its `status`.

    Examples
    --------
    >>> import networkx, udsolve
    >>> udsolve.solve(networkx.path_graph(4), exact=True).allocation[0]
    Fraction(1, 3)

    References
    ----------
    Y. Kanoria, "An FPTAS for Bargaining Networks with Unequal Bargaining Powers", arXiv 1008.0212.
    """
    options = solve_options({"eps": eps, **keywords})
    with watching() as progress:
        return Result(AnswerView(solve_market(as_market(market, keywords), options, progress)))


@public
def check_stable(market: Any, outcome: Any = None, *, tol: Amount | None = None, **keywords: Unpack[Reading]) -> Check:
    """Does a stable outcome exist? Or, given one as a result, a dict of payoffs or a file: is it stable?"""
    market = as_market(market, keywords)
    if outcome is None:
        return Check(ExistenceView(stable_outcome_exists(market)))
    return Check(AuditView(check_outcome(market, make_claim(outcome, "the outcome"), _amount(tol, "tol"))))


@public
def verify(
    market: Any, result: Any, eps: Amount | None = None, *, tol: Amount | None = None, **keywords: Unpack[Reading]
) -> Check:
    """Check a result, or its certificate of instability, from the definitions. `eps` defaults to the result's own."""
    claim = make_claim(result, "the result")
    return Check(AuditView(check_result(as_market(market, keywords), claim, _amount(eps, "eps"), _amount(tol, "tol"))))


def _amount(value: Amount | None, name: str) -> Fraction | None:
    return None if value is None else number(value, name)
