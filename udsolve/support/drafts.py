"""A file's next content, which takes its place once it is whole and on the disk."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

_OWN_FILES = "/proc/self/fd"


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """The draft is never open to more readers than the file that it replaces."""
    draft = os.path.join(os.path.dirname(path), f".udsolve-{os.urandom(6).hex()}.part")
    old = os.stat(path) if os.path.exists(path) else None
    mode = 0o666 if old is None else 0o600
    try:
        nameless = _open_nameless(os.path.dirname(path), mode)
        with open(draft, "xb", opener=lambda name, flags: nameless or os.open(name, flags, mode)) as stream:
            yield stream
            _flush_to_disk(stream)
            if nameless:
                # Only with a descriptor does Python call linkat, which follows the link.
                os.link(f"{_OWN_FILES}/{nameless}", draft, src_dir_fd=nameless)
        if old is not None:
            _take_rights(draft, old)
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            os.unlink(draft)


def _open_nameless(folder: str, mode: int) -> int | None:
    """Linux can hold a draft without a name, so that not even a killed process leaves one behind."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_OWN_FILES):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, mode)
    return None


def _flush_to_disk(stream: BinaryIO) -> None:
    stream.flush()
    try:
        os.fsync(stream)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise


def _take_rights(draft: str, old: os.stat_result) -> None:
    """As far as this user and this file system allow."""
    for owner in (-1, old.st_uid) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(draft, owner, old.st_gid)
    with suppress(OSError):
        os.chmod(draft, stat.S_IMODE(old.st_mode))
