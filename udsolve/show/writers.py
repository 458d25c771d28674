"""Writing a view where a command was told to."""

from udsolve.check.audit import Audit
from udsolve.formats.writers.json_text import write_object
from udsolve.model.answer import Answer
from udsolve.show.views import AnswerView, AuditView, ExistenceView
from udsolve.support.files import Destination, text_output
from udsolve.support.style import Style


def write_answer(
    answer: Answer, destination: Destination, form: str, everything: bool, existence_only: bool = False
) -> None:
    with text_output(destination) as stream:
        (ExistenceView if existence_only else AnswerView)(answer).write(stream, form, Style(everything=everything))


def write_audit(audit: Audit, destination: Destination, form: str, everything: bool) -> None:
    with text_output(destination) as stream:
        AuditView(audit).write(stream, form, Style(everything=everything))


def write_explanation(answer: Answer, node: int, destination: Destination, form: str, everything: bool) -> None:
    from udsolve.show.explain.as_json import explanation_fields

    with text_output(destination) as stream:
        if form == "json":
            write_object(explanation_fields(answer, node), stream)
        else:
            from udsolve.show.explain.as_text import explanation_parts
            from udsolve.show.tables import render

            render(explanation_parts(answer, node, everything), stream)
