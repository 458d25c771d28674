"""A pool that is somebody's running Dask cluster."""

import logging
import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from udsolve import __version__
from udsolve.errors import InputError
from udsolve.experiments.batch.plan import Done, Item, Plan
from udsolve.experiments.batch.work import solve_item, worker_lost
from udsolve.support.extras import require
from udsolve.support.text import quoted, visible

_MOST_IN_FLIGHT = 2000
_RECOUNT_SECONDS = 2


def solve_parcel(version: str, request: bytes) -> list[Done]:
    """One Dask task. Another version of udsolve could give other records."""
    if version != __version__:
        raise InputError(f"a worker has udsolve {__version__}, and this machine has {version}")
    plan, parcel = pickle.loads(request)
    return [solve_item(plan, item) for item in parcel]


class ClusterPool:
    parcel_seconds = 0.5
    """A scheduler takes milliseconds over each task, so a hundred workers need tasks of about this length."""

    def __init__(self, plan: Plan, address: str, note: Callable[[str], None]) -> None:
        require("distributed", "cluster", "--scheduler")
        self._plan, self._place = plan, f"--scheduler {quoted(address)}"
        try:
            self._client = _connect(address)
        except Exception as error:  # Dask has no one root for its errors.
            raise InputError(
                f"{self._place}: cannot connect: {_cause(error)}. "
                "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
            ) from None
        self._threads = ThreadPoolExecutor(_MOST_IN_FLIGHT)
        self._trial = threading.Lock()
        self._count_workers()
        if not self._slots:
            note("The cluster has no workers yet. Waiting for one.")

    def slots(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            self._count_workers()
        return max(self._slots, 1)

    def submit(self, parcel: list[Item]) -> Future[list[Done]]:
        return self._threads.submit(self._solve, parcel)

    def close(self) -> None:
        self._client.close()
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _count_workers(self) -> None:
        try:
            self._slots: int = sum(self._client.nthreads().values())
        except Exception as error:
            raise self._breakdown(error) from None
        self._counted = time.monotonic()

    def _solve(self, parcel: list[Item]) -> list[Done]:
        if (results := self._attempt(parcel)) is not None:
            return results
        # Dask blames every task that a dead worker held, so the suspects are tried one at a time.
        with self._trial:
            return [done for item in parcel for done in self._attempt([item]) or [worker_lost(self._plan, item)]]

    def _attempt(self, parcel: list[Item]) -> list[Done] | None:
        """None if Dask gave up, because one worker after another died with this parcel."""
        from distributed import KilledWorker

        # As bytes, because Dask searches lists and tuples for tasks of its own.
        request = pickle.dumps((self._plan, parcel))
        try:
            return self._client.submit(solve_parcel, __version__, request, pure=False).result()
        except KilledWorker:
            return None
        except Exception as error:
            raise self._breakdown(error) from None

    def _breakdown(self, error: Exception) -> InputError:
        return InputError(
            f"{self._place}: the cluster failed: {_cause(error)}. Check that it is running, with udsolve {__version__} "
            "on the scheduler and on every worker. With -o FILE, --resume keeps the records so far."
        )


def _connect(address: str) -> Any:
    import distributed

    class Client(distributed.Client):  # type: ignore[misc]
        def __del__(self) -> None:
            """Dask's own waits a minute to close a client that never connected, and then prints a traceback."""

    # Dask logs a traceback for each failure that it also raises.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    if not address.strip():
        raise ValueError("the address is empty")
    return Client(address, set_as_default=False)


def _cause(error: Exception) -> str:
    if getattr(error, "reason", None) == "scheduler-connection-lost":
        return "the connection to the scheduler was lost"
    return visible(str(error).partition("\n")[0].rstrip(".") or type(error).__name__)
