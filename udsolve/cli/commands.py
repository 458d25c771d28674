"""The commands, in the order in which help lists them."""

from importlib import import_module
from importlib.util import find_spec

from udsolve.cli.check import check_stable, verify
from udsolve.cli.solve import solve

_NAMES = (
    "explain",
    "report",
    "stabilize",
    "whatif",
    "simulate",
    "sweep",
    "compare",
    "fit",
    "batch",
    "generate",
    "convert",
)

COMMANDS = [
    solve,
    check_stable,
    verify,
    *(getattr(import_module(f"udsolve.cli.{name}"), name) for name in _NAMES if find_spec(f"udsolve.cli.{name}")),
]
