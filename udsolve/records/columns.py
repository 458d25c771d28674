"""An outcome as columns of text, for every writer that programs read. Nothing is rounded that stability needs."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from udsolve.model.answer import Answer
from udsolve.model.decimals import fraction_text
from udsolve.model.division import Division
from udsolve.model.outcome import Outcome
from udsolve.support.arrays import NONE, Amounts, Indices

_ROWS_AT_A_TIME = 20_000


def pieces(count: int) -> Iterator[slice]:
    """Runs of rows that are short enough to hold as text."""
    return (slice(first, first + _ROWS_AT_A_TIME) for first in range(0, count, _ROWS_AT_A_TIME))


def deal_columns(
    outcome: Outcome, division: Division, names: list[str], rows: slice = slice(None)
) -> dict[str, list[str]]:
    """The correct-division report of some deals. `names` has one more entry than there are nodes, for no node."""
    market, grid, deals = outcome.market, outcome.grid, outcome.deals[rows]
    source, target, share = market.source[deals], market.target[deals], outcome.source_share[rows]
    correct, error = _correct_and_error(division, share, rows)
    return {
        "source": pick(names, source),
        "target": pick(names, target),
        "weight": grid.texts(grid.weight[deals]),
        "split": _split_texts(division.split_top[rows], division.split_bottom[rows], grid.exponent is None),
        "source_share": grid.texts(share),
        "target_share": grid.texts(grid.weight[deals] - share),
        "source_alternative": grid.texts(division.alternative[source]),
        "source_alternative_node": pick(names, division.offered_by[source]),
        "target_alternative": grid.texts(division.alternative[target]),
        "target_alternative_node": pick(names, division.offered_by[target]),
        "surplus": grid.texts(division.surplus[rows]),
        "correct_source_share": grid.texts(correct),
        "error": grid.texts(error),
    }


def node_columns(answer: Answer, names: list[str]) -> dict[str, list[str]]:
    """A row for each share, from its holder's side, and one for each node without a deal. In the nodes' order."""
    outcome, division = answer.outcome, answer.division
    assert outcome is not None and division is not None
    grid, holders, deals = outcome.grid, outcome.holders, len(outcome.deals)
    node = np.append(holders, np.setdiff1d(np.arange(answer.market.node_count), holders))
    order = np.argsort(node, kind="stable")
    node = node[order]

    def by_share(texts: list[str]) -> list[str]:
        return pick([*texts, ""], np.where(order < 2 * deals, order, NONE))

    correct, error = _correct_and_error(division, outcome.source_share, slice(None))
    top, bottom = division.split_top, division.split_bottom
    columns = {
        "node": pick(names, node),
        "payoff": grid.texts(outcome.payoffs()[node]),
        "partner": by_share(pick(names, np.roll(holders, deals))),
        "weight": by_share(grid.texts(outcome.weight) * 2),
        "split": by_share(_split_texts(np.append(top, bottom - top), np.tile(bottom, 2), grid.exponent is None)),
        "share": by_share(grid.texts(outcome.shares)),
        "alternative": grid.texts(division.alternative[node]),
        "alternative_node": pick(names, division.offered_by[node]),
        "surplus": by_share(grid.texts(division.surplus) * 2),
        "correct_share": by_share(grid.texts(np.append(correct, outcome.weight - correct))),
        "error": by_share(grid.texts(error) * 2),
    }
    if answer.ranges is not None:
        for kind, (low, high) in (("stable", answer.ranges.stable), ("ud", answer.ranges.ud)):
            columns |= {f"{kind}_low": grid.texts(low[node]), f"{kind}_high": grid.texts(high[node])}
        columns["tight"] = pick(["false", "true"], answer.ranges.tight[node].astype(int))
    return columns


def _correct_and_error(division: Division, share: Amounts, rows: slice) -> tuple[Amounts, Amounts]:
    """Both are rounded away from the share, so that they differ from it by the same amount."""
    error = division.errors[rows].astype(share.dtype)
    return share + np.where(division.shortfall[rows] < 0, -error, error), error


def _split_texts(top: Amounts, bottom: Amounts, exact: bool) -> list[str]:
    ratios = list(zip(top.tolist(), bottom.tolist(), strict=True))
    texts = {ratio: fraction_text(Fraction(*ratio)) if exact else repr(ratio[0] / ratio[1]) for ratio in set(ratios)}
    return [texts[ratio] for ratio in ratios]


def pick(texts: list[str], positions: Indices) -> list[str]:
    return [texts[position] for position in positions.tolist()]
