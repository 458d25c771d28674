"""Connecting to a Dask scheduler, and putting Dask's failures in a few words."""

import logging
import re
import warnings
from typing import Any

from udsolve.errors import InputError
from udsolve.support.text import visible

_OTHER_DASK = re.compile(r"^\| distributed +\| (.+?) +\| (.+?) +\| (.+?) +\|$", re.MULTILINE)
"""A row of the table of unequal versions that greets a client: its own, the scheduler's and the workers'."""


def connect(address: str, place: str) -> Any:
    """A client. A worker with another version of Dask may die of its first task, so such a cluster is refused."""
    with warnings.catch_warnings(record=True) as greetings:
        warnings.simplefilter("always")
        try:
            client = _client(address)
        except Exception as error:  # Dask has no one root for its errors.
            advice = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
            if isinstance(error, TypeError | KeyError | AttributeError):
                advice = "The scheduler seems to have another version of Dask. Install the same one everywhere."
            raise InputError(f"{place}: cannot connect: {cause_of(error)}. {advice}") from None
    if other := _OTHER_DASK.search("\n".join(str(greeting.message) for greeting in greetings)):
        client.close()
        here, scheduler, workers = map(visible, other.groups())
        raise InputError(
            f"{place}: the versions of Dask differ: {here} here, {scheduler} on the scheduler and "
            f"{workers.lower()} on the workers. Install the same one everywhere."
        )
    return client


def cause_of(error: Exception) -> str:
    if getattr(error, "reason", None) == "scheduler-connection-lost":
        return "the connection to the scheduler was lost"
    return visible(str(error).partition("\n")[0].rstrip(".") or type(error).__name__)


def _client(address: str) -> Any:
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
