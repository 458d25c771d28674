"""Compiling kernels with Numba, through its cache on disk where one can be used."""

import hashlib
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from udsolve.kernels import UNREGISTERED

# Kernels allocate nothing, so they can do without reference counts, which cost more than their loops.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL_FOLDERS = ("kernels", "stable", "rebalance", "analysis")
_QUICK_RELEASES = [(0, 68)]


def compile_kernel(
    function: Callable[..., Any], arguments: tuple[Any, ...], on_compile: Callable[[], None]
) -> Callable[..., Any]:
    """`function` as machine code for these arguments. `on_compile` is called if the cache lacks it."""
    while UNREGISTERED:
        register_jitable(**_OPTIONS, forceinline=True)(UNREGISTERED.pop())
    # Numba's cache goes by this name and by the function's own file, and would miss a change in a kernel that it calls.
    function.__qualname__ = f"{function.__name__}_{_fingerprint()}"
    signature = tuple(map(numba.typeof, arguments))
    with event.install_listener("numba:compile", _Listener(on_compile)):
        try:
            compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
            if not _load_quickly(compiled, signature):
                compiled.compile(signature)
        except (RuntimeError, OSError, EOFError, pickle.UnpicklingError):
            # There is no folder to cache in, or the cache is damaged.
            compiled = numba.njit(nogil=True, **_OPTIONS)(function)
            compiled.compile(signature)
    return compiled


def _load_quickly(compiled: Any, signature: tuple[Any, ...]) -> bool:
    """Take a kernel from the cache without first loading all that Numba can compile, which is half its start-up.

    This uses Numba's private names, so it is done only under releases that it was tested with.
    """
    if numba.version_info.short not in _QUICK_RELEASES:
        return False
    with global_compiler_lock:
        if (cached := compiled._cache._load_overload(signature, compiled.targetctx)) is not None:
            compiled.add_overload(cached)
    return cached is not None


@cache
def _fingerprint() -> str:
    """Of all the code that kernels are made from."""
    package = Path(__file__).parent.parent
    files = sorted(path for folder in _KERNEL_FOLDERS for path in (package / folder).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, on_compile: Callable[[], None]) -> None:
        self._on_compile = on_compile

    def on_start(self, _: object) -> None:
        self._on_compile()

    def on_end(self, _: object) -> None:
        pass
