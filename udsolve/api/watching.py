"""A line of progress in a notebook, once the work has taken a noticeable time."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any

from udsolve.support.progress import Progress

QUIET_SECONDS = 0.7


class _Latest(Progress):
    text = "Working"

    def doing(self, text: str) -> None:
        self.text = text

    def compiling(self) -> None:
        self.text = "Compiling the native engine, which is cached for later runs"


@contextmanager
def watching() -> Iterator[Progress]:
    """Outside a notebook it shows nothing."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        yield Progress()
        return
    progress, done = _Latest(), threading.Event()
    # The context tells the kernel which cell the line belongs to.
    thread = threading.Thread(target=copy_context().run, args=(_show, progress, done), daemon=True)
    thread.start()
    try:
        yield progress
    finally:
        done.set()
        thread.join()


def _show(progress: _Latest, done: threading.Event) -> None:
    display, started = sys.modules["IPython.display"].display, time.monotonic()
    line: Any = None
    while not done.wait(QUIET_SECONDS):
        text = {"text/plain": f"{progress.text} ({time.monotonic() - started:.0f} s)"}
        if line is None:
            line = display(text, raw=True, display_id=True)
        else:
            line.update(text, raw=True)
    if line is not None:
        line.update({"text/plain": ""}, raw=True)
