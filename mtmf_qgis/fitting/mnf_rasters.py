"""From an MNF raster back to the cube that it was made from."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np

from ..errors import MtmfError
from ..io.numbers import parse_number
from ..io.rasters.cube import Cube, WhereValid
from ..io.rasters.reading.opening import Image, RasterSource, own_metadata
from ..run import MaskSource, Run
from .transforms import Transform, carried_transform


def cube_behind(run: Run, raster: Cube, transform: Transform, why: str) -> Cube:
    """The cube that an MNF raster was made from, on the same pixels and bands."""
    path = source_cube_path(raster)
    if path is None:
        raise MtmfError(
            f"{raster.name} holds MNF components, and {why}. Choose the cube that it was made from as input."
        )
    run.job.warn(f"{raster.name} holds MNF components, and {why}. Its cube {path} was used instead.")
    recorded = own_metadata(raster.path)
    scale, offset = (
        parse_number(recorded[key], ".") if key in recorded else None for key in ("CUBE_SCALE", "CUBE_OFFSET")
    )
    cube = run.cube(Image(path, scale=scale, offset=offset), None, "Cube", all_bands=True)
    if cube.all_bands.wavelengths is None and len(cube.all_bands) == transform.source.total:
        cube = replace(cube.using(transform.source.indices), all_bands=described_cube(raster, transform).all_bands)
    else:
        cube = transform.source.select(cube, "transform")
    if not cube.grid.matches(raster.grid):
        raise MtmfError(f"{path} has changed since {raster.name} was made from it. Choose the cube as input.")
    return cube.within(WhereValid(raster.using(raster.used[:1])))


def described_cube(raster: Cube, transform: Transform) -> Cube:
    """A stand-in for the cube of an MNF raster: its bands can be matched to spectra, but it cannot be read."""
    source = transform.source
    # Bands that the transform left out repeat a neighbour; nothing looks at them.
    every = source.bands.take(np.searchsorted(source.indices, np.arange(source.total)).clip(0, len(source.indices) - 1))
    return replace(raster, all_bands=every, used=source.indices)


def source_cube_path(cube: Cube) -> str | None:
    """Where the cube of an MNF raster is, if it is still in its place or beside the raster."""
    path = own_metadata(cube.path).get("CUBE", "")
    places = (path, os.path.join(os.path.dirname(cube.path), path.replace("\\", "/").rsplit("/", 1)[-1]))
    return next((place for place in places if os.path.isfile(place)), None)


def spectral_cube(run: Run, image: RasterSource, mask: MaskSource, why: str) -> Cube:
    """The image or, for a job that needs spectra and was given MNF components, the cube behind them."""
    cube = run.cube(image, mask)
    transform = carried_transform(cube)
    return cube if transform is None else cube_behind(run, cube, transform, why)
