"""Running kernels under a time limit, in a way that Ctrl-C can always stop."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, ClassVar, ParamSpec, TypeVar

import numpy as np

from udsolve.errors import Undecided
from udsolve.support.progress import Progress

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

STEPS_WORTH_COMPILING = 400_000
"""Plain Python takes about as long over this many steps as Numba takes to start."""

_STEPS_IN_A_BLINK = 100_000
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5


class Runner:
    """The clock, the stop flag and the choice between plain and compiled kernels, for one solve."""

    _compiled: ClassVar[dict[Callable[..., Any], Callable[..., Any]]] = {}
    _steps: ClassVar[int] = 0
    """Counted over the whole process, because many small solves repay compiling too."""

    def __init__(self, time_limit: float | None = None, progress: Progress | None = None) -> None:
        self.stop = np.zeros(1, np.int64)
        self.progress = progress or Progress()
        self.time_limit = time_limit
        self.always_compile = False
        self._timer: threading.Timer | None = None

    def __enter__(self) -> Runner:
        if self.time_limit is not None:
            self._timer = threading.Timer(min(self.time_limit, threading.TIMEOUT_MAX), self.stop.fill, [1])
            self._timer.daemon = True
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._timer is not None:
            self._timer.cancel()

    @classmethod
    def expect_much_work(cls) -> None:
        """Compile from now on, as after enough work in plain Python."""
        cls._steps += STEPS_WORTH_COMPILING

    def check_time(self) -> None:
        if self.stop[0]:
            raise Undecided("The time limit was reached. Raise --time-limit to go further.")

    def prepare(
        self, function: Callable[Arguments, Value], steps: int, amounts: np.ndarray | None = None
    ) -> Callable[Arguments, Value]:
        """The kernel, ready for about `steps` steps of work on `amounts`.

        It raises Undecided in place of returning if the time limit passes.
        """
        compilable = amounts is None or amounts.dtype != object
        Runner._steps += steps * compilable
        plain = not (compilable and (self.always_compile or Runner._steps >= STEPS_WORTH_COMPILING))
        in_this_thread = plain or steps < _STEPS_IN_A_BLINK

        def run(*arguments: Any) -> Any:
            self.check_time()
            call: Callable[..., Any] = function if plain else self._machine_code(function, arguments)
            value = call(*arguments) if in_this_thread else self.wait_for(lambda: call(*arguments))
            self.check_time()
            return value

        return run  # type: ignore[return-value]

    def wait_for(self, work: Callable[[], Value]) -> Value:
        """Do `work` in a thread of its own. Python hears signals only while the main thread is free."""
        values: list[Value] = []
        errors: list[BaseException] = []
        done = threading.Event()

        def attempt() -> None:
            try:
                values.append(work())
            except BaseException as error:
                errors.append(error)
            finally:
                done.set()

        threading.Thread(target=attempt, daemon=True).start()
        try:
            while not done.wait(_POLL_SECONDS):
                self.check_time()
        except BaseException:
            self.stop[0] = 1
            done.wait(_GRACE_SECONDS)
            raise
        if errors:
            raise errors[0]
        return values[0]

    def _machine_code(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
        if function not in self._compiled:
            from udsolve.kernels.compiler import compile_kernel

            self._compiled[function] = self.wait_for(
                lambda: compile_kernel(function, arguments, self.progress.compiling)
            )
        return self._compiled[function]
