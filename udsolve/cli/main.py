"""The `udsolve` command: its subcommands, and how each way of ending becomes an exit status."""

import gc
import os
import signal
import sys
from contextlib import suppress
from typing import Any

import click

from udsolve import __version__
from udsolve.cli.commands import COMMANDS
from udsolve.cli.console import say
from udsolve.errors import InputError

BAD_INPUT, BUG, INTERRUPTED, PIPE_CLOSED = 2, 70, 130, 141

_FILES = ("GRAPH", "OUTCOME", "RESULT", "FILE", "PATH", "PATH...")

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
    """A command returns its exit status. Left to click, Ctrl-C, a closed pipe or a bug would exit with 1."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # Shells complete a file name only for this type. It checks nothing, so errors stay udsolve's own.
        for parameter in (parameter for command in self.commands.values() for parameter in command.params):
            if (parameter.metavar or str(parameter.name).upper()) in _FILES:
                parameter.type = click.Path(readable=False)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            status = super().invoke(ctx) or 0
        except (click.ClickException, click.exceptions.Exit):
            raise
        except InputError as error:
            say(f"Error: {error}")
            status = BAD_INPUT
        except MemoryError:
            say("Error: there is not enough memory for this input. Free some, or give a smaller market.")
            status = BAD_INPUT
        except KeyboardInterrupt:
            status = INTERRUPTED
        except BrokenPipeError:
            status = PIPE_CLOSED
        except Exception:
            import traceback

            say(f"{traceback.format_exc()}\nThis is a bug in udsolve {__version__}. Please report it, with the input.")
            status = BUG
        ctx.exit(status)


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


def main() -> None:
    # udsolve does no dense algebra, and starting a pool of threads for it is a large part of importing NumPy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    try:
        cli(prog_name="udsolve")
    except SystemExit as ending:
        if ending.code == INTERRUPTED and os.name == "posix":
            # Dying of the signal is what tells a shell loop to stop too.
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            signal.raise_signal(signal.SIGINT)
        if ending.code in (INTERRUPTED, PIPE_CLOSED) or "numba" in sys.modules:
            _leave_at_once(int(ending.code or 0))
        gc.freeze()  # Spares the shutdown a search for garbage.
        raise


def _leave_at_once(status: int) -> None:
    """Python's own shutdown is slow after Numba, complains of a closed pipe, and can crash under a busy thread."""
    import atexit

    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(status)
