"""Telling the files that `maptarget`, `mapminerals` and `campaign` wrote into a folder from their namesakes.

They are known by what they hold, so that this works for every release, and for a folder that was copied or zipped.
"""

from __future__ import annotations

import csv
import json
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from osgeo import gdal

from ..errors import MtmfError, listing
from ..options import CHECK_NAME, MINERAL_RESULT_NAMES, RESULT_NAMES, ZONES_NAME
from .gdal_calls import gdal_errors
from .rasters.reading.classic import DOMAIN
from .rasters.reading.legend import MINERAL_LAYER_KEY
from .replacing import require_nothing_lost

# Bytes. Our JSON files name their format first, and our reports their generator.
_OPENING = 2000
# Tells the report of 'Check the Map' from any other that the user saved under its name.
CHECK_MARK = "<!--mtmf check-->"
# We write these fields last, so any that follow them are the user's.
_LAST_FIELDS = {
    "patches.gpkg": "latitude",
    "plots.gpkg": "correct",
    "zones.gpkg": "untested_ha",
    "unfamiliar.gpkg": "cell_side",
}


def _opens_with(mark: bytes) -> Callable[[Path], bool]:
    def check(path: Path) -> bool:
        with path.open("rb") as file:
            return mark in file.read(_OPENING)

    return check


def _has_band(mark: str, legend: bool = False) -> Callable[[Path], bool]:
    """Whether the last band's name has this ``mark``. A class map must carry our ``legend`` too."""

    def check(path: Path) -> bool:
        with gdal_errors(f"{path} cannot be read"):
            dataset = gdal.OpenEx(str(path), gdal.OF_RASTER, ["GTiff"])
            if dataset is None or (legend and not dataset.GetMetadataItem("LEGEND", DOMAIN)):
                return False
            return mark in dataset.GetRasterBand(dataset.RasterCount).GetDescription()

    return check


def _fields(path: Path) -> list[str]:
    with gdal_errors(f"{path} cannot be read"):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["GPKG"])
        layer = None if dataset is None else dataset.GetLayerByName(path.stem)
        return [] if layer is None else [field.name for field in layer.schema]


def _has_fields(*names: str) -> Callable[[Path], bool]:
    return lambda path: set(names) <= set(_fields(path))


def _is_mineral_layer(path: Path) -> bool:
    with gdal_errors(f"{path} cannot be read"):
        dataset = gdal.OpenEx(str(path), gdal.OF_RASTER, ["GTiff"])
        return dataset is not None and bool(dataset.GetMetadataItem(MINERAL_LAYER_KEY, DOMAIN))


def _is_scene_spectra(path: Path) -> bool:
    """A table bears no mark, so its columns must be those that the summary beside it names."""
    names = _earlier_summary(path.parent).get("scene_spectra")
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        header = next(csv.reader(file.read(_OPENING * 10).splitlines()), [])
    # A name that a spreadsheet would take for a formula was written with a quote before it.
    return isinstance(names, list) and [cell.lstrip("'") for cell in header[1:]] == [n.lstrip("'") for n in names]


_CHECKS = {
    **{name: _is_mineral_layer for name in MINERAL_RESULT_NAMES.values() if name.endswith(".tif")},
    "scene_spectra.csv": _is_scene_spectra,
    "map.tif": _has_band("Class", legend=True),
    "cover.tif": _has_band("Upper 90% limit"),
    "probability.tif": _has_band("Probability: "),
    "scores.tif": _has_band(" infeasibility"),
    "applicability.tif": _has_band("Applicability", legend=True),
    "patches.gpkg": _has_fields("patch", "area_ha", "mean_cover", "unlike", "latitude"),
    "plots.gpkg": _has_fields("status", "cover_pct", "fold", "observed", "predicted", "correct"),
    "zones.gpkg": _has_fields("on_map_ha", "area_low", "area_high", "mapped_ha", "untested_ha"),
    "unfamiliar.gpkg": _has_fields("cell_side"),
    "model.json": _opens_with(b'"format": "mtmf-model"'),
    "report.html": _opens_with(b'content="mtmf_qgis"'),
    CHECK_NAME: _opens_with(CHECK_MARK.encode()),
    "summary.json": _opens_with(b'"format": "mtmf-summary"'),
}


def is_own_result(path: Path, kind: str = "") -> bool:
    """``kind``, or else the file's name, is one in a results folder. What cannot be read is not known to be ours."""
    try:
        return _CHECKS[kind or path.name](path)
    except (MtmfError, OSError):
        return False


def is_own_mosaic(path: Path, layer: str) -> bool:
    """Whether a VRT is made of nothing but this layer of a campaign's scenes."""
    try:
        sources = re.findall(rb">([^<>]*)</SourceFilename>", path.read_bytes())
    except OSError:
        return False
    return bool(sources) and all(
        source.endswith((f"_{layer}.tif".encode(), f"_{layer}.vrt".encode())) for source in sources
    )


def shows_a_prediction(path: Path) -> bool:
    """Whether a file is one of the layers of a map, under any name. Zones are only the user's own outlines."""
    # Unlike Path.is_file, this does not fail on a name too long for a file, such as a web map's address.
    if not os.path.isfile(path):
        return False
    if path.suffix == ".vrt":
        return any(is_own_mosaic(path, layer) for layer in ("classes", "probability", "applicability", "cover"))
    kinds = (kind for kind in _CHECKS if path.suffix in (".tif", ".gpkg") and kind.endswith(path.suffix))
    return any(is_own_result(path, kind) for kind in kinds if kind != ZONES_NAME)


def require_nothing_added(results: Iterable[Path]) -> None:
    """Fail if the user has saved a layer or a field in one of these files of ours, such as notes from a visit."""
    for path in (path for path in results if path.name in _LAST_FIELDS):
        require_nothing_lost(path)
        fields = _fields(path)
        if added := fields[fields.index(_LAST_FIELDS[path.name]) + 1 :]:
            raise MtmfError(
                f"{path} has fields that were added after its run ({listing(added)}), and they would be lost. "
                "Rename that file, or choose another folder."
            )


def read_summary(path: Path) -> dict[str, Any]:
    """Empty if the file is gone, damaged or no summary of ours."""
    try:
        return dict(json.loads(path.read_text(encoding="utf-8"))) if is_own_result(path, "summary.json") else {}
    except (OSError, ValueError, TypeError):
        return {}


def _earlier_summary(folder: Path) -> dict[str, Any]:
    return read_summary(folder / "summary.json")


def summary_beside(class_map: Path) -> dict[str, Any]:
    """The summary of the results folder whose main map this is; empty for any other map."""
    is_main = class_map.name in (RESULT_NAMES["OUTPUT"], MINERAL_RESULT_NAMES["OUTPUT"]) and is_own_result(class_map)
    return _earlier_summary(class_map.parent) if is_main else {}


def earlier_settings(folder: Path) -> dict[str, Any] | None:
    """The inputs and settings of the run whose results a folder holds, as its summary has them; None if it has none."""
    settings = _earlier_summary(folder).get("settings")
    return settings if isinstance(settings, dict) else None
