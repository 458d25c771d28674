"""A result's verdict in plain sentences."""

from fractions import Fraction

import numpy as np

from udsolve.model.answer import SOLVED, Answer, Ranges
from udsolve.model.decimals import rough_text
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.show.digits import Digits
from udsolve.support.arrays import Indices
from udsolve.support.text import counted, listing, visible

_GROUPS_NAMED = 8
_SAME_PAYOFF = Fraction(1, 10**9)
"""Ends of a decimal range that are within this fraction of the largest weight count as one payoff."""


def size(market: Market) -> str:
    return f"{counted(market.node_count, 'node')}, {counted(market.edge_count, 'edge')}"


def headline(answer: Answer) -> str:
    """What follows the status word."""
    if answer.outcome is None:
        verdict = "No stable outcome exists" if answer.obstruction else "No verdict was reached"
        return f"{size(answer.market)}. {verdict}."
    worth = Digits.of(answer)(answer.outcome.value())
    return f"{size(answer.market)}, {counted(len(answer.outcome.deals), 'deal')} worth {worth}."


def guarantee(answer: Answer) -> list[str]:
    """What has been proved, a paragraph at a time."""
    if answer.obstruction is not None:
        return obstruction_in_words(answer.obstruction)
    if answer.outcome is None or answer.division is None:
        return []
    residual, eps = (Digits.of(answer).small(answer.division.residual()), rough_text(answer.eps or Fraction(0), 6))
    if not answer.stable:
        text = f"This outcome is not stable. Its residual is {residual}."
    elif answer.status != SOLVED:
        text = f"Exactly stable, but the work was cut short. The residual is {residual} (eps {eps})."
    elif answer.division.residual():
        text = f"Exactly stable. No deal is more than {residual} off its split (eps {eps})."
    else:
        text = "Exactly stable, and every deal is divided exactly as its split says."
    return [text, *([uniqueness(answer.outcome, answer.ranges)] if answer.ranges else [])]


def uniqueness(outcome: Outcome, ranges: Ranges) -> str:
    exact = outcome.grid.exponent is None
    open_range = ranges.ud[1] - ranges.ud[0] > (0 if exact else int(_SAME_PAYOFF * outcome.grid.largest))
    if not open_range.any():
        return "The UD payoffs are unique" + ("." if exact else ", to nine digits of the largest weight.")
    if varying := np.count_nonzero(open_range & ranges.tight):
        return f"The UD payoffs are not unique: they vary for {counted(int(varying), 'node')}."
    return "Whether the UD payoffs are unique is not settled: with odd cycles, the ranges are only outer bounds."


def obstruction_in_words(obstruction: Obstruction) -> list[str]:
    market, groups = obstruction.market, sorted(obstruction.groups, key=len, reverse=True)

    def named(nodes: Indices) -> str:
        return listing([visible(name) for name in market.names_of(nodes)], most=7)

    places = "places" if market.has_capacities else "members"
    lines = [
        "Any stable outcome would have to give everyone in "
        + ("this group" if len(groups) == 1 else f"these {len(groups):,} groups")
        + (" all their deals" if market.has_capacities else " a deal")
        + f", but {'it' if len(groups) == 1 else 'each'} has an odd number of {places} and cannot pair up:",
        *(f"  - {named(group)}" for group in groups[:_GROUPS_NAMED]),
    ]
    if len(groups) > _GROUPS_NAMED:
        lines.append(f"  - and {len(groups) - _GROUPS_NAMED:,} more")
    if len(obstruction.exhausted):
        lines.append(
            "That counts the places left after dealing with those who need every deal they can get: "
            f"{named(obstruction.exhausted)}."
        )
    if len(obstruction.separator):
        lines.append(f"The only outsiders that they could deal with are too few: {named(obstruction.separator)}.")
    lines.append("Whoever is left out can always offer someone more, and break a deal.")
    return lines
