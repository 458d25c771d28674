"""The text of records, as JSON Lines or as CSV."""

import io
import pickle
from collections.abc import Iterable, Sequence
from typing import Any

from udsolve.experiments.batch.plan import OBJECTS, Plan, Record
from udsolve.formats.writers.json_text import Raw, string_text, write_object
from udsolve.model.answer import Answer
from udsolve.records import tidy
from udsolve.records.as_csv import cell_names, write_rows
from udsolve.records.as_json import RESULT_FORMAT, result_fields
from udsolve.records.result_tables import kept_key
from udsolve.solver.options import SolveOptions
from udsolve.support.text import guard_cell, visible

_COLUMNS = {"markets": tidy.MARKET_COLUMNS, "nodes": tidy.NODE_COLUMNS, "deals": tidy.DEAL_COLUMNS}
_OF_HALF_DEALS = {"markets": ["cost_of_stability"], "nodes": [], "deals": ["fraction"]}
DESIGN_COLUMNS = ("family", "size", "degree", "weights", "splits", "powers", "seed")


def opening(plan: Plan) -> bytes:
    """What comes before the first record."""
    return _csv([cell_names(_header(plan))[:-1]] if plan.rows else [])


def result_record(plan: Plan, name: str, options: SolveOptions, answer: Answer, seconds: float) -> Record:
    if plan.rows == OBJECTS:
        return Record(pickle.dumps(answer), answer.status)
    timing = {"seconds": round(seconds, 6)} if plan.timings else {}
    if plan.rows is None:
        return Record(_json(record_fields(name, answer) | timing), answer.status)
    eps = options.eps if answer.eps is None else answer.eps
    shared = {"status": answer.status, "eps": eps, "damping": options.damping, **timing}
    cells = {column: tidy.cell(value) for column, value in shared.items()}
    cells |= {key: guard_cell(visible(str(answer.market.design.get(key, "")))) for key in DESIGN_COLUMNS}
    return Record(_table(plan, name, cells, _columns(plan, answer)), answer.status)


def error_record(plan: Plan, name: str, ending: str, message: str, options: SolveOptions | None = None) -> Record:
    """With `options`, the error is of one point of the grid, and not of the whole market."""
    if plan.rows in (None, OBJECTS):
        text = _json(error_fields(name, message))
    else:
        point = {"eps": tidy.cell(options.eps), "damping": tidy.cell(options.damping)} if options else {}
        text = _table(plan, name, {"status": "error", "message": guard_cell(message), **point}, {})
    return Record(text, ending, message)


def record_fields(name: str, answer: Answer) -> dict[str, Any]:
    design = {"design": answer.market.design} if answer.market.design else {}
    return {"input": Raw(string_text(name)), **result_fields(answer), **design}


def error_fields(name: str, message: str) -> dict[str, Any]:
    return {"input": Raw(string_text(name)), "format": RESULT_FORMAT, "status": "error", "message": message}


def _header(plan: Plan) -> list[str]:
    assert plan.rows is not None
    ranges = tidy.RANGE_COLUMNS if plan.rows == "nodes" and plan.grid[0].ranges else ()
    timing = ["seconds"] if plan.timings else []
    first = ["input", "status", "eps", "damping", *_COLUMNS[plan.rows], *ranges, *timing, "message"]
    # Scripts find a column by its position, so those that came after release 0.1 follow `message`.
    halves = _OF_HALF_DEALS[plan.rows] if plan.grid[0].half_deals else ()
    kept = map(kept_key, plan.reading.keep if plan.rows == "nodes" else ())
    return [*first, *tidy.PROOF_COLUMNS, *DESIGN_COLUMNS, *halves, *kept]


def _columns(plan: Plan, answer: Answer) -> tidy.Columns:
    assert plan.rows is not None
    return tidy.columns_of(answer, plan.rows, plan.grid[0].places, plan.on_terminal)


def _table(plan: Plan, name: str, shared: dict[str, str], columns: tidy.Columns) -> bytes:
    shared = {"input": cell_names([name], plan.on_terminal)[0], **shared}
    return _csv(tidy.rows(_header(plan), shared, columns))


def _csv(rows: Iterable[Sequence[str]]) -> bytes:
    stream = io.StringIO()
    write_rows(stream, rows)
    return _encoded(stream)


def _json(fields: dict[str, Any]) -> bytes:
    stream = io.StringIO()
    write_object(fields, stream, one_line=True)
    return _encoded(stream)


def _encoded(stream: io.StringIO) -> bytes:
    return stream.getvalue().encode(errors="backslashreplace")
