"""The check at the door: what a sample of pixels shows about an image before any work is done on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..engine.job import Job
from ..errors import counted
from ..io.rasters.bands import format_band_list
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Window
from ..io.rasters.layouts.raw import INTERLEAVES, EnviLayout
from ..methods.arrays import Bools, Floats
from ..methods.preparation.signs import fill_values, missing_markers, roughness, saturation_level
from ..methods.preparation.stacks import contradicted_bands
from ..methods.preparation.vapour import junk_in_vapour
from ..options import FEWEST_BANDS
from .bad_bands import without_dead_bands
from .scale_checks import check_scale

_WHOLE_BELOW = 8_000_000
_ROWS, _GLIMPSED = 12, 3000
_MUCH_MISSING = 0.1
_CLEARLY_ROUGHER = 2.5


def _windows(cube: Cube) -> list[Window]:
    """All of a small image. Of a large one, a few rows or tiles from its first to its last."""
    grid = cube.grid
    if grid.width * grid.height * cube.n_bands <= _WHOLE_BELOW:
        return cube.windows(_WHOLE_BELOW)
    rows = np.linspace(0, grid.height - 1, _ROWS).astype(int).tolist()
    if cube.layout is not None or cube.tile[0] == 1 or (cube.packed is not None and cube.packed.spool):
        width = min(grid.width, _WHOLE_BELOW // _ROWS // cube.n_bands)
        return [Window(row, (grid.width - width) * (step % 3) // 2, 1, width) for step, row in enumerate(rows)]
    height, width = min(8, grid.height), min(cube.tile[1], 256, grid.width)
    corners = ((0, 0), (0, 2), (1, 1), (2, 0), (2, 2))
    return [Window((grid.height - height) * y // 2, (grid.width - width) * x // 2, height, width) for y, x in corners]


def _inside(cube: Cube, window: Window) -> Floats:
    stored, inside = cube.read_stored(window)
    return np.ascontiguousarray(stored).reshape(-1, cube.n_bands) if inside.all() else stored[inside]


def glimpse(cube: Cube, job: Job) -> Floats:
    """Some valid pixels from all over the image, without a pass over it."""

    def valid(window: Window) -> Floats:
        block = cube.read(window)
        return block.scaled(block.stored[block.valid])

    pixels = np.vstack(list(job.map(valid, _windows(cube))))
    return pixels[:: len(pixels) // _GLIMPSED + 1]


def glimpse_of_neighbours(cube: Cube, job: Job) -> Floats:
    """(2, n_pairs, n_bands): as `glimpse`, with each pixel's right-hand neighbour."""

    def pairs(window: Window) -> Floats:
        block = cube.read(window)
        both = block.valid[:, :-1] & block.valid[:, 1:]
        return block.scaled(np.array([block.stored[:, :-1][both], block.stored[:, 1:][both]]))

    found = np.concatenate(list(job.map(pairs, _windows(cube))), axis=1)
    return found[:, :: found.shape[1] // _GLIMPSED + 1]


def _count(cube: Cube, test: Callable[[Cube, Window], Bools], job: Job) -> int:
    return sum(int(found.sum()) for found in job.part(0).map(partial(test, cube), cube.windows(job.block_values)))


def checked(cube: Cube, job: Job, *, drop_bands: bool = True, keep_vapour: bool = False) -> Cube:
    """The cube without fill that nobody declared and, with ``drop_bands``, without empty and constant bands.

    Those of water vapour then go too if they hold junk, unless ``keep_vapour``.
    """
    _check_layout(cube, job)
    pixels, read = np.vstack(list(job.part(0).map(partial(_inside, cube), _windows(cube)))), cube.used
    cube = _without_fill(cube, pixels, job)
    if drop_bands:
        cube = without_dead_bands(cube, job)
        pixels = pixels[:, np.isin(read, cube.used)] if cube.n_bands < len(read) else pixels
    missing = (
        cube.missing(pixels[None])[0]
        if any(cube.nodata) or pixels.dtype.kind == "f"
        else np.zeros((len(pixels), 1), bool)
    )
    ground = ~missing.all(axis=1) & ~cube.filled(pixels[None])[0]
    whole = ground & ~missing.any(axis=1)
    if whole.sum() < (1 - _MUCH_MISSING) * ground.sum():
        kept = _fuller_bands(cube, missing[ground], drop_bands, job)
        cube, pixels, whole = cube.using(cube.used[kept]), pixels[:, kept], ground & ~missing[:, kept].any(axis=1)
    pixels = pixels if whole.all() else pixels[whole]
    sample = pixels[:: len(pixels) // _GLIMPSED + 1] * cube.scale[cube.used] + cube.offset[cube.used]
    if drop_bands and not keep_vapour and (junk := _junk_bands(cube, sample, job)).any():
        cube, pixels, sample = cube.using(cube.used[~junk]), pixels[:, ~junk], sample[:, ~junk]
    _check_saturation(cube, pixels, job)
    check_scale(cube, sample, job)
    _check_band_order(cube, sample, job)
    return cube


def _junk_bands(cube: Cube, sample: Floats, job: Job) -> Bools:
    centres = cube.bands.wavelengths
    junk = np.zeros(cube.n_bands, bool) if centres is None else junk_in_vapour(sample, centres)
    if junk.any():
        job.note(
            f"Bands {format_band_list(cube.used[junk])} of {cube.name} lie where the air's water absorbs, and hold "
            "noise or junk; they were left out."
        )
    return junk


def _check_band_order(cube: Cube, sample: Floats, job: Job) -> None:
    centres = cube.bands.wavelengths
    if not cube.order_assumed or centres is None:
        return
    if pair := contradicted_bands(sample, centres):
        first, second = (f"band {cube.used[band] + 1} as {centres[band]:.0f} nm" for band in sorted(pair))
        job.warn(
            f"The bands of {cube.name} do not seem to be in the order of BAND_PRESET: it takes {first} and {second}, "
            "and no ground looks like that. Choose another preset, or list the bands' centres in WAVELENGTHS."
        )


def _without_fill(cube: Cube, pixels: Floats, job: Job) -> Cube:
    def declared(value: float) -> bool:
        return any(low <= value <= high for low, high in cube.nodata[cube.used[0]])

    markers = [value for value in missing_markers(pixels) if not declared(value)]
    for value in markers + [value for value in fill_values(pixels) if value not in markers and not declared(value)]:

        def has_it(cube: Cube, window: Window, value: float = value) -> Bools:
            stored, inside = cube.read_stored(window)
            return inside & ((stored == value).mean(axis=2) >= 0.75)

        count = _count(cube, has_it, job)
        job.note(
            f"{cube.name} does not declare {value:g} as no-data, but it was taken as such: {counted(count, 'pixel')} "
            "have it throughout."
        )
        if value in markers:
            cube = replace(cube, nodata=tuple((*ranges, (value, value)) for ranges in cube.nodata))
        else:
            cube = replace(cube, fills=(*cube.fills, value))
    return cube


def _fuller_bands(cube: Cube, missing: Bools, drop: bool, job: Job) -> Bools:
    """The bands to keep, where some lack many of the pixels that others have."""
    gaps = missing.mean(axis=0)
    sparse = gaps > _MUCH_MISSING
    if not sparse.any():
        return ~sparse
    bands = format_band_list(cube.used[sparse])
    text = f"Bands {bands} of {cube.name} are no-data on up to {gaps.max():.0%} of its ground"
    if drop and sparse.mean() <= 0.25:
        job.note(f"{text}, so they were left out to keep those pixels.")
        return ~sparse
    job.warn(f"{text}, and those pixels are lost." + " To keep them, list those bands in BAD_BANDS." * drop)
    return np.ones(len(gaps), bool)


def _check_saturation(cube: Cube, pixels: Floats, job: Job) -> None:
    level = saturation_level(pixels)
    if level is None:
        return

    def clipped(cube: Cube, window: Window) -> Bools:
        block = cube.read(window)
        return block.valid & (block.stored == level).any(axis=2)

    job.warn(
        f"{counted(_count(cube, clipped, job), 'pixel')} of {cube.name} are saturated: they stop at {level:g} in some "
        "bands, so their spectra and results are wrong. Mask them, or set that value as no-data."
    )


def _check_layout(cube: Cube, job: Job) -> None:
    """A raw file read with the wrong interleave or byte order is far rougher than with the right one."""
    layout, grid = cube.layout, cube.grid
    if not isinstance(layout, EnviLayout) or min(grid.height, grid.width) < 4 or len(cube.all_bands) < FEWEST_BANDS:
        return
    window, bands = Window(grid.height // 2 - 2, 0, 4, grid.width), np.arange(len(cube.all_bands))
    middle = slice(max(grid.width // 2 - 12, 0), grid.width // 2 + 12)
    others = {
        f"interleave = {name}": replace(layout, interleave=name) for name in INTERLEAVES if name != layout.interleave
    }
    if np.dtype(layout.dtype).itemsize > 1:
        others[f"byte order = {int(layout.dtype[0] == '<')}"] = replace(
            layout, dtype=np.dtype(layout.dtype).newbyteorder().str
        )
    with np.errstate(all="ignore"):
        samples = [each.read(cube.path, window, bands)[:, middle] for each in (layout, *others.values())]
        # Fill is smooth whatever the layout, and proves nothing.
        own, *rivals = (roughness(s) if (s[:, 1:] == s[:, :-1]).all(axis=2).mean() < 0.2 else np.nan for s in samples)
    least, line = min(zip(np.nan_to_num(rivals, nan=1), others))
    if least * _CLEARLY_ROUGHER < own:
        job.warn(
            f"{cube.name} looks scrambled as its header describes it, and like an image with '{line}'. If it "
            "looks wrong in QGIS too, so is every result: put that line in the header."
        )
