"""The arguments of the commands that take observed payoffs."""

import click

from udsolve.errors import InputError
from udsolve.support.text import quoted


def _columns(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        role, _, name = pair.partition("=")
        if not name or role in columns:
            raise InputError(f"--column {quoted(pair)}: give each role once, as in --column payoff=points.")
        columns[role] = name
    return columns


column_option = click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="ROLE=NAME",
    callback=_columns,
    help="The column of OBSERVED that holds the node, payoff, round, partner, subject, session, market or group. "
    "Repeat for more.",
)
