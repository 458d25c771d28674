"""The JSON forms of a result and of a check."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from udsolve import __version__
from udsolve.check.audit import Audit
from udsolve.check.claimed import ClaimedOutcome
from udsolve.check.outcome import BlockingEdges
from udsolve.formats.writers.json_text import Raw, Rows, amount, amount_slot, fill, name_texts, string_text
from udsolve.model.answer import Answer, Ranges
from udsolve.model.decimals import rough_text
from udsolve.model.grid import Grid
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.records.result_tables import deal_table
from udsolve.records.table import NodeColumn
from udsolve.support.arrays import Amounts, Indices

RESULT_FORMAT = "udsolve-result/1"
CHECK_FORMAT = "udsolve-check/1"

_ROWS_AT_A_TIME = 20_000


def result_fields(answer: Answer) -> dict[str, Any]:
    """For `json_text.write_object`. Long parts are made as they are written, so the fields serve once."""
    market, outcome, division = answer.market, answer.outcome, answer.division
    names = name_texts(market.names)
    fields: dict[str, Any] = {
        "format": RESULT_FORMAT,
        "status": answer.status,
        "nodes": market.node_count,
        "edges": market.edge_count,
    }
    if answer.eps is not None:
        fields["eps"] = answer.eps or "0"
    if answer.obstruction is not None:
        fields |= _obstruction_fields(answer.obstruction, answer.exact, names)
    if outcome is not None and division is not None:
        fields["residual"] = amount(outcome.grid, division.residual())
        fields |= _outcome_fields(answer, outcome, names)
        fields["deals"] = Rows("[]", (deal_rows(answer, rows) for rows in _pieces(len(outcome.deals))))
        if answer.ranges is not None:
            fields["ranges"] = Rows("{}", [_range_rows(answer.ranges, outcome.grid, names)])
    fields |= {"method": answer.method, "notes": list(answer.notes), **proof_fields(answer)}
    fields |= {"version": __version__, "reading": market.reading}
    if outcome is not None and outcome.half is not None:
        best = answer.best_matching
        fields["cost_of_stability"] = None if best is None else amount(outcome.grid, outcome.value() - best)
    if market.attributes:
        fields["attributes"] = {
            key: Rows("{}", [fill("%s: %s", names[:-1], [string_text(text) if text else "null" for text in texts])])
            for key, texts in market.attributes.items()
        }
    return fields


def proof_fields(answer: Answer) -> dict[str, Any]:
    """The distance is rounded up, so that it stays a bound."""
    distance = None if answer.distance is None else rough_text(answer.distance, upward=True)
    return {"distance": distance if answer.exact or distance is None else Raw(distance), "unique": answer.unique}


def existence_fields(answer: Answer) -> dict[str, Any]:
    """Whether a stable outcome exists, with the one that was found, or else the certificate."""
    fields = result_fields(answer)
    if answer.obstruction is None:
        fields = {key: fields[key] for key in fields if key not in ("status", "eps", "residual", "method")}
        if not answer.market.has_capacities:
            del fields["deals"]
    del fields["format"], fields["distance"], fields["unique"]
    return {"format": CHECK_FORMAT, "stable": answer.obstruction is None, **fields}


def audit_fields(audit: Audit) -> dict[str, Any]:
    fields: dict[str, Any] = {"format": CHECK_FORMAT}
    if audit.claim != "stable":
        fields |= {"valid": audit.holds, "claim": audit.claim}
    optional = {"stable": audit.stable, "eps": audit.eps, "residual": audit.residual}
    fields |= {key: value for key, value in optional.items() if value is not None}
    if audit.claimed is not None and audit.blocking is not None:
        fields["blocking_edges"] = Rows("[]", [_blocking_rows(audit.claimed, audit.blocking)])
    fields |= {"problems": audit.problems, "notes": audit.notes}
    if audit.claim == "stable":
        return fields
    return fields | {"distance": audit.distance, "unique": audit.unique, "unchecked": audit.unchecked}


def _outcome_fields(answer: Answer, outcome: Outcome, names: list[str]) -> dict[str, Any]:
    value, market = amount(outcome.grid, outcome.value()), outcome.market
    ends = market.source[outcome.deals], market.target[outcome.deals]
    best = outcome.value() if outcome.half is None else answer.best_matching
    return {
        **({"lp_value": value} if answer.stable else {"stable": False}),
        "matching_weight": None if best is None else amount(outcome.grid, best),
        "allocation": _by_node(outcome.grid, outcome.payoffs(), names),
        "matching": Rows(
            "[]", (fill("[%s, %s]", *(pick(names, end[rows]) for end in ends)) for rows in _pieces(len(outcome.deals)))
        ),
    }


def _obstruction_fields(obstruction: Obstruction, exact: bool, names: list[str]) -> dict[str, Any]:
    market, used = obstruction.market, np.flatnonzero(obstruction.halves)
    ends = (pick(names, end[used]) for end in (market.source, market.target))
    certificate = {
        "odd_groups": Rows("[]", [[_name_list(names, group) for group in obstruction.groups]]),
        "separator": _name_list(names, obstruction.separator),
        **({"exhausted": _name_list(names, obstruction.exhausted)} if market.has_capacities else {}),
        "prices": _by_node(obstruction.grid, obstruction.price, names),
        "fractional_matching": Rows(
            "[]", [fill("[%s, %s, %s]", *ends, pick(["0", "0.5", "1"], obstruction.halves[used]))]
        ),
    }
    return {"lp_value": total(obstruction.grid, obstruction.value(), exact), "certificate": certificate}


def deal_rows(answer: Answer, rows: slice) -> list[str]:
    slots, cells = [], []
    for column in deal_table(answer, rows).columns:
        slots.append(f'"{column.key}": ' + ('"%s"' if getattr(column, "exact", False) else "%s"))
        if isinstance(column, NodeColumn):
            cells.append(["null" if name is None else string_text(name) for name in column.values()])
        else:
            cells.append(column.for_programs(None))
    return fill("{" + ", ".join(slots) + "}", *cells)


def total(grid: Grid, value: int, exact: bool = False) -> Raw:
    """A number unless fractions were asked for, even where weights such as 1/3 needed the exact grid."""
    return amount(grid, value) if exact or grid.exponent is not None else Raw(rough_text(value * grid.unit))


def pick(texts: list[str], positions: Indices) -> list[str]:
    return [texts[position] for position in positions.tolist()]


def _pieces(count: int) -> Iterator[slice]:
    """Runs of rows that are short enough to hold as text."""
    return (slice(first, first + _ROWS_AT_A_TIME) for first in range(0, count, _ROWS_AT_A_TIME))


def _range_rows(ranges: Ranges, grid: Grid, names: list[str]) -> list[str]:
    pair = f"[{amount_slot(grid)}, {amount_slot(grid)}]"
    bounds = map(grid.texts, (*ranges.stable, *ranges.ud))
    tight = pick(["false", "true"], ranges.tight.astype(int))
    return fill(f'%s: {{"stable": {pair}, "ud": {pair}, "tight": %s}}', names[:-1], *bounds, tight)


def _blocking_rows(claimed: ClaimedOutcome, blocking: BlockingEdges) -> list[str]:
    market, names = claimed.market, name_texts(claimed.market.names if len(blocking.edge) else ())
    source, target = market.source[blocking.edge], market.target[blocking.edge]
    amounts = claimed.scale.grid.weight[blocking.edge], blocking.price[source], blocking.price[target], blocking.gain
    return fill(
        '{"source": %s, "target": %s, "weight": %s, "source_gets": %s, "target_gets": %s, "gain": %s}',
        pick(names, source),
        pick(names, target),
        *map(claimed.scale.texts, amounts),
    )


def _by_node(grid: Grid, amounts: Amounts, names: list[str]) -> Rows:
    template, nodes = f"%s: {amount_slot(grid)}", names[:-1]
    return Rows("{}", (fill(template, nodes[rows], grid.texts(amounts[rows])) for rows in _pieces(len(amounts))))


def _name_list(names: list[str], nodes: Indices) -> Raw:
    return Raw(f"[{', '.join(pick(names, nodes))}]")
