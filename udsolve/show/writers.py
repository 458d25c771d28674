"""Choosing the writer for a format. Each is imported only when it is used."""

from udsolve.check.audit import Audit
from udsolve.formats.writers.json_text import write_object
from udsolve.model.answer import Answer
from udsolve.records import as_csv, as_json
from udsolve.support.files import Destination, text_output


def write_answer(
    answer: Answer, destination: Destination, form: str, everything: bool, existence_only: bool = False
) -> None:
    with text_output(destination) as stream:
        if form == "json":
            write_object((as_json.existence_fields if existence_only else as_json.result_fields)(answer), stream)
        elif form == "csv":
            as_csv.write_result(answer, stream)
        elif form == "graphml":
            from udsolve.records import as_graphml

            as_graphml.write_result(answer, stream)
        else:
            from udsolve.show import tables

            tables.render(
                (tables.existence_parts if existence_only else tables.result_parts)(answer, everything), stream
            )


def write_audit(audit: Audit, destination: Destination, form: str, everything: bool) -> None:
    with text_output(destination) as stream:
        if form == "json":
            write_object(as_json.audit_fields(audit), stream)
        elif form == "csv":
            as_csv.write_audit(audit, stream)
        else:
            from udsolve.show import tables

            tables.render(tables.audit_parts(audit, everything), stream)


def write_explanation(answer: Answer, node: int, destination: Destination, form: str, everything: bool) -> None:
    from udsolve.show.explain.as_json import explanation_fields

    with text_output(destination) as stream:
        if form == "json":
            write_object(explanation_fields(answer, node), stream)
        else:
            from udsolve.show.explain.as_text import explanation_parts
            from udsolve.show.tables import render

            render(explanation_parts(answer, node, everything), stream)
