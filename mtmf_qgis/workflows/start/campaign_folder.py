"""The files in a campaign's folder: a run replaces or removes only those that an earlier one wrote."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ...errors import MtmfError, listing
from ...fitting.target.writing import MapFiles
from ...io.own_results import is_own_mosaic, is_own_result, require_nothing_added
from ...io.replacing import stale_companions
from ...options import ZONES_NAME
from ...run import Run

PLOTS = "plots.gpkg"
PATCHES = "patches.gpkg"
UNFAMILIAR = "unfamiliar.gpkg"
# Each scene's layers in the order of `MapFiles`, with the names that they would have in a results folder.
_LAYERS = {
    "classes": "map.tif",
    "probability": "probability.tif",
    "applicability": "applicability.tif",
    "cover": "cover.tif",
    "scores": "scores.tif",
}
MOSAICS = {
    "classes": "mosaic.vrt",
    "probability": "mosaic_probability.vrt",
    "applicability": "mosaic_applicability.vrt",
    "cover": "mosaic_cover.vrt",
}


def scene_files(home: Path, name: str) -> MapFiles:
    return MapFiles(*(str(home / f"{name}_{layer}.tif") for layer in _LAYERS))


def model_file(home: Path, name: str) -> Path:
    return home / f"{name}_model.json"


def require_no_others(home: Path, scenes: Iterable[str], with_zones: bool) -> None:
    """Fail if a file that a run on scenes of these names would replace or remove is not from an earlier run."""
    results = {home / name: name for name in (PLOTS, PATCHES, UNFAMILIAR)}
    if with_zones or is_own_result(home / ZONES_NAME):
        results[home / ZONES_NAME] = ZONES_NAME
    for scene in scenes:
        results |= {home / f"{scene}_{layer}.tif": kind for layer, kind in _LAYERS.items()}
        results[model_file(home, scene)] = "model.json"
    present = [path for path in results if path.exists()]
    others = [path.name for path in present if not is_own_result(path, results[path])]
    others += [
        name for layer, name in MOSAICS.items() if (home / name).exists() and not is_own_mosaic(home / name, layer)
    ]
    if others:
        raise MtmfError(
            f"The folder {home} already holds {listing(others)}, which no earlier run of this plugin wrote, and "
            "which would be lost. Choose a new or empty folder in OUTPUT."
        )
    require_nothing_added(present)


def remove_earlier(run: Run, paths: Iterable[Path]) -> None:
    """Results that this run has none of. Left there, they would pass for its own."""
    for path in (path for path in paths if path.is_file()):
        if any(source.exists() and path.samefile(source) for source in run.staging.inputs):
            run.job.warn(f"{path} is from an earlier run. It was kept, because it is an input of this one.")
            continue
        try:
            for part in (path, *stale_companions(path)):
                part.unlink(missing_ok=True)
        except OSError as error:
            run.job.warn(f"{path} is from an earlier run, and cannot be removed ({error.strerror}).")
