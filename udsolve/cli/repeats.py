"""Refusing an option that is given twice, where click would keep only the last value."""

import click

from udsolve.errors import InputError
from udsolve.support.text import listing, quoted


def check_repeats(command: click.Command, words: list[str]) -> None:
    """The words are parsed by a twin of the command, all of whose options gather their values."""
    options = [option for option in command.params if isinstance(option, click.Option) and not option.is_flag]
    gathering: list[click.Parameter] = [
        click.Option([*option.opts, str(option.name)], multiple=True, nargs=option.nargs) for option in options
    ]
    twin = click.Command(command.name, params=gathering, add_help_option=False)
    given = twin.make_context(command.name, list(words), resilient_parsing=True, ignore_unknown_options=True).params
    for option in options:
        values = dict.fromkeys(given.get(str(option.name)) or ())
        if len(values) > 1 and not option.multiple:
            shown = listing([quoted(value if option.nargs == 1 else " ".join(value)) for value in values])
            raise InputError(f"{option.opts[-1]} was given more than once, as {shown}. Keep one of them.")
