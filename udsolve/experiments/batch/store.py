"""A file of records that grows as the run goes, and survives the run's death at any moment.

An entry goes into the journal before its records go into the file. So whatever the file holds is accounted for,
and only the last entries can be without their records.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from udsolve.errors import InputError
from udsolve.experiments.batch import journal
from udsolve.experiments.batch.journal import Entry
from udsolve.experiments.batch.plan import Done, Item, Plan, Tally
from udsolve.experiments.batch.records import opening
from udsolve.support.files import check_writable, lock
from udsolve.support.text import counted, visible

_START_AGAIN = "Write to another file, or start again with --overwrite."


def check_unused(path: str) -> None:
    if os.path.isfile(path) and os.path.getsize(path):
        raise InputError(
            f"{visible(path)}: this file exists. Give --resume to continue it, --overwrite to replace it, "
            "or another name."
        )


@contextmanager
def open_store(path: str, plan: Plan) -> Iterator["Store"]:
    """Nothing is changed in a file that exists until `begin` or `resume` is called."""
    journal_path = path + journal.SUFFIX
    for file in (path, journal_path):
        check_writable(file)
    try:
        with open(path, "a+b") as records:
            # The records hold the lock, because a link gives them another name, and so another journal.
            if not lock(records):
                raise InputError(
                    f"{visible(path)}: another batch is writing this file. Wait for it, or write to another."
                )
            try:
                with open(journal_path, "a+b") as entries:
                    yield Store(path, plan, records, entries)
            finally:
                with suppress(OSError):
                    if not os.path.getsize(journal_path):
                        os.unlink(journal_path)
    except OSError as error:
        raise InputError(
            f"{visible(error.filename or path)}: cannot write: {error.strerror or error}. "
            "Make it writable, or make room, and go on with --resume."
        ) from None


class Store:
    def __init__(self, path: str, plan: Plan, records: BinaryIO, entries: BinaryIO) -> None:
        self._path, self._records, self._entries = visible(path), records, entries
        self._settings, self._opening = journal.settings_line(plan), opening(plan)

    def begin(self) -> None:
        self._cut(0, 0)
        self._append(self._settings, self._opening)

    def resume(self, items: Iterator[Item], tally: Tally) -> None:
        """Use up the items whose records are whole, and drop whatever follows those records."""
        self._records.seek(0)
        self._entries.seek(0)
        head = self._records.read(len(self._opening) + 1)
        if self._opening.startswith(head):
            self.begin()
            return
        try:
            self._check_settings(self._entries.readline(), head)
            self._keep_whole_records(items, tally)
        except ValueError:
            raise self._refusal(f"{self._path}{journal.SUFFIX} is damaged. {_START_AGAIN}") from None

    def write(self, item: Item, done: Done) -> None:
        text = b"".join(record.text for record in done.records)
        self._append(Entry.of(item, text, [record.ending for record in done.records]).line(), text)

    def _check_settings(self, settings: bytes, head: bytes) -> None:
        if not settings:
            raise self._refusal(
                f"{self._path}{journal.SUFFIX}, which says how the records were made, is missing. {_START_AGAIN}"
            )
        if conflict := journal.conflict(settings, self._settings):
            raise self._refusal(conflict)
        if not head.startswith(self._opening):
            raise self._edited()

    def _keep_whole_records(self, items: Iterator[Item], tally: Tally) -> None:
        ends = self._records.seek(len(self._opening)), self._entries.tell()
        while (line := self._entries.readline()).endswith(b"\n"):
            entry = Entry.parse(line)
            text = self._records.read(entry.size)
            if len(text) < entry.size:
                break
            if journal.digest(text) != entry.text:
                raise self._edited()
            self._check_item(next(items, None), entry, tally.kept)
            tally.keep(entry.endings)
            ends = self._records.tell(), self._entries.tell()
        else:
            if not line and self._records.readline().endswith(b"\n"):
                raise self._edited()
        self._cut(*ends)

    def _check_item(self, item: Item | None, entry: Entry, records_before: int) -> None:
        if item is None:
            raise self._refusal(
                f"it has more than the {counted(records_before, 'record')} of these inputs. "
                "Give the same inputs, or start again with --overwrite."
            )
        if journal.item_digest(item) != entry.item:
            raise self._refusal(
                f"{visible(item.name)} is not the input that record {records_before + 1:,} was made from. "
                "Give the same inputs in the same order, or start again with --overwrite."
            )

    def _append(self, line: bytes, text: bytes) -> None:
        for stream, data in ((self._entries, line), (self._records, text)):
            stream.write(data)
            stream.flush()

    def _cut(self, records_end: int, entries_end: int) -> None:
        for stream, end in ((self._records, records_end), (self._entries, entries_end)):
            stream.truncate(end)
            stream.seek(0, os.SEEK_END)

    def _edited(self) -> InputError:
        return self._refusal(f"it was changed after it was written. {_START_AGAIN}")

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._path}: cannot resume: {cause}")
