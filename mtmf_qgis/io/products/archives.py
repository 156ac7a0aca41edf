"""Unpacking a downloaded archive into one folder, whatever it claims of its members."""

from __future__ import annotations

import gzip
import re
import shutil
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

from ...errors import MtmfError

ENDINGS = (".zip", ".tar", ".tar.gz", ".tgz")
_MOST_MEMBERS, _MOST_DEPTH = 3000, 3
# Imagery packs to a quarter or so, and to far less only where most of it is fill.
_MOST_GROWTH, _ALWAYS_ALLOWED = 200, 300_000_000
# GDAL would follow these to other files or addresses.
_NEVER = (".aux.xml", ".vrt", ".ovr", ".msk")


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith(ENDINGS)


def _members(path: Path) -> Iterator[tuple[str, int, Callable[[], IO[bytes] | None]]]:
    """Each plain file's name, its stated size and a way to open it. Links and devices are skipped."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            for item in archive.infolist():
                if not item.is_dir() and not stat.S_ISLNK(item.external_attr >> 16):
                    yield item.filename, item.file_size, partial(archive.open, item)
    else:
        with tarfile.open(path, "r|*") as tar:
            for member in tar:
                yield member.name, member.size, partial(tar.extractfile, member) if member.isfile() else lambda: None


class _Unpacker:
    def __init__(self, archive: Path, folder: Path, check: Callable[[], None]) -> None:
        self._archive, self._folder, self._check, self._count = archive, folder, check, 0
        self.repeated: set[str] = set()
        self._room = max(_MOST_GROWTH * archive.stat().st_size, _ALWAYS_ALLOWED)

    def unpack(self, path: Path, depth: int) -> None:
        inner = []
        for name, size, opened in _members(path):
            self._count, self._room = self._count + 1, self._room - size
            if self._room < 0 or self._count > _MOST_MEMBERS or depth > _MOST_DEPTH:
                raise MtmfError(
                    f"{self._archive.name} unpacks to far more than any product does, so it was not unpacked."
                )
            if size > shutil.disk_usage(self._folder).free:
                raise MtmfError(
                    f"There is no room to unpack {self._archive.name} beside the output. Choose another disk."
                )
            # Only the last part of a name is kept, so that none can lead out of the folder.
            target = self._folder / re.sub(r"[^\w.+ -]", "_", re.split(r"[/\\]", name)[-1])[-200:]
            if target.is_file():
                self.repeated.add(target.name)
            if (
                target.name.startswith(".")
                or target.exists()
                or target.name.lower().endswith(_NEVER)
                or not (source := opened())
            ):
                continue
            with source, target.open("xb") as file:
                # Neither reader gives more than the stated size.
                while data := source.read(2**22):
                    self._check()
                    file.write(data)
            inner += [target] * is_archive(target)
        for archive in inner:
            self.unpack(archive, depth + 1)
            archive.unlink()


def unpack(archive: Path, folder: Path, check: Callable[[], None]) -> set[str]:
    """Archives inside it are unpacked too. ``check`` raises to cancel.

    Returns the names that several members have. Only the first of each is unpacked.
    """
    unpacker = _Unpacker(archive, folder, check)
    folder.mkdir(exist_ok=True)
    try:
        unpacker.unpack(archive, 1)
    except (
        zipfile.BadZipFile,
        tarfile.TarError,
        zlib.error,
        EOFError,
        RuntimeError,
        ValueError,
        gzip.BadGzipFile,
    ) as error:
        raise MtmfError(
            f"The archive {archive.name} is damaged or its download was cut off ({error}). Fetch it again."
        ) from error
    return unpacker.repeated
