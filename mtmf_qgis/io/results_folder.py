"""A folder that holds all results of a run under plain names."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from osgeo import gdal

from ..errors import MtmfError
from .gdal_calls import gdal_errors
from .staging import OptionalDestination, Staging
from .tables.features import read_features
from .tables.writer import write_features


class ResultsFolder:
    """An output with no destination goes here, and one with a destination of its own is copied here."""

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

    def stale(self, staging: Staging, unwritten: list[OptionalDestination]) -> list[str]:
        """Files of an earlier run that this one leaves alone. ``unwritten`` outputs are sure to follow."""
        later = {Path(os.path.abspath(path)) for path in unwritten if path}
        return [
            plain.name
            for plain, own in self._places.items()
            if plain.exists() and own not in later and not staging.written(own)
        ]

    def copy_in(self, staging: Staging) -> None:
        for plain, own in self._places.items():
            if plain != own and (source := staging.written(own)):
                _copy(source, staging.path(plain))


def _copy(source: str, target: str) -> None:
    if target.endswith(".gpkg"):
        write_features(target, read_features(source))
    elif target.endswith(".tif") and not source.lower().endswith((".tif", ".tiff")):
        with gdal_errors(f"{Path(target).name} cannot be written; the disk may be full"):
            gdal.Translate(target, source, creationOptions=["COMPRESS=DEFLATE", "BIGTIFF=IF_SAFER"]).FlushCache()
    else:
        for ending in ("", ".aux.xml"):
            if os.path.exists(source + ending):
                shutil.copyfile(source + ending, target + ending)
