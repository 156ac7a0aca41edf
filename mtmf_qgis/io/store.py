"""Results that are kept between runs only to save time. Whatever goes wrong here, the result is worked out again.

An entry is one file that is named by its key and never changed. It takes that name when it is whole, so two runs may
share a folder, and anybody may delete it at any time. It holds JSON and arrays or the copy of a file, then a
checksum, and no code.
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
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np

from .codec import decode, encode
from .fingerprints import fingerprint

Kept = TypeVar("Kept")

_ENDING = ".kept"
# The statistics of a cube of 200 bands take 18 MB, and a map's scores 16 MB for a million pixels.
_TEMPORARY_BYTES = 400_000_000
# The run's own outputs may need the same disk.
_LEAST_FREE_BYTES = 1_000_000_000
_CHECKSUM_BYTES = 4
_PRIVATE = 0o700
# Of a file, at a time: a few milliseconds between looks at the Cancel button.
_PIECE_BYTES = 2**22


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
            recalled: Kept = _unpacked(b"".join(_read(path, key)), kind)
            return recalled
        packed = _packed(compute())
        # A file may have changed while it was read.
        if fingerprint(kind.__name__, *inputs) == key:
            with suppress(OSError):
                self._write(path, key, len(packed), [packed])
        # A first run goes on from the same arrays as a later one, down to their order in memory.
        fresh: Kept = _unpacked(packed, kind)
        return fresh

    def kept_file(
        self, inputs: tuple[Any, ...], file: Path, write: Callable[[], None], check: Callable[[], None]
    ) -> None:
        """Have ``file`` as ``write`` makes it, which must depend on nothing but the ``inputs``.

        It is not kept if it would take over half of the store, or has a sidecar. ``check`` may raise to cancel.
        """
        key = fingerprint("file", *inputs)
        path = self.folder / f"{key}{_ENDING}"
        with suppress(OSError, ValueError), file.open("wb") as copy:
            copy.writelines(_read(path, key, check))
            copy.flush()
            return
        with suppress(OSError):
            file.unlink()
        write()
        with suppress(OSError), file.open("rb") as written:
            size = file.stat().st_size
            alone = not any(other.name.startswith(f"{file.name}.") for other in file.parent.iterdir())
            if alone and 2 * size <= self.most_bytes and fingerprint("file", *inputs) == key:
                self._write(path, key, size, _pieces(written, size, check))

    def _write(self, path: Path, key: str, size: int, pieces: Iterable[bytes]) -> None:
        size += _CHECKSUM_BYTES
        self.folder.mkdir(self.mode, parents=True, exist_ok=True)
        if size > self.most_bytes or shutil.disk_usage(self.folder).free < size + _LEAST_FREE_BYTES:
            return
        self._shrink_to(self.most_bytes - size)
        # One that a killed run leaves is an entry that nobody asks for, and goes in its turn.
        unfinished = self.folder / f"{uuid.uuid4().hex}{_ENDING}"
        try:
            with unfinished.open("wb") as file:
                checksum = _first_checksum(key)
                for piece in pieces:
                    file.write(piece)
                    checksum = zlib.crc32(piece, checksum)
                file.write(checksum.to_bytes(_CHECKSUM_BYTES, "little"))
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


def _first_checksum(key: str) -> int:
    """A checksum covers the key too, so that an entry under another's name fails it."""
    return zlib.crc32(key.encode())


def _pieces(file: BinaryIO, size: int, check: Callable[[], Any]) -> Iterator[bytes]:
    for start in range(0, size, _PIECE_BYTES):
        check()
        yield file.read(min(_PIECE_BYTES, size - start))


def _read(path: Path, key: str, check: Callable[[], Any] = bool) -> Iterator[bytes]:
    """An entry's content in pieces. After the last, it raises ValueError if they were damaged."""
    checksum = _first_checksum(key)
    with path.open("rb") as file:
        for piece in _pieces(file, os.fstat(file.fileno()).st_size - _CHECKSUM_BYTES, check):
            checksum = zlib.crc32(piece, checksum)
            yield piece
        if file.read() != checksum.to_bytes(_CHECKSUM_BYTES, "little"):
            raise ValueError("the entry is damaged")
    with suppress(OSError):
        os.utime(path)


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
