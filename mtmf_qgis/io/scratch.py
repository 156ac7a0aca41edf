"""Scratch folders that the next run clears if their own was killed."""

from __future__ import annotations

import os
import shutil
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import IO

PREFIX = ".partial-"
OWNER = ".owner"
BEFORE = ".before"
_DAY = 86_400


def _lock(file: IO[bytes]) -> None:
    """Raises OSError while another holds it. On Windows, having the file open is the lock."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


class ScratchFolder:
    def __init__(self, parent: Path) -> None:
        # Not tempfile: on Windows its folders make their files private, and it hangs where writing is denied.
        self.path = parent / f"{PREFIX}{uuid.uuid4().hex[:10]}"
        self.path.mkdir(parents=True)
        self._owner = (self.path / OWNER).open("wb", buffering=0)
        # A mark says that the lock is held. Where locks do not work, the folder is left until it is old.
        with suppress(OSError):
            _lock(self._owner)
            self._owner.write(b"1")

    def files(self) -> list[Path]:
        return [path for path in self.path.iterdir() if path.name != OWNER and path.is_file()]

    def remove(self) -> None:
        self._owner.close()
        shutil.rmtree(self.path, ignore_errors=True)


def _abandoned(folder: Path) -> bool:
    owner = folder / OWNER
    if not owner.is_file() or not owner.stat().st_size:
        return time.time() - max(path.stat().st_mtime for path in (folder, *folder.iterdir())) > _DAY
    with owner.open("rb+") as file:
        _lock(file)
    owner.unlink()
    return True


def clear_abandoned(parent: Path) -> None:
    """An earlier result that had been moved aside when the run was killed is put back first."""
    for folder in parent.glob(PREFIX + "[0-9a-f]" * 10) if parent.is_dir() else ():
        with suppress(OSError):
            if folder.is_dir() and not folder.is_symlink() and _abandoned(folder):
                for path in folder.glob(f"*{BEFORE}"):
                    if not (parent / path.stem).exists():
                        os.replace(path, parent / path.stem)
                shutil.rmtree(folder)
