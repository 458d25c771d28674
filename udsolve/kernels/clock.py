"""The time limit of a solve, and waiting for work in a way that Ctrl-C can always stop."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self, TypeVar

import numpy as np

from udsolve.errors import Undecided

Value = TypeVar("Value")

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5


class Clock:
    """It runs inside a `with` block, and sets `stop` when the time is up."""

    def __init__(self, time_limit: float | None = None) -> None:
        self.stop = np.zeros(1, np.int64)
        self.time_limit = time_limit
        self._timer: threading.Timer | None = None
        self._deadline = 0.0

    def __enter__(self) -> Self:
        if self.time_limit is not None:
            self._stop_in(self.time_limit)
        return self

    def __exit__(self, *_: object) -> None:
        self._halt()

    def check_time(self) -> None:
        if self.stop[0]:
            raise Undecided("The time limit was reached. Raise --time-limit to go further.")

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

    @contextmanager
    def _paused(self) -> Iterator[None]:
        left = None if self._timer is None else self._deadline - time.monotonic()
        self._halt()
        self.check_time()
        yield
        if left is not None:
            self._stop_in(left)

    def _stop_in(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds
        self._timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self.stop.fill, [1])
        self._timer.daemon = True
        self._timer.start()

    def _halt(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer.join()
            self._timer = None
