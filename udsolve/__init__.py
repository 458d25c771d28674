"""Bargaining on networks with unequal powers: who deals with whom, who earns what, and the proof.

The names in `__all__` are the public ones. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from udsolve.errors import InputError, UdsolveError

if TYPE_CHECKING:
    from udsolve.api.functions import check_stable, read, solve, verify
    from udsolve.api.results import Check, Result
    from udsolve.model.market import Market

__version__ = "0.1.0"
__all__ = ["Check", "InputError", "Market", "Result", "UdsolveError", "check_stable", "read", "solve", "verify"]


def __getattr__(name: str) -> Any:
    """NumPy is imported on first use, so that `udsolve --help` does not wait for it."""
    if name in __all__:
        return getattr(import_module("udsolve.api.functions"), name)
    raise AttributeError(f"module 'udsolve' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
