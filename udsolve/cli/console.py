"""Standard error: notes, and a line of progress once the work has taken a noticeable time."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterable
from typing import TYPE_CHECKING

from udsolve.cli.endings import say as say
from udsolve.support.progress import Progress

if TYPE_CHECKING:
    from rich.status import Status

QUIET_SECONDS = 0.7


def say_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {note}")


class TerminalProgress(Progress):
    """Use it in a `with` block that ends before the result is written."""

    def __init__(self, text: str = "Reading the market") -> None:
        self._text = text
        self._status: Status | None = None
        self._timer = threading.Timer(QUIET_SECONDS, self._show)
        self._timer.daemon = True
        self._said_compiling = False

    def __enter__(self) -> TerminalProgress:
        if sys.stderr.isatty():
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        if self._timer.is_alive():
            self._timer.join()
        if self._status is not None:
            self._status.stop()

    def doing(self, text: str) -> None:
        self._text = text

    def compiling(self) -> None:
        if not self._said_compiling:
            self._said_compiling = True
            say("Compiling the native engine. This takes some seconds, and is cached for later runs.")

    def __rich__(self) -> str:
        return self._text

    def _show(self) -> None:
        from rich.console import Console

        self._status = Console(stderr=True, markup=False, emoji=False).status(self)
        self._status.start()
