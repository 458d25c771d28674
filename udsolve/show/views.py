"""The views of a solve and of a check."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TextIO

from udsolve.check.audit import Audit
from udsolve.model.answer import Answer
from udsolve.model.decimals import rough_text
from udsolve.records import as_csv, as_json
from udsolve.records.result_tables import deal_table, node_column, node_table
from udsolve.records.table import Column, NumberColumn, Table
from udsolve.show import words
from udsolve.show.view import View
from udsolve.support.style import Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from rich.console import RenderableType


class AnswerView(View):
    rows: tuple[str, ...] = ("nodes", "deals")

    def __init__(self, answer: Answer, centre: int | None = None) -> None:
        """A figure shows the neighbourhood of any `centre`."""
        super().__init__(answer.market, answer.notes)
        self.answer, self.centre = answer, centre

    def fields(self) -> dict[str, Any]:
        return as_json.result_fields(self.answer)

    def summary(self, digits: int | None) -> list[str]:
        return [f"{self.answer.status.upper()}  {words.headline(self.answer, digits)}", *words.guarantee(self.answer)]

    def table(self, rows: str) -> Table:
        return (node_table if rows == "nodes" else deal_table)(self.answer)

    def figure(self, axes: Axes, style: Style) -> list[str]:
        from udsolve.show.figure.answer import draw_answer

        return draw_answer(axes, self.answer, self.centre, style)

    def parts(self, style: Style) -> list[RenderableType]:
        from udsolve.show.forms.terminal import summary_parts
        from udsolve.show.result_parts import deal_parts, payoff_parts

        answer, parts = self.answer, summary_parts(self.summary(style.digits))
        if answer.outcome is not None and answer.division is not None:
            if style.rows != "deals":
                parts += payoff_parts(answer, style)
            if style.rows != "nodes" and "deals" in self.rows:
                parts += deal_parts(answer, answer.outcome, answer.division, style)
        elif answer.obstruction is not None:
            proof = "--format json gives the proof, which `udsolve verify` checks."
            parts += summary_parts(["", f"{proof} {words.ways_on(answer.market)}"])
        return parts

    def notes_on(self, style: Style) -> list[str]:
        unproved = style.digits is not None and words.UNPROVED in words.guarantee(self.answer)
        return [words.UNPROVED] if unproved else super().notes_on(style)

    def write(self, stream: TextIO, form: str, style: Style) -> None:
        if form == "graphml":
            from udsolve.records import as_graphml

            as_graphml.write_result(self.answer, stream)
        elif form == "csv" and style.rows is None:
            as_csv.write_result(self.answer, style.digits, stream)
        else:
            super().write(stream, form, style)


class ExistenceView(AnswerView):
    """Whether a stable outcome exists."""

    rows = ("nodes",)

    def fields(self) -> dict[str, Any]:
        return as_json.existence_fields(self.answer)

    def summary(self, digits: int | None) -> list[str]:
        if self.answer.outcome is None:
            return super().summary(digits)
        return [f"STABLE  {words.headline(self.answer, digits)}", "A stable outcome exists. This is the central one:"]


class AuditView(View):
    rows = ("blocking_edges", "problems")

    def __init__(self, audit: Audit) -> None:
        super().__init__(audit.claimed.market if audit.claimed else None, audit.notes)
        self.audit = audit

    def fields(self) -> dict[str, Any]:
        return as_json.audit_fields(self.audit)

    def summary(self, digits: int | None) -> list[str]:
        unchecked = [f"Not checked: {', '.join(self.audit.unchecked)}."] * bool(
            self.audit.unchecked and self.audit.holds
        )
        return [self._verdict(), *unchecked, *(f"  - {problem}" for problem in self.audit.problems)]

    def table(self, rows: str) -> Table:
        claimed, blocking = self.audit.claimed, self.audit.blocking
        if rows == "problems":
            return Table([Column("problem", self.audit.problems)], index=0)
        if claimed is None or blocking is None:
            return Table([Column(key, []) for key in ("source", "target", "gain")], index=0)
        market, scale = claimed.market, claimed.scale
        source, target = market.source[blocking.edge], market.target[blocking.edge]

        def amounts(key: str, cells: Any, title: str | None = None) -> Column:
            return NumberColumn(key, cells, title=title, unit=scale.grid.unit, significant=9)

        columns = [
            node_column("source", market, source, "Blocking node"),
            amounts("source_gets", blocking.price[source], "Gets"),
            node_column("target", market, target, "With"),
            amounts("target_gets", blocking.price[target], "Gets"),
            amounts("weight", scale.grid.weight[blocking.edge]),
            amounts("gain", blocking.gain),
        ]
        return Table(columns, index=0, kept="worst blocking edges")

    def _verdict(self) -> str:
        audit = self.audit
        if audit.claim == "stable":
            return "STABLE  It is an outcome, and no edge blocks it." if audit.holds else "NOT STABLE"
        if not audit.holds:
            return "REJECTED  The result does not hold for this market."
        if audit.residual is None or audit.eps is None:
            return "VERIFIED  The certificate proves that no stable outcome exists."
        kind = "No edge blocks these half deals" if audit.claim == "fractional" else "Stable"
        if audit.distance is not None:
            near = f"within {rough_text(audit.distance, 2, upward=True)} of " * bool(audit.distance)
            which = {True: "the only UD solution", False: "one of several UD solutions", None: "a UD solution"}
            return f"VERIFIED  {kind}, and {near}{which[audit.unique]}."
        residual, eps = rough_text(audit.residual, 2, upward=True), rough_text(audit.eps, 6)
        return f"VERIFIED  {kind}, with residual {residual} (eps {eps})."

    def write(self, stream: TextIO, form: str, style: Style) -> None:
        if form == "csv":
            as_csv.write_audit(self.audit, style.digits, stream)
        else:
            super().write(stream, form, style)
