"""Outputs that appear under their names together, and only when all are whole."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from types import TracebackType
from typing import Optional, Union

from ..errors import MtmfError
from .envi import ENVI_SUFFIXES
from .replacing import require_nothing_lost, stale_companions
from .scratch import BEFORE, ScratchFolder, clear_abandoned

Destination = Union[str, "os.PathLike[str]"]
OptionalDestination = Optional[Destination]


def _same(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.normcase(first.resolve()) == os.path.normcase(second.resolve())


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """All of them or none."""
    for done, (source, target) in enumerate(moves):
        try:
            os.replace(source, target)
        except OSError:
            for origin, place in reversed(moves[:done]):
                os.replace(place, origin)
            raise


def _move_to_new_folder(files: list[Path], home: Path) -> Path:
    """Beside ``home`` and named after it or, where nothing can be put there, within it."""

    def move_under(parent: Path) -> Path:
        folder = next(path for number in count(2) if not (path := parent / f"{home.name}_{number}").exists())
        folder.mkdir()
        try:
            _move_all([(path, folder / path.name) for path in files])
        except OSError:
            folder.rmdir()
            raise
        return folder

    try:
        return move_under(home.parent)
    except OSError:
        return move_under(home)


class Staging:
    """Hands out scratch paths in a hidden folder beside each destination; leaving the context publishes them.

    On an error or a cancel, whatever stood under those names before is still there. A result that cannot take its
    name is kept under another: ``renamed`` has both, and ``warn`` is told. With no ``warn`` that is an error.
    Outputs that were to be kept `together` then all go to a new folder.
    """

    def __init__(self, warn: Callable[[str], None] | None = None) -> None:
        self.renamed: dict[str, str] = {}
        self._warn = warn
        self.inputs: list[Path] = []
        self._staged: list[tuple[ScratchFolder, Path]] = []
        self._folders: list[ScratchFolder] = []
        self._together: list[Path] = []

    def __enter__(self) -> Staging:
        return self

    def protect(self, inputs: Iterable[Destination]) -> None:
        """Files that no output may replace."""
        added = [Path(path) for path in inputs if path]
        for path in self._together:
            if any(_same(path, source) for source in added):
                raise MtmfError(f"The output would overwrite {path}, which is an input. Choose another name.")
        self.inputs += added

    def path(self, destination: Destination) -> str:
        """Where to write. Files that a format puts beside that path are published with it."""
        final = Path(os.path.abspath(destination))
        folder = self._folder_beside(final)
        self._require_free(final)
        if final.suffix.lower() in (*ENVI_SUFFIXES, ".sli"):
            self._require_free(final.with_suffix(".hdr"))
        require_nothing_lost(final)
        self._staged.append((folder, final))
        return str(folder.path / final.name)

    def _folder_beside(self, final: Path) -> ScratchFolder:
        try:
            if all(folder.path.parent != final.parent for folder in self._folders):
                clear_abandoned(final.parent)
            self._folders.append(ScratchFolder(final.parent))
        except OSError as error:
            raise MtmfError(
                f"Nothing can be written in the folder {final.parent}: {error.strerror}. Choose another folder."
            ) from error
        return self._folders[-1]

    def scratch(self, near: Destination, name: str) -> str:
        """A path for an intermediate file on the disk of ``near``. It is never published."""
        return str(self._folder_beside(Path(os.path.abspath(near))).path / name)

    def temporary(self, size: int) -> str:
        """A folder in the system's temporary one, until the run ends; "" unless there is ample room for ``size``."""
        with suppress(MtmfError, OSError):
            if shutil.disk_usage(tempfile.gettempdir()).free > 5 * size:
                return str(self._folder_beside(Path(tempfile.gettempdir()) / "spool").path)
        return ""

    def optional(self, destination: OptionalDestination) -> str | None:
        return self.path(destination) if destination else None

    def written(self, final: Path) -> str | None:
        """Where this output lies until it is published; None if nothing was written for it."""
        paths = (folder.path / final.name for folder, staged in self._staged if staged == final)
        return next((str(path) for path in paths if path.exists()), None)

    def unwritten(self) -> list[Path]:
        """The outputs for which nothing was written so far."""
        return [final for folder, final in self._staged if not folder.files()]

    def together(self, paths: Iterable[Path]) -> None:
        """Files of one folder that change all or not at all. Those for which nothing is written are removed.

        Call it before `protect`.
        """
        self._together = list(paths)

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
            # A later one may lie inside an earlier one.
            for folder in reversed(self._folders):
                folder.remove()

    def _moves(self, folder: ScratchFolder, final: Path, name: Path) -> list[tuple[Path, Path]]:
        """What gives an output this name: earlier files go aside, and then the new ones into place."""
        # The file that bears the output's name goes last: once it is there, so are its companions.
        written = sorted(folder.files(), key=lambda path: path.name == final.name)
        targets = [name.with_name(path.name.replace(final.stem, name.stem, 1)) for path in written]
        old = dict.fromkeys([*reversed(targets), *stale_companions(name)] if written else [])
        for path in old:
            if any(_same(path, source) for source in self.inputs):
                raise MtmfError(f"The output would overwrite {path}, which is an input. Choose another name.")
        return [(path, folder.path / (path.name + BEFORE)) for path in old if path.is_file()] + list(
            zip(written, targets)
        )

    def _publish(self) -> None:
        plans = [self._moves(folder, final, final) for folder, final in self._staged]
        targets = [target for moves in plans for _, target in moves]
        for target in targets:
            if targets.count(target) > 1:
                raise MtmfError(f"Two outputs both need the file {target}. Give each its own name.")
        problems = self._publish_together()
        for (folder, final), moves in zip(self._staged, plans):
            if final in self._together:
                continue
            try:
                _move_all(moves)
            except OSError as error:
                taken = {path.name.casefold().split(".")[0] for path in final.parent.iterdir()}
                stem = next(
                    stem for n in count(2) if (stem := f"{final.stem.replace('.', '_')}_{n}").casefold() not in taken
                )
                other = final.with_name(stem + final.suffix)
                _move_all(self._moves(folder, final, other))
                self.renamed[str(final)] = str(other)
                problems.append(
                    f"{final.name} cannot be replaced ({error.strerror}), perhaps because it is open in QGIS or "
                    f"another program, and still holds the earlier result. The new one was saved as {other}."
                )
        for problem in problems:
            if self._warn is None:
                raise MtmfError(" ".join(problems))
            self._warn(problem)

    def _publish_together(self) -> list[str]:
        """Returns the problem, if there was one."""
        written = [(folder, final) for folder, final in self._staged if final in self._together and folder.files()]
        if not written:
            return []
        aside, home = written[0][0].path, written[0][1].parent
        old = [path for final in self._together for path in (final, *stale_companions(final)) if path.is_file()]
        new = [path for folder, _ in written for path in folder.files()]
        try:
            _move_all(
                [(path, aside / (path.name + BEFORE)) for path in old] + [(path, home / path.name) for path in new]
            )
        except OSError as error:
            other = _move_to_new_folder(new, home)
            self.renamed |= {str(final): str(other / final.name) for _, final in written} | {str(home): str(other)}
            name = Path(error.filename).name if error.filename else "A file"
            return [
                f"{name} in {home} cannot be replaced ({error.strerror}), perhaps because it is open in QGIS or "
                f"another program. That folder still holds the earlier results. All the new ones were saved in {other}."
            ]
        return []
