"""Bargaining on networks with unequal powers: who deals with whom, who earns what, and the proof.

The names in `__all__` are the public ones. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from udsolve.errors import InputError as InputError
from udsolve.errors import UdsolveError as UdsolveError

if TYPE_CHECKING:
    from udsolve.api.batches import Batch as Batch
    from udsolve.api.batches import batch as batch
    from udsolve.api.calling import UdsolveWarning as UdsolveWarning
    from udsolve.api.compare import Comparison as Comparison
    from udsolve.api.compare import compare as compare
    from udsolve.api.fit import Fit as Fit
    from udsolve.api.fit import fit as fit
    from udsolve.api.functions import check_stable as check_stable
    from udsolve.api.functions import read as read
    from udsolve.api.functions import solve as solve
    from udsolve.api.functions import verify as verify
    from udsolve.api.markets import Stabilization as Stabilization
    from udsolve.api.markets import generate as generate
    from udsolve.api.markets import stabilize as stabilize
    from udsolve.api.markets import write as write
    from udsolve.api.reports import explain as explain
    from udsolve.api.reports import report as report
    from udsolve.api.results import Check as Check
    from udsolve.api.results import Explanation as Explanation
    from udsolve.api.results import Result as Result
    from udsolve.api.simulate import Simulation as Simulation
    from udsolve.api.simulate import simulate as simulate
    from udsolve.api.sweeps import Sweep as Sweep
    from udsolve.api.sweeps import sweep as sweep
    from udsolve.api.whatif import WhatIf as WhatIf
    from udsolve.api.whatif import whatif as whatif
    from udsolve.model.market import Market as Market

__version__ = "0.2.0"

_PUBLIC = {
    "errors": ("InputError", "UdsolveError"),
    "model.market": ("Market",),
    "api.calling": ("UdsolveWarning",),
    "api.functions": ("read", "solve", "check_stable", "verify"),
    "api.results": ("Result", "Check", "Explanation"),
    "api.reports": ("explain", "report"),
    "api.markets": ("stabilize", "Stabilization", "generate", "write"),
    "api.batches": ("batch", "Batch"),
    "api.sweeps": ("sweep", "Sweep"),
    "api.whatif": ("whatif", "WhatIf"),
    "api.simulate": ("simulate", "Simulation"),
    "api.compare": ("compare", "Comparison"),
    "api.fit": ("fit", "Fit"),
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    """Each module is imported on first use, so that `udsolve --help` does not wait for NumPy."""
    if name in _MODULE_OF:
        return getattr(import_module(f"udsolve.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module 'udsolve' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
