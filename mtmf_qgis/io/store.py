"""Results that are kept between runs only to save time. Whatever goes wrong here, the result is worked out again.

An entry is one file that is named by its key and never changed. It takes that name when it is whole, so two runs may
share a folder, and anybody may delete it at any time. It holds a checksum, JSON and arrays, and no code.
"""

from __future__ import annotations

import io
import json
import os
import shutil
import stat
import sys
import tempfile
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .codec import decode, encode
from .fingerprints import fingerprint

Kept = TypeVar("Kept")

_ENDING = ".kept"
# The statistics of a cube of 200 bands take 18 MB, so this holds those of the last twenty or so.
_TEMPORARY_BYTES = 400_000_000
# The run's own outputs may need the same disk.
_LEAST_FREE_BYTES = 1_000_000_000
_CHECKSUM_BYTES = 4
_PRIVATE = 0o700


@dataclass(frozen=True)
class Store:
    """Beyond ``most_bytes``, the entries that were used longest ago go. A missing folder is made with ``mode``."""

    folder: Path
    most_bytes: int
    mode: int = 0o777

    @classmethod
    def temporary(cls) -> Store | None:
        """The user's own, in the system's temporary folder; None if there can be none."""
        with suppress(OSError):
            if sys.platform == "win32":
                return cls(Path(tempfile.gettempdir()) / "mtmf-statistics", _TEMPORARY_BYTES)
            # Here all users share that folder, and none may read or change another's entries.
            folder = Path(tempfile.gettempdir()) / f"mtmf-statistics-{os.getuid()}"
            folder.mkdir(_PRIVATE, exist_ok=True)
            state = folder.lstat()
            if stat.S_ISDIR(state.st_mode) and state.st_uid == os.getuid():
                return cls(folder, _TEMPORARY_BYTES, _PRIVATE)
        return None

    def kept(self, kind: type[Kept], inputs: tuple[Any, ...], compute: Callable[[], Kept]) -> Kept:
        """What ``compute`` gives, a dataclass that `codec` takes, which must depend on nothing but the ``inputs``."""
        key = fingerprint(kind.__name__, *inputs)
        path = self.folder / f"{key}{_ENDING}"
        with suppress(OSError, ValueError):
            recalled: Kept = _unpacked(_checked(path.read_bytes(), key), kind)
            with suppress(OSError):
                path.touch()
            return recalled
        packed = _packed(compute())
        # A file may have changed while it was read.
        if fingerprint(kind.__name__, *inputs) == key:
            with suppress(OSError):
                self._write(path, _checksum(packed, key), packed)
        # A first run goes on from the same arrays as a later one, down to their order in memory.
        fresh: Kept = _unpacked(packed, kind)
        return fresh

    def _write(self, path: Path, *parts: bytes) -> None:
        size = sum(map(len, parts))
        self.folder.mkdir(self.mode, parents=True, exist_ok=True)
        if size > self.most_bytes or shutil.disk_usage(self.folder).free < size + _LEAST_FREE_BYTES:
            return
        self._shrink_to(self.most_bytes - size)
        # One that a killed run leaves is an entry that nobody asks for, and goes in its turn.
        unfinished = self.folder / f"{uuid.uuid4().hex}{_ENDING}"
        try:
            with unfinished.open("wb") as file:
                file.writelines(parts)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)

    def _shrink_to(self, room: int) -> None:
        entries = []
        for path in self.folder.glob(f"*{_ENDING}"):
            with suppress(OSError):
                state = path.stat()
                entries.append((state.st_mtime_ns, state.st_size, path))
        for _, size, path in sorted(entries, reverse=True):
            room -= size
            if room < 0:
                with suppress(OSError):
                    path.unlink()


def _checksum(packed: bytes, key: str) -> bytes:
    """It covers the key too, so that an entry under another's name fails it."""
    return zlib.crc32(packed, zlib.crc32(key.encode())).to_bytes(_CHECKSUM_BYTES, "little")


def _checked(content: bytes, key: str) -> bytes:
    checksum, packed = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if checksum != _checksum(packed, key):
        raise ValueError("the entry is damaged")
    return packed


def _packed(content: Any) -> bytes:
    arrays: list[Any] = []

    def set_aside(array: Any) -> int:
        arrays.append(array)
        return len(arrays) - 1

    header = json.dumps(encode(content, set_aside)).encode()
    buffer = io.BytesIO()
    for array in (np.frombuffer(header, np.uint8), *arrays):
        np.save(buffer, array, allow_pickle=False)
    return buffer.getvalue()


def _unpacked(packed: bytes, kind: Any) -> Any:
    buffer, arrays = io.BytesIO(packed), []
    while buffer.tell() < len(packed):
        arrays.append(np.load(buffer, allow_pickle=False))
    header, *arrays = arrays
    return decode(json.loads(header.tobytes()), kind, arrays.__getitem__)
