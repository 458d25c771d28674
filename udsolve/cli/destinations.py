"""Refusing, before the work starts, an output that could not be written or would cost an input."""

import os

import click

from udsolve.errors import InputError
from udsolve.support.files import check_not_input as check_not_input
from udsolve.support.text import visible


def check_destination(path: str | None, inputs: tuple[str, ...] = ("graph", "outcome", "result", "nodes")) -> None:
    """Refuse before the work starts, if the file cannot be written or is one of the command's `inputs`."""
    if path is None or path == "-":
        return
    if os.path.isdir(path) or not os.path.isdir(os.path.dirname(os.path.abspath(path))):
        raise InputError(f"{visible(path)}: cannot write there. Name a file in a folder that exists.")
    given = click.get_current_context().params
    for other in (given.get(name) for name in inputs):
        if isinstance(other, str):
            check_not_input(path, other)


def check_apart(flag: str, path: str | None, result: str | None) -> None:
    """Refuse a second output, if it would go where the result does."""
    if path is not None and os.path.realpath(path) == os.path.realpath(result or "-"):
        raise InputError(f"{flag} and the result would go to the same place. Give each its own file.")


def check_one_stdin() -> None:
    given = click.get_current_context().params
    if sum(given.get(name) == "-" for name in ("graph", "outcome", "result", "nodes", "start", "matching")) > 1:
        raise InputError("Only one file can be read from standard input. Give the other by name.")
