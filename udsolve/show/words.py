"""A result's verdict in plain sentences."""

from fractions import Fraction

import numpy as np

from udsolve.model.answer import UNDECIDED, Answer
from udsolve.model.decimals import rough_text
from udsolve.model.division import Division
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.records.amounts import Digits
from udsolve.support.arrays import Indices
from udsolve.support.text import counted, listing, visible

_GROUPS_NAMED = 8

UNPROVED = (
    "eps bounds the residual, not the payoffs, which can be much further from the solution. "
    "Leave out --eps and the paper's methods to get the solution itself."
)


def size(market: Market) -> str:
    return f"{counted(market.node_count, 'node')}, {counted(market.edge_count, 'edge')}"


def headline(answer: Answer, digits: int | None = None) -> str:
    """What follows the status word."""
    outcome = answer.outcome
    if outcome is None:
        verdict = "No stable outcome exists" if answer.obstruction else "No verdict was reached"
        return f"{size(answer.market)}. {verdict}."
    halves = 0 if outcome.half is None else int(outcome.half.sum())
    deals = counted(len(outcome.deals) - halves, "deal")
    if halves:
        deals = f"{deals} and " * (halves < len(outcome.deals)) + counted(halves, "half deal")
    return f"{size(answer.market)}, {deals} worth {Digits(answer, digits)(outcome.value(), significant=9)}."


def guarantee(answer: Answer) -> list[str]:
    """What has been proved, a paragraph at a time."""
    if answer.outcome is None or answer.division is None:
        return [] if answer.obstruction is None else obstruction_in_words(answer.obstruction)
    lines = [] if answer.outcome.half is None else [_relaxation(answer, answer.outcome)]
    stable = "No edge blocks" if lines else "Stable" if answer.outcome.grid.resolution else "Exactly stable"
    return [*lines, *_accuracy(answer, answer.division, stable), *uniqueness(answer)]


def uniqueness(answer: Answer) -> list[str]:
    unique, ranges = answer.unique, answer.ranges
    if ranges is not None and (varying := int(np.count_nonzero((ranges.ud[1] > ranges.ud[0]) & ranges.tight))):
        return [f"The UD payoffs are not unique: they vary for {counted(varying, 'node')}."]
    if unique or (ranges is not None and (ranges.ud[1] == ranges.ud[0]).all()):
        return ["The UD payoffs are unique."]
    if unique is not None:
        return ["The UD payoffs are not unique" + ("." if ranges else ranges_hint(answer.market))]
    asked = answer.distance is not None or ranges is not None
    return ["Whether the UD payoffs are unique is not settled."] * asked


def ranges_hint(market: Market) -> str:
    """The end of a sentence on payoffs that are not unique. Markets with capacities have no ranges."""
    return "." if market.has_capacities else ": --ranges shows how far they vary."


def ways_on(market: Market) -> str:
    """For an unstable market."""
    if market.has_capacities:
        return ""
    return (
        "To go on, --half-deals lets some pairs deal half of the time, and `udsolve stabilize` removes the fewest "
        "nodes that make the market stable."
    )


def _accuracy(answer: Answer, division: Division, stable: str) -> list[str]:
    residual = Digits(answer).bound(division.residual())
    if not answer.stable:
        return [f"This outcome is not stable. Its residual is {residual}."]
    if answer.status == UNDECIDED:
        return [f"{stable}, but the work was cut short. The residual is {residual}, and no payoff is proved."]
    if answer.distance:
        return [f"{stable}. Every payoff is proved to within {rough_text(answer.distance, 1, upward=True)}."]
    if not division.residual() or answer.distance is not None:
        return [f"{stable}, and every deal is divided exactly as its split says."]
    return [
        f"{stable}. No deal is more than {residual} off its split (eps {rough_text(answer.eps or Fraction(0), 6)}).",
        UNPROVED,
    ]


def _relaxation(answer: Answer, outcome: Outcome) -> str:
    text = "No stable outcome exists. This is a relaxation, in which the pairs on odd cycles deal half of the time."
    if answer.best_matching is None:
        return text
    excess = Digits(answer)(outcome.value() - answer.best_matching)
    return f"{text} The payoffs add up to {excess} more than any matching earns."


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
