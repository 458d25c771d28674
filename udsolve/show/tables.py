"""Results and checks as tables for a terminal. All text reaches rich as Text, so none of it is read as markup."""

import io
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

import numpy as np
from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from udsolve.check.audit import Audit
from udsolve.model.answer import SOLVED, UNSTABLE, Answer
from udsolve.model.decimals import rough_text
from udsolve.model.division import Division
from udsolve.model.grid import MAX_EXACT_EDGES
from udsolve.model.outcome import Outcome
from udsolve.show import words
from udsolve.show.digits import Digits
from udsolve.support.arrays import NONE
from udsolve.support.text import visible

MOST_ROWS = 30
"""A longer table is cut to two thirds of this."""

_RULE_UNDER_HEAD = box.Box("    \n    \n ── \n    \n    \n    \n    \n    \n")
_SEE_ALL = "--all or --format csv gives all."


def render(parts: Iterable[RenderableType], stream: TextIO) -> None:
    """Rich draws into a buffer, because it would end the process with status 1 on meeting a closed pipe."""
    buffer, on_terminal = io.StringIO(), stream.isatty()
    console = Console(file=buffer, force_terminal=on_terminal, width=_width(), highlight=False)
    for part in parts:
        console.print(part)
    stream.writelines(line.rstrip() + "\n" for line in buffer.getvalue().removesuffix("\n").split("\n"))


