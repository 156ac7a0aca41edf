"""Finding MF and infeasibility in a score raster."""

from __future__ import annotations

from collections.abc import Sequence

from ..engine.job import Job
from ..errors import MtmfError, listing
from ..io.rasters.block import Raster, Stack
from ..io.rasters.cube import Cube
from ..io.rasters.reading.opening import RasterSource
from ..methods.detection.mtmf import SCORE_NAMES
from ..options import FEWEST_BANDS
from ..run import Run


def score_bands(cube: Cube, target: str, job: Job, extra: Sequence[int] = ()) -> Cube:
    """The cube with one target's MF and infeasibility, then the ``extra`` band numbers.

    A raster from another tool has MF in its first band and infeasibility, if any, in its second.
    """
    names = cube.all_bands.names
    if cube.all_bands.wavelengths is not None and len(names) >= FEWEST_BANDS:
        raise MtmfError(
            f"{cube.name} is a spectral cube, not a raster of scores. Run MTMF first, or use 'Map a target'."
        )
    targets = {
        name[: -len(" infeasibility")]: i - 1 for i, name in enumerate(names) if name.endswith(" infeasibility") and i
    }
    first = 0
    if target:
        matches = [index for name, index in targets.items() if name.casefold() == target.strip().casefold()]
        if not matches:
            raise MtmfError(f"{cube.name} has no scores for '{target}'. It has: {listing(targets or names)}.")
        first = matches[0]
    elif len(names) > 2 + len(extra):
        job.warn(
            f"{cube.name} has {len(names)} bands; '{names[0]}' and '{names[1]}' were taken as MF and infeasibility."
        )
    if wrong := [number for number in extra if not 1 <= number <= len(names)]:
        raise MtmfError(f"{cube.name} has no band {listing(wrong)}.")
    return cube.using(
        list(dict.fromkeys([*range(first, min(first + 2, len(names))), *(number - 1 for number in extra)]))
    )


def target_of(scores: Cube) -> str:
    """The name in the bands that `score_bands` took; "target" for those of another tool."""
    name = scores.bands.names[0].removesuffix(f" {SCORE_NAMES[0]}")
    return name if list(scores.bands.names[:2]) == score_names([name]) else "target"


def with_extra_raster(run: Run, scores: Cube, extra: RasterSource | None) -> tuple[Raster, tuple[str, ...]]:
    """The scores followed by all bands of another raster, on any grid, and the names of those."""
    if extra is None:
        return scores, ()
    cube = run.raster(extra, "Extra predictors").on_grid(scores.grid)
    return Stack((scores, cube)), cube.bands.names


def score_names(targets: Sequence[str]) -> list[str]:
    return [f"{target} {score}" for target in targets for score in SCORE_NAMES]
