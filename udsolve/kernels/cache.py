"""Guarding Numba's cache on disk, which would load damaged machine code and crash."""

import hashlib
import os
from pathlib import Path


class CachedFiles:
    """One kernel's files in the cache, and a seal that holds their digest."""

    def __init__(self, folder: str, name: str) -> None:
        self._folder, self._name = Path(folder), name
        self._seal = self._folder / f"{name}.seal"

    def was_wanted(self) -> bool:
        """By an earlier run, which left a seal whether or not it compiled the kernel."""
        return self._seal.exists()

    def vet(self) -> bool:
        """Whether there are files, once any that are not as they were sealed have been deleted."""
        files = self._files()
        if files and not (self.was_wanted() and self._seal.read_bytes() == _digest(files)):
            for file in files:
                file.unlink(missing_ok=True)
            return False
        return bool(files)

    def seal(self) -> None:
        self._seal.write_bytes(_digest(self._files()))

    def _files(self) -> list[Path]:
        names = (name for name in os.listdir(self._folder) if name.startswith(self._name + "-"))
        return [self._folder / name for name in sorted(names) if name.endswith((".nbi", ".nbc"))]


def _digest(files: list[Path]) -> bytes:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest().encode()