def table(header: Sequence[str], rows: Sequence[Sequence[str]], names: Sequence[str]) -> Table:
    """The columns in `names` hold text, and are folded if the table is too wide. The others hold numbers."""
    grid = Table(box=_RULE_UNDER_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for number, title in enumerate(header):
        if title in names:
            grid.add_column(Text(title), overflow="fold")
        else:
            widest = max([len(title), *(cell_len(row[number]) for row in rows)])
            grid.add_column(Text(title), justify="right", overflow="fold", min_width=widest, no_wrap=True)
    for row in rows:
        grid.add_row(*(Text(visible(cell)) for cell in row))
    return grid


def verdict(word: str, colour: str, text: str) -> Text:
    return Text.assemble((word, f"bold {colour}"), "  ", text)


def result_parts(answer: Answer, everything: bool) -> list[RenderableType]:
    colour = {SOLVED: "green", UNSTABLE: "red"}.get(answer.status, "yellow")
    parts: list[RenderableType] = [verdict(answer.status.upper(), colour, words.headline(answer))]
    parts += map(Text, words.guarantee(answer))
    if answer.obstruction is not None:
        way_on = (
            ""
            if answer.market.has_capacities
            else " To go on, `udsolve stabilize` removes the fewest nodes that make the market stable."
        )
        parts += ["", Text("--format json gives the proof, which `udsolve verify` checks." + way_on)]
    if answer.outcome is not None and answer.division is not None:
        parts += _payoff_parts(answer, answer.outcome, everything)
        parts += _deal_parts(answer.outcome, answer.division, Digits.of(answer), everything)
        if answer.status == SOLVED and answer.division.residual():
            way = "--exact finds it" if answer.market.edge_count <= MAX_EXACT_EDGES else "Lower --eps to get closer"
            parts += ["", Text(f"The UD solution itself can be further than eps away. {way}.", style="dim")]
    return parts


def existence_parts(answer: Answer, everything: bool) -> list[RenderableType]:
    if answer.outcome is None:
        return result_parts(answer, everything)
    opening = verdict("STABLE", "green", words.headline(answer))
    return [
        opening,
        Text("A stable outcome exists. This is the central one:"),
        *_payoff_parts(answer, answer.outcome, everything),
    ]


def audit_parts(audit: Audit, everything: bool) -> list[RenderableType]:
    parts: list[RenderableType] = [_audit_verdict(audit), *(Text(f"  - {problem}") for problem in audit.problems)]
    if audit.claimed is not None and audit.blocking is not None and len(audit.blocking.edge):
        market, scale, (edges, gain, price) = audit.claimed.market, audit.claimed.scale, audit.blocking
        shown, rows = _shown(len(edges), everything), []
        for edge, worth in zip(edges[:shown], gain, strict=False):
            source, target = market.source[edge], market.target[edge]
            amounts = price[source], price[target], scale.grid.weight[edge], worth
            own, other, weight, gained = (rough_text(scale.value(amount), 9) for amount in amounts)
            rows.append((market.names[source], own, market.names[target], other, weight, gained))
        parts += [
            "",
            table(("Blocking node", "Gets", "With", "Gets", "Weight", "Gain"), rows, ("Blocking node", "With")),
        ]
        parts += _footer(shown, len(edges), "worst blocking edges")
    return parts


def _audit_verdict(audit: Audit) -> Text:
    if audit.claim == "stable":
        if audit.holds:
            return verdict("STABLE", "green", "It is an outcome, and no edge blocks it.")
        return verdict("NOT STABLE", "red", "")
    if not audit.holds:
        return verdict("REJECTED", "red", "The result does not hold for this market.")
    if audit.residual is None or audit.eps is None:
        return verdict("VERIFIED", "green", "The certificate proves that no stable outcome exists.")
    return verdict(
        "VERIFIED",
        "green",
        f"Stable, with residual {rough_text(audit.residual, 2, upward=True)} (eps {rough_text(audit.eps, 6)}).",
    )


def _payoff_parts(answer: Answer, outcome: Outcome, everything: bool) -> list[RenderableType]:
    market, digits, payoff, ranges = answer.market, Digits.of(answer), outcome.payoffs(), answer.ranges
    shown = _shown(market.node_count, everything)
    nodes = np.arange(shown) if shown == market.node_count else np.argsort(-payoff, kind="stable")[:shown]
    partners: dict[int, list[str]] = {node: [] for node in nodes.tolist()}
    holders, others = outcome.holders, np.roll(outcome.holders, len(outcome.deals))
    for share in np.flatnonzero(np.isin(holders, nodes)):
        partners[holders[share]].append(market.names[others[share]])
    header = ["Node", "Payoff", "Deals with"]
    rows = [[market.names[node], digits.aligned(payoff[node]), ", ".join(partners[node]) or "-"] for node in nodes]
    legend = []
    if ranges is not None:
        header += ["Stable range", "UD range"]
        for row, node in zip(rows, nodes, strict=True):
            for bounds in (ranges.stable, ranges.ud):
                row.append(
                    " to ".join(dict.fromkeys(map(digits, bounds[:, node]))) + ("" if ranges.tight[node] else "*")
                )
        legend = [] if ranges.tight[nodes].all() else [Text("* An outer bound: the true range may be narrower.")]
    text_columns = ("Node", "Deals with", "Stable range", "UD range")
    return ["", table(header, rows, text_columns), *legend, *_footer(shown, market.node_count, "highest payoffs")]


def _deal_parts(outcome: Outcome, division: Division, digits: Digits, everything: bool) -> list[RenderableType]:
    market, weight, count = outcome.market, outcome.weight, len(outcome.deals)
    if not count:
        return []
    shown, holders, shares, rows = _shown(count, everything, rows_each=2), outcome.holders, outcome.shares, []
    for deal in range(count) if shown == count else np.argsort(-weight, kind="stable")[:shown]:
        whole = [digits(weight[deal]), digits.aligned(division.surplus[deal]), digits.small(division.errors[deal])]
        for seat, split in ((deal, division.split(deal)), (deal + count, 1 - division.split(deal))):
            node = holders[seat]
            offerer = "-" if division.offered_by[node] == NONE else market.names[division.offered_by[node]]
            own = [
                market.names[node],
                digits.aligned(shares[seat]),
                digits.aligned(division.alternative[node]),
                offerer,
                digits.ratio(split),
            ]
            rows.append([whole[0], *own, *whole[1:]])
            whole = ["", "", ""]
    header = ("Weight", "Node", "Share", "Alternative", "From", "Split", "Surplus", "Error")
    width = sum(max(map(cell_len, column)) + 2 for column in zip(header, *rows, strict=True)) - 2
    # With long names the alternatives get a table of their own, in place of names broken over lines.
    layouts = [range(len(header))] if width <= _width() else [(0, 1, 2, 5, 6, 7), (1, 3, 4)]
    parts: list[RenderableType] = []
    for columns in layouts:
        head, *body = ([row[column] for column in columns] for row in (header, *rows))
        parts += ["", table(head, body, ("Node", "From"))]
    return parts + _footer(shown, count, "largest deals")


def _width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 80


def _shown(count: int, everything: bool, rows_each: int = 1) -> int:
    return count if everything or count * rows_each <= MOST_ROWS else MOST_ROWS * 2 // 3 // rows_each


def _footer(shown: int, count: int, what: str) -> list[RenderableType]:
    return [] if shown == count else [Text(f"The {shown} {what} of {count:,}. {_SEE_ALL}", style="dim")]
