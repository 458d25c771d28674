"""The `udsolve` command, and the rules that hold for all of its subcommands."""

import glob
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import click

from udsolve import __version__
from udsolve.cli.commands import COMMANDS
from udsolve.cli.destinations import check_files, names_files
from udsolve.cli.endings import status_of
from udsolve.cli.repeats import check_repeats

_EXAMPLES = """\b
Examples:
  udsolve solve market.graphml
  udsolve solve wages.csv --eps 0.01 -o result.json
  udsolve verify wages.csv result.json
  udsolve generate path --nodes 4 | udsolve solve - --exact

\b
Exit status: 0 yes, 1 a definite no, 2 bad usage or input, 3 undecided.
"""


class Commands(click.Group):
    """A command returns its exit status. No option of it is dropped, and its files are checked before it starts."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for command in self.commands.values():
            assert command.callback is not None
            command.callback = _checking_files(command.callback)
            for parameter in filter(names_files, command.params):
                # Shells complete a file name only for this type. It checks nothing, so errors stay udsolve's own.
                parameter.type = click.Path(readable=False)
                if parameter.nargs == -1 and os.name == "nt":
                    parameter.callback = _expand_wildcards

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _true_status(ctx):
            return super().parse_args(ctx, args)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, words = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            check_repeats(command, words)
        return name, command, words

    def invoke(self, ctx: click.Context) -> Any:
        with _true_status(ctx):
            ctx.exit(super().invoke(ctx) or 0)


@contextmanager
def _true_status(context: click.Context) -> Iterator[None]:
    try:
        yield
    except (click.UsageError, click.exceptions.Exit):
        raise
    except BaseException as error:
        context.exit(status_of(error))


def _checking_files(run: Callable[..., Any]) -> Callable[..., Any]:
    def checked(**arguments: Any) -> Any:
        check_files(click.get_current_context())
        return run(**arguments)

    return checked


def _expand_wildcards(_: click.Context, __: click.Parameter, paths: tuple[str, ...]) -> tuple[str, ...]:
    """The shells of Windows leave this to the program."""
    matches = ([path] if os.path.exists(path) else sorted(glob.glob(path)) or [path] for path in paths)
    return tuple(chain.from_iterable(matches))


@click.group(
    "udsolve",
    cls=Commands,
    commands=COMMANDS,
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="udsolve")
def cli() -> None:
    """Bargaining on networks with unequal powers.

    Nodes are players, and an edge is a possible deal with a profit and a split. udsolve finds who deals with whom
    and who earns what, or proves that no stable outcome exists.
    """


def run() -> int:
    """Left to itself, click would end with 1 on a signal that comes while an error is being reported."""
    try:
        # Click would expand wildcards in every word on Windows, the names of nodes too.
        return cli(prog_name="udsolve", windows_expand_args=False, standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort as abort:
        raise abort.__cause__ or KeyboardInterrupt from None
