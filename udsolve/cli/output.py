"""Where a command's result goes, and in what form."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click

from udsolve.cli.destinations import check_destination, check_one_stdin
from udsolve.support.suffixes import format_of

Command = Callable[..., Any]

EXIT_CODES = {"solved": 0, "unstable": 1, "undecided": 3}


@dataclass(frozen=True)
class Output:
    path: str | None
    format: str
    everything: bool
    """Whether a table shows all of its rows."""


def output_options(*formats: str) -> Callable[[Command], Command]:
    """Adds -o, --format and --all, and passes the command one `output`."""

    def decorate(command: Command) -> Command:
        @click.option("-o", "--output", "path", metavar="FILE", help="Write here, in the format of the suffix.")
        @click.option(
            "--format", "format_", type=click.Choice(formats), help="Default: table on a terminal, else json."
        )
        @click.option("--all", "everything", is_flag=True, help="Do not shorten long tables.")
        @functools.wraps(command)
        def with_output(path: str | None, format_: str | None, everything: bool, **arguments: Any) -> Any:
            path = None if path == "-" else path
            check_one_stdin()
            check_destination(path)
            output = Output(path, format_ or _usual_format(path, formats), everything or path is not None)
            return command(output=output, **arguments)

        return with_output

    return decorate


def _usual_format(path: str | None, formats: tuple[str, ...]) -> str:
    if path is None:
        return "table" if sys.stdout.isatty() and "table" in formats else "json"
    return format_of(path, formats, "json")
