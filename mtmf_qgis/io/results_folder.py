"""A folder that holds all results of a run under plain names."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from osgeo import gdal

from ..errors import MtmfError, listing
from ..options import CHECK_NAME, MINERAL_RESULT_NAMES, RESULT_NAMES
from .gdal_calls import gdal_errors, open_raster
from .own_results import is_own_result, require_nothing_added
from .rasters.reading.classic import DOMAIN
from .spectra.reader import read_spectra
from .spectra.writer import write_spectra
from .staging import OptionalDestination, Staging
from .tables.features import read_features
from .tables.writer import write_features


class ResultsFolder:
    """An output with no destination goes here, and one with a destination of its own is copied here.

    The folder holds one run: all that an earlier one left goes, with its styles, and nothing else does.
    """

    def __init__(self, folder: OptionalDestination = None) -> None:
        self._folder = Path(os.path.abspath(folder)) if folder else None
        self._places: dict[Path, Path] = {}

    def place(self, destination: OptionalDestination, name: str) -> OptionalDestination:
        if self._folder is None:
            return destination
        if self._folder.is_file():
            raise MtmfError(f"RESULTS_FOLDER is a file, {self._folder}. Choose a folder.")
        self._places[self._folder / name] = Path(os.path.abspath(destination or self._folder / name))
        return self._places[self._folder / name]

    def clear(self, name: str) -> None:
        """For a result that this run lacks: an earlier run's goes, and another file of that name stays."""
        if self._folder is not None and (self._folder / name).is_file() and is_own_result(self._folder / name):
            self.place(None, name)

    def holds(self, path: Path) -> bool:
        return path in self._places

    def _styles(self) -> list[Path]:
        return [path.with_suffix(".qml") for path in self._places if path.suffix in (".tif", ".gpkg")]

    def _require_no_other_job(self) -> None:
        """A mineral map would take the report of a target's map and leave its layers, and the other way round."""
        for names in (RESULT_NAMES, MINERAL_RESULT_NAMES) if self._folder else ():
            path = Path(self._folder or "", names["OUTPUT"])
            if path not in self._places and path.exists() and is_own_result(path):
                raise MtmfError(
                    f"The folder {self._folder} holds the results of another tool, with {path.name}. Choose a new or "
                    "empty folder in RESULTS_FOLDER."
                )

    def require_no_others(self) -> None:
        """Fail if a file that the run would replace or remove is not from an earlier run."""
        self._require_no_other_job()
        present = [path for path in self._places if path.exists()]
        others = [path for path in present if not is_own_result(path)]
        # A style goes with our layer. If that was deleted, it is still ours unless another file may own it.
        stems = {path.stem for path in present}
        for style in self._styles():
            namesakes = (path for path in style.parent.glob(f"{style.stem}.*") if path.suffix not in (".qml", ".xml"))
            if style.exists() and style.stem not in stems and (not present or any(namesakes)):
                others.append(style)
        if others:
            raise MtmfError(
                f"The folder {self._folder} already holds {listing(path.name for path in others)}, which no earlier "
                "run of this plugin wrote, and which would be lost. Choose a new or empty folder in RESULTS_FOLDER."
            )
        require_nothing_added(present)

    def reserve(self, staging: Staging) -> None:
        """Call it before the inputs are opened, so that one which the run would replace is refused at once."""
        # A check is of the earlier map. Its points stay, since they are the user's work.
        self.clear(CHECK_NAME)
        staging.together([*self._places, *self._styles()])

    def finish(self, staging: Staging) -> None:
        """Call it when all outputs are written."""
        # A run can take hours, in which something else may be saved here.
        self.require_no_others()
        self.reserve(staging)
        for plain, own in self._places.items():
            if plain != own and (source := staging.written(own)):
                _copy(source, staging.path(plain))


def _copy(source: str, target: str) -> None:
    if target.endswith(".gpkg"):
        write_features(target, read_features(source))
    elif target.endswith(".tif") and not source.lower().endswith((".tif", ".tiff")):
        with gdal_errors(f"{Path(target).name} cannot be written; the disk may be full"):
            copy = gdal.Translate(target, source, creationOptions=["COMPRESS=DEFLATE", "BIGTIFF=IF_SAFER"])
            # GDAL leaves our domain behind, and with it the legend and the note of the training plots.
            copy.SetMetadata(open_raster(source).GetMetadata(DOMAIN) or {}, DOMAIN)
            copy.FlushCache()
    elif target.endswith(".csv") and not source.lower().endswith(".csv"):
        library = read_spectra(source)
        write_spectra(target, library.names, library.values, library.wavelengths)
    else:
        for ending in ("", ".aux.xml"):
            if os.path.exists(source + ending):
                shutil.copyfile(source + ending, target + ending)
