"""The map pass: compute layers block by block, write them, and keep small pictures for the report."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError
from ..io.rasters.block import RUN_VALUES, Raster
from ..io.rasters.grid import Grid, Window
from ..io.rasters.writing.writer import Layer, RasterWriter
from ..methods.arrays import Floats

# The most pixels along a preview: of a thumbnail, and of a map that fills a page.
_PREVIEW_SIDE, MAP_SIDE = 420, 840
_PREVIEW_BANDS = 24


@dataclass(frozen=True)
class Mapped:
    """What writing a layer found out.

    ``preview`` holds every n-th pixel of its first bands. For a class map, ``pixels`` and ``areas`` give the
    size of each class value, the areas in square metres where the raster has a CRS. ``compass`` is the
    grid's, for a step of the preview.
    """

    preview: Floats
    valid: int
    pixels: dict[int, int]
    areas: dict[int, float]
    compass: Floats | None


class Preview:
    """Collects every n-th pixel of blocks."""

    def __init__(self, grid: Grid, n_bands: int, side: int = _PREVIEW_SIDE) -> None:
        self.step = -(-max(grid.width, grid.height) // side)
        shape = -(-grid.height // self.step), -(-grid.width // self.step), min(n_bands, _PREVIEW_BANDS)
        self.image = np.full(shape, np.nan, np.float32)

    def add(self, window: Window, values: Floats) -> None:
        step = self.step
        picked = values[-window.row % step :: step, -window.column % step :: step, : self.image.shape[2]]
        row, column = -(-window.row // step), -(-window.column // step)
        self.image[row : row + picked.shape[0], column : column + picked.shape[1]] = picked


class ClassTally:
    """Counts the pixels and the area of each value."""

    def __init__(self, grid: Grid) -> None:
        self._row_areas = grid.row_areas()
        self.pixels: dict[int, int] = {}
        self.areas: dict[int, float] = {}

    def add(self, window: Window, classes: Floats) -> None:
        rows, columns = np.nonzero(np.isfinite(classes))
        found = classes[rows, columns]
        # Sorting all of them with their positions would take far longer than looking each up.
        values, counts = np.unique(found, return_counts=True)
        slots = np.searchsorted(values, found)
        areas = np.bincount(slots, self._row_areas[rows + window.row])
        for value, count, area in zip(values.astype(int).tolist(), counts.tolist(), areas.tolist()):
            self.pixels[value] = self.pixels.get(value, 0) + count
            self.areas[value] = self.areas.get(value, 0.0) + area


def write_blocks(
    task: Callable[[Window], Floats], grid: Grid, windows: list[Window], layers: Sequence[Layer], job: Job
) -> list[Mapped]:
    """Write what ``task`` gives for each window: the bands of all layers side by side, NaN for no-data."""
    return write_results(job.map_blocks(task, windows), grid, windows, layers)


def write_results(
    results: Generator[Floats, None, None], grid: Grid, windows: list[Window], layers: Sequence[Layer]
) -> list[Mapped]:
    """As `write_blocks`, for a pass that gathers more than layers. ``results`` come in the order of the windows."""
    edges = np.cumsum([0, *(len(layer.bands) for layer in layers)])
    previews = [Preview(grid, len(layer.bands), MAP_SIDE if layer.legend else _PREVIEW_SIDE) for layer in layers]
    tallies = [ClassTally(grid) if layer.legend else None for layer in layers]
    valid = np.zeros(len(layers), np.int64)
    # After a failed write, the error's traceback would keep the pass and its threads alive.
    with closing(results), ExitStack() as stack:
        writers = [
            stack.enter_context(RasterWriter(layer, grid, windows[0])) if layer.path else None for layer in layers
        ]
        for position, values in enumerate(results):
            for index, (writer, tally) in enumerate(zip(writers, tallies)):
                part = values[..., edges[index] : edges[index + 1]]
                previews[index].add(windows[position], part)
                valid[index] += np.isfinite(part[..., 0]).sum()
                if tally:
                    tally.add(windows[position], part[..., 0])
                if writer:
                    writer.write(windows[position], part)
    compass = grid.compass()
    return [
        Mapped(
            preview.image,
            int(count),
            tally.pixels if tally else {},
            tally.areas if tally else {},
            None if compass is None else compass * preview.step,
        )
        for preview, count, tally in zip(previews, valid, tallies)
    ]


@dataclass(frozen=True)
class PerPixel:
    """A block function from a function of spectra: (n_pixels, n_bands) to (n_pixels, n_outputs)."""

    raster: Raster
    function: Callable[[Floats], Floats]
    n_outputs: int
    dtype: Any = np.float64
    run_values: int = RUN_VALUES

    def __call__(self, window: Window) -> Floats:
        block = self.raster.read(window)
        planes = np.full((self.n_outputs, window.height, window.width), np.nan, np.float32)
        result = np.moveaxis(planes, 0, -1)
        for rows, pixels in block.valid_pixels(self.dtype, self.run_values):
            # One row of a wide image is more than the processor's cache holds.
            parts = np.array_split(pixels, -(-pixels.size // self.run_values))
            values, valid = np.concatenate([self.function(part) for part in parts]), block.valid[rows]
            if valid.all():
                result[rows] = values.reshape(*valid.shape, -1)
            else:
                result[rows][valid] = values
        return result


def map_pixels(
    raster: Raster,
    function: Callable[[Floats], Floats],
    layers: Sequence[Layer],
    job: Job,
    dtype: Any = np.float64,
    run_values: int = RUN_VALUES,
) -> list[Mapped]:
    """Apply a function of spectra to every valid pixel, about ``run_values`` values at a time."""
    n_outputs = sum(len(layer.bands) for layer in layers)
    # The results are float32 and wait in a queue, so they count double against the size of a block.
    budget = job.block_values * raster.n_bands // max(raster.n_bands, 2 * n_outputs)
    task = PerPixel(raster, function, n_outputs, dtype, run_values)
    mapped = write_blocks(task, raster.grid, raster.windows(budget), layers, job)
    if not mapped[0].valid:
        raise MtmfError("The image has no valid pixels: each is masked, no-data in some band, or zero in all.")
    return mapped
