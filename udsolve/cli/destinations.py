"""Refusing, before any command starts its work, an output that could not be written or would cost an input."""

import os
from itertools import combinations

import click

from udsolve.errors import InputError
from udsolve.support.files import check_not_input, check_writable, same_file

_FILE_METAVARS = ("FILE", "PATH", "GRAPH", "OUTCOME", "RESULT", "OBSERVED")
_OUTPUT_FLAGS = ("--output", "--trace", "--plot", "--summary", "--save", "--bad-outcome")
"""Every other parameter that names a file is an input."""


def names_files(parameter: click.Parameter) -> bool:
    if isinstance(parameter, click.Argument):
        return parameter.name != "node" and not isinstance(parameter.type, click.Choice)
    return parameter.metavar in _FILE_METAVARS


def check_files(context: click.Context) -> None:
    """`batch` sees to its own list of paths, since that may rightly take in the records of an earlier run."""
    inputs: list[str] = []
    outputs = {"--output": "-"}
    for parameter in filter(names_files, context.command.params):
        value, flag = context.params[str(parameter.name)], parameter.opts[-1]
        if value is None or parameter.nargs == -1:
            continue
        if flag not in _OUTPUT_FLAGS:
            inputs += value if parameter.multiple else [value]
            continue
        outputs[flag] = value
        # A PATH may be a folder that is yet to be made.
        if value != "-" and parameter.metavar != "PATH":
            check_writable(value)
    if inputs.count("-") > 1:
        raise InputError("Only one file can be read from standard input. Give the other by name.")
    for path in set(outputs.values()) - {"-"}:
        for given in inputs:
            check_not_input(path, given)
    for (first, one), (second, other) in combinations(outputs.items(), 2):
        if _same_place(one, other) or _same_place(other, one):
            rival = "the result" if first == "--output" else first
            raise InputError(f"{second} and {rival} would go to the same place. Give each its own file.")


def _same_place(path: str, other: str) -> bool:
    return os.path.realpath(path) == os.path.realpath(other) or same_file(path, 1 if other == "-" else other)
