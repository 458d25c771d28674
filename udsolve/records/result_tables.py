"""An answer as tables, with a row for each node or each deal, and the columns that they are made of."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from udsolve.formats.draft import folded
from udsolve.model.answer import Answer
from udsolve.model.decimals import rough_text
from udsolve.model.division import Division
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction
from udsolve.records.amounts import Digits
from udsolve.records.rounding import rounding_error
from udsolve.records.table import Column, KeptColumn, NodeColumn, NumberColumn, Table
from udsolve.support.arrays import NONE, Amounts, Flags, Indices

_OWN_NAMES = frozenset(
    map(
        folded,
        """input status eps damping seconds message value node payoff partner weight split share alternative
        alternative_node surplus correct_share error stable_low stable_high ud_low ud_high tight distance unique
        fraction obstruction before after change family size degree weights splits powers seed""".split(),  # noqa: SIM905
    )
)


def node_table(answer: Answer) -> Table:
    market, outcome, division = answer.market, answer.outcome, answer.division
    names, nodes = NodeColumn("node", market.names), np.arange(market.node_count)
    if outcome is None or division is None:
        roles = [] if answer.obstruction is None else [Column("obstruction", parts_played(answer.obstruction))]
        return Table([names, NumberColumn("payoff", [None] * len(nodes)), *roles, *kept_columns(market)])
    digits, payoff = Digits(answer), outcome.payoffs()
    columns = [
        names,
        digits.column("payoff", payoff, nodes, bounded=True),
        partner_column(market, *np.split(outcome.holders, 2)),
        *alternative_columns(digits, division, nodes, "alternative"),
        *range_columns(digits, nodes),
        *kept_columns(market),
    ]
    return Table(columns, rank=payoff, kept="highest payoffs")


def deal_table(answer: Answer, rows: slice = slice(None)) -> Table:
    """The correct-division report of some deals."""
    market, outcome, division = answer.market, answer.outcome, answer.division
    if outcome is None or division is None:
        return Table([NodeColumn("source", []), NodeColumn("target", [])], index=0)
    digits, edges, share = Digits(answer), outcome.deals[rows], outcome.source_share[rows]
    source, target, weight = market.source[edges], market.target[edges], outcome.grid.weight[edges]
    correct, error = correct_and_error(division, share, rows)
    columns = [
        node_column("source", market, source),
        node_column("target", market, target),
        digits.given("weight", weight),
        split_column(division.split_top[rows], division.split_bottom[rows], digits.exact),
        digits.column("source_share", share, source, bounded=True),
        digits.column("target_share", weight - share, target, bounded=True),
        *alternative_columns(digits, division, source, "source_alternative", minor=True),
        *alternative_columns(digits, division, target, "target_alternative", minor=True),
        digits.column("surplus", division.surplus[rows], division.offered_by[source], division.offered_by[target]),
        digits.column("correct_source_share", correct, source, minor=True),
        digits.given("error", error, minor=True),
        *([] if outcome.half is None else [fraction_column(outcome.half[rows])]),
    ]
    return Table(columns, index=0, rank=weight, kept="largest deals")


def proof_cells(answer: Answer, digits: int | None = None) -> dict[str, str]:
    """As text. Beside payoffs that are rounded to `digits`, the distance holds for them as they are written."""
    if answer.distance is None or digits is None:
        distance = "" if answer.distance is None else rough_text(answer.distance, upward=True)
    else:
        distance = rough_text(answer.distance + rounding_error(answer.distance, digits), 2, upward=True)
    return {"distance": distance, "unique": "" if answer.unique is None else str(answer.unique).lower()}


def node_column(key: str, market: Market, nodes: Indices, title: str | None = None, minor: bool = False) -> NodeColumn:
    """From node numbers, with NONE for a missing cell."""
    names = market.names
    return NodeColumn(key, [None if node == NONE else names[node] for node in nodes.tolist()], title=title, minor=minor)


def partner_column(market: Market, source: Indices, target: Indices) -> NodeColumn:
    """From the ends of the deals. Where a node has or may have several, each has a list."""
    holders = np.append(source, target).tolist()
    pairs = zip(holders, market.names_of(np.append(target, source)), strict=True)
    if not market.has_capacities and len(set(holders)) == len(holders):
        return NodeColumn("partner", list(map(dict(pairs).get, range(market.node_count))), title="Deals with")
    partners: list[list[str]] = [[] for _ in market.names]
    for node, name in pairs:
        partners[node].append(name)
    return NodeColumn("partner", partners, title="Deals with")


def kept_columns(market: Market) -> list[Column]:
    return [KeptColumn(kept_key(name), cells) for name, cells in market.attributes.items()]


def kept_key(name: str) -> str:
    """The column for an attribute, which must not be taken for one of a result's own."""
    return "kept_" * (folded(name) in _OWN_NAMES) + name


def parts_played(obstruction: Obstruction) -> Sequence[str | None]:
    part = np.full(obstruction.market.node_count, None)
    part[obstruction.separator], part[obstruction.exhausted] = "separator", "exhausted"
    for number, group in enumerate(obstruction.groups, 1):
        part[group] = f"odd group {number}"
    return part.tolist()


def alternative_columns(
    digits: Digits, division: Division, nodes: Indices, key: str, minor: bool = False
) -> list[Column]:
    offerers = division.offered_by[nodes]
    return [
        digits.column(key, division.alternative[nodes], offerers, minor=minor),
        node_column(f"{key}_node", digits.answer.market, offerers, "From", minor),
    ]


def range_columns(digits: Digits, nodes: Indices) -> list[Column]:
    ranges = digits.answer.ranges
    if ranges is None:
        return []
    columns = [
        digits.column(f"{kind.lower()}_{end}", amounts[nodes], nodes, title=f"{kind} {end}")
        for kind, bounds in (("Stable", ranges.stable), ("UD", ranges.ud))
        for end, amounts in zip(("low", "high"), bounds, strict=True)
    ]
    return [*columns, Column("tight", ranges.tight[nodes], minor=bool(ranges.tight.all()))]


def correct_and_error(division: Division, share: Amounts, rows: slice) -> tuple[Amounts, Amounts]:
    """Both are rounded away from the share, so that they differ from it by the same amount."""
    error = division.errors[rows].astype(share.dtype)
    return share + np.where(division.shortfall[rows] < 0, -error, error), error


def split_column(top: Amounts, bottom: Amounts, exact: bool) -> Column:
    """A split over 0 is missing."""
    ratios = zip(top.tolist(), bottom.tolist(), strict=True)
    if exact:
        splits = [Fraction(*ratio) if ratio[1] else None for ratio in ratios]
        return NumberColumn("split", splits, exact=True, own_digits=True)
    floats = np.array([a / b if b else np.nan for a, b in ratios], float)
    return NumberColumn("split", floats, significant=3, own_digits=True)


def fraction_column(half: Flags, missing: Flags | bool = False) -> Column:
    return NumberColumn("fraction", np.where(missing, np.nan, 1 - half / 2), own_digits=True)
