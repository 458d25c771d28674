"""The file beside a file of records that says what they were made from, so that a run can be resumed.

Its first line holds the settings, as JSON. Each further line is an `Entry`, for one market.
"""

from __future__ import annotations

import hashlib
import json
from dataclasses import fields
from typing import NamedTuple

from udsolve import __version__
from udsolve.experiments.batch.plan import Item, Plan
from udsolve.formats.options import Attached
from udsolve.support.text import listing, visible

SUFFIX = ".resume"
_VERSION = "the version of udsolve"


class Entry(NamedTuple):
    item: str
    """A digest of the market's name and bytes."""
    size: int
    text: str
    """The size and the digest of its records."""
    endings: list[str]

    @classmethod
    def of(cls, item: Item, text: bytes, endings: list[str]) -> Entry:
        return cls(item_digest(item), len(text), digest(text), endings)

    @classmethod
    def parse(cls, line: bytes) -> Entry:
        """Raises ValueError if the line is damaged."""
        item, size, text, *endings = line.decode().split()
        return cls(item, int(size), text, endings)

    def line(self) -> bytes:
        return f"{self.item} {self.size} {self.text} {' '.join(self.endings)}\n".encode()


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def item_digest(item: Item) -> str:
    return digest(f"{item.name!a} {digest(item.data)}".encode())


def settings_line(plan: Plan) -> bytes:
    settings: dict[str, object] = {_VERSION: __version__}
    settings |= {"--format": plan.rows is None, "--rows": plan.rows, "--timings": plan.timings}
    for group in (plan.grid, [plan.reading]):
        for field in fields(group[0]):
            values = (getattr(options, field.name) for options in group)
            texts = (digest(value.data) if isinstance(value, Attached) else str(value) for value in values)
            settings["--" + field.name.replace("_", "-").replace("places", "digits")] = list(dict.fromkeys(texts))
    return json.dumps(settings).encode() + b"\n"


def conflict(then: bytes, now: bytes) -> str | None:
    """Why a run with the settings line `then` cannot go on with `now`. Raises ValueError if `then` is damaged."""
    old, new = json.loads(then), json.loads(now)
    if not isinstance(old, dict) or _VERSION not in old:
        raise ValueError("not a line of settings")
    if old[_VERSION] != new[_VERSION]:
        return (
            f"it was made by udsolve {visible(str(old[_VERSION]))}, and the records of {__version__} differ. "
            "Finish it with that version, or write to another file."
        )
    if changed := listing([name for name in new if old.get(name) != new[name]]):
        return f"it was made with other settings: {changed}. Use the same ones, or start again with --overwrite."
    return None
