"""Outputs that appear under their names together, and only when all are whole."""

from __future__ import annotations

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import Optional, Union

from ..errors import MtmfError

Destination = Union[str, "os.PathLike[str]"]
OptionalDestination = Optional[Destination]

ENVI_SUFFIXES = (".bsq", ".bil", ".bip", ".dat", ".img", ".envi")
# Left from an earlier file of the same name, these would lend the new one old statistics, pictures or indexes.
_STALE_ENDINGS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm")
_SHAPEFILE_EXTRAS = (".prj", ".qix", ".qpj", ".sbn", ".sbx", ".cpg")


def _same(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.normcase(first.resolve()) == os.path.normcase(second.resolve())


class Staging:
    """Hands out scratch paths in a hidden folder beside each destination; leaving the context publishes them.

    On an error, a cancel or a failed move, whatever stood under those names before is still there.
    """

    def __init__(self) -> None:
        self.inputs: list[Path] = []
        self._staged: list[tuple[Path, Path]] = []
        self._folders: list[Path] = []

    def __enter__(self) -> Staging:
        return self

    def protect(self, inputs: Iterable[Destination]) -> None:
        """Files that no output may replace."""
        self.inputs += [Path(path) for path in inputs if path]

    def path(self, destination: Destination) -> str:
        """Where to write. Files that a format puts beside that path are published with it."""
        final = Path(os.path.abspath(destination))
        folder = self._folder_beside(final)
        self._require_free(final)
        if final.suffix.lower() in (*ENVI_SUFFIXES, ".sli"):
            self._require_free(final.with_suffix(".hdr"))
        self._staged.append((folder, final))
        return str(self._staged[-1][0] / final.name)

    def _folder_beside(self, final: Path) -> Path:
        # Not tempfile: on Windows its folders make their files private, and it hangs where writing is denied.
        folder = final.parent / f".partial-{uuid.uuid4().hex[:10]}"
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            raise MtmfError(
                f"Nothing can be written in the folder {final.parent}: {error.strerror}. Choose another folder."
            ) from error
        self._folders.append(folder)
        return folder

    def scratch(self, near: Destination, name: str) -> str:
        """A path for an intermediate file on the disk of ``near``. It is never published."""
        return str(self._folder_beside(Path(os.path.abspath(near))) / name)

    def temporary(self, size: int) -> str:
        """A folder in the system's temporary one, until the run ends; "" unless there is ample room for ``size``."""
        with suppress(MtmfError, OSError):
            if shutil.disk_usage(tempfile.gettempdir()).free > 5 * size:
                return str(self._folder_beside(Path(tempfile.gettempdir()) / "spool"))
        return ""

    def optional(self, destination: OptionalDestination) -> str | None:
        return self.path(destination) if destination else None

    def _require_free(self, final: Path) -> None:
        if final.is_dir():
            raise MtmfError(f"The output {final} is a folder. Give a file name.")
        if any(_same(final, path) for path in self.inputs):
            raise MtmfError(f"The output would overwrite {final}, which is an input. Choose another name.")
        if any(_same(final, other) for _, other in self._staged):
            raise MtmfError(f"Two outputs are both named {final}. Give each its own name.")

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._publish()
            elif isinstance(error, OSError):
                places = ", ".join(sorted({str(final.parent) for _, final in self._staged}))
                raise MtmfError(
                    f"The results cannot be written to {places}: {error.strerror or error}. "
                    "Free some space or choose another folder."
                ) from error
        finally:
            for folder in self._folders:
                shutil.rmtree(folder, ignore_errors=True)

    def _moves(self) -> list[tuple[Path, Path]]:
        aside, into_place = [], []
        for folder, final in self._staged:
            # The file that bears the output's name goes last: once it is there, so are its companions.
            written = sorted(folder.iterdir(), key=lambda path: path.name == final.name)
            if not written:
                continue
            old = [final.with_name(path.name) for path in written]
            old += [final.with_name(final.name + ending) for ending in _STALE_ENDINGS]
            if final.suffix.lower() == ".shp":
                old += [final.with_suffix(suffix) for suffix in _SHAPEFILE_EXTRAS]
            for path in dict.fromkeys(old):
                if any(_same(path, source) for source in self.inputs):
                    raise MtmfError(f"The output would overwrite {path}, which is an input. Choose another name.")
                if path.is_file():
                    aside.append((path, folder / f"{path.name}.before"))
            into_place += [(path, final.with_name(path.name)) for path in written]
        targets = [target for _, target in into_place]
        for target in targets:
            if targets.count(target) > 1:
                raise MtmfError(f"Two outputs both need the file {target}. Give each its own name.")
        return aside + into_place

    def _publish(self) -> None:
        done: list[tuple[Path, Path]] = []
        for source, target in self._moves():
            try:
                os.replace(source, target)
            except OSError as error:
                for origin, place in reversed(done):
                    os.replace(place, origin)
                raise MtmfError(
                    f"{source.name} cannot be replaced: {error.strerror}. If it is open in QGIS or another "
                    "program, close it there, or choose another name."
                ) from error
            done.append((source, target))
