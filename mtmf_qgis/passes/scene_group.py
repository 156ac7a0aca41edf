"""Reading a scene beyond its edge and its no-data, where other scenes of a campaign have the ground.

Everything is read on the pixels of one *home* scene, continued in every direction. A single image is a group of one.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..engine.job import Job
from ..io.rasters.block import Raster
from ..io.rasters.grid import Window
from ..methods.arrays import Bools, Floats, Ints
from ..methods.spatial.surroundings import PerScene, Surroundings, split_places
from .sampling import read_cells, read_near_cells

# Rows that lie at least this far apart are quicker to read one by one than with all those between them.
_ROWS_APART = 16


def with_margin(window: Window, margin: int) -> Window:
    return Window(window.row - margin, window.column - margin, window.height + 2 * margin, window.width + 2 * margin)


class SceneGroup:
    """Rasters that may adjoin or overlap, each with its own bands, grid and CRS."""

    def __init__(self, rasters: Sequence[Raster]) -> None:
        self.rasters = rasters
        self._extents: dict[tuple[int, int], Floats] = {}

    def home_first(self, home: int) -> list[int]:
        return [home, *(scene for scene in range(len(self.rasters)) if scene != home)]

    def _extent(self, scene: int, home: int) -> Floats:
        """(2, 2): the least and greatest (column, row) of a scene on the home's pixels; NaN if that is unknown."""
        if (scene, home) not in self._extents:
            grid, home_grid = self.rasters[scene].grid, self.rasters[home].grid
            outline = (
                grid.pixels_on(home_grid, grid.outline()) if grid.located and home_grid.located else np.zeros((0, 2))
            )
            outline = outline[np.isfinite(outline).all(axis=1)]
            found = [outline.min(axis=0) - 1, outline.max(axis=0) + 1] if len(outline) else np.full((2, 2), np.nan)
            self._extents[scene, home] = np.array(found)
        return self._extents[scene, home]

    def cells_of(self, scene: int, home: int, rows: Ints, columns: Ints) -> tuple[Ints, Ints]:
        """Which of these pixels of the home lie on a scene, by position, and their cells there."""
        grid, points = self.rasters[scene].grid, np.column_stack([columns, rows]) + 0.5
        positions = np.arange(len(points))
        if scene != home:
            low, high = self._extent(scene, home)
            positions = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
            points = self.rasters[home].grid.pixels_on(grid, points[positions]) if len(positions) else points[:0]
        inside = grid.holds(points)
        across, down = np.floor(points[inside]).astype(np.int64).T
        return positions[inside], down * grid.width + across

    def surroundings(self, places: Ints, dtype: Any, job: Job) -> Surroundings:
        """The valid pixels at these ascending places: from a place's own scene, or else from the first that has one."""
        homes, rows, columns = split_places(places)
        scenes, entries = np.full((2, len(places)), -1)
        spectra = [np.zeros((0, raster.n_bands), dtype) for raster in self.rasters]
        for home in np.unique(homes).tolist():
            part = job.part(np.mean(homes == home))
            for scene in self.home_first(home):
                wanted = np.flatnonzero((homes == home) & (scenes < 0))
                positions, cells = self.cells_of(scene, home, rows[wanted], columns[wanted])
                pixels = read_cells(self.rasters[scene], cells, part.part(1), dtype)
                valid = np.flatnonzero(np.isfinite(pixels[:, 0]))
                scenes[wanted[positions[valid]]] = scene
                entries[wanted[positions[valid]]] = len(spectra[scene]) + valid
                if len(valid):
                    spectra[scene] = np.vstack([spectra[scene], pixels]) if len(spectra[scene]) else pixels
        found = scenes >= 0
        return Surroundings(places[found], scenes[found], entries[found], spectra)

    def _read_own(self, home: int, window: Window) -> Floats:
        """(rows, columns, n_bands) in float32, of a window that overlaps the home; NaN where that has no pixel."""
        raster = self.rasters[home]
        top, left = max(window.row, 0), max(window.column, 0)
        height = min(window.row + window.height, raster.grid.height) - top
        width = min(window.column + window.width, raster.grid.width) - left
        image = np.full((window.height, window.width, raster.n_bands), np.nan, np.float32)
        place = Window(top - window.row, left - window.column, height, width)
        image[place.slices] = raster.read(Window(top, left, height, width)).image(np.float32)
        return image

    def fill(
        self, image: Floats, wanted: Bools, home: int, window: Window, order: Sequence[int], functions: PerScene
    ) -> None:
        """Give each ``wanted`` pixel of a window's ``image`` a value from the first scene in ``order`` that has it."""
        rows, columns = np.nonzero(wanted)
        for scene in order:
            positions, cells = self.cells_of(scene, home, rows + window.row, columns + window.column)
            if not len(cells):
                continue
            pixels = read_near_cells(self.rasters[scene], cells)
            valid = np.isfinite(pixels[:, 0])
            if valid.any():
                filled = positions[valid]
                image[rows[filled], columns[filled]] = functions[scene](pixels[valid])
                rows, columns = np.delete(rows, filled), np.delete(columns, filled)

    def read_with_margin(
        self, home: int, window: Window, margin: int, functions: PerScene | None = None
    ) -> tuple[Floats, Bools]:
        """A window of the home with a margin, where other scenes give what it lacks near its own pixels.

        Those must have the home's bands, or ``functions`` that give them. Also returns the pixels of the window that
        are the home's own.
        """
        from scipy.ndimage import maximum_filter

        wider = with_margin(window, margin)
        image = self._read_own(home, wider)
        own = np.isfinite(image[..., 0])
        if margin and len(self.rasters) > 1:
            wanted = maximum_filter(own, 2 * margin + 1) & ~own
            functions = functions or [np.asarray] * len(self.rasters)
            self.fill(image, wanted, home, wider, self.home_first(home)[1:], functions)
        return image, own[Window(margin, margin, window.height, window.width).slices]

    def even_sample(self, count: int, job: Job) -> Floats:
        """(n, 2): the valid ones of about ``count`` pixels on a lattice, as columns and rows of the first scene."""
        total = sum(raster.grid.width * raster.grid.height for raster in self.rasters)
        spacing = max((total / count) ** 0.5, 1)
        found = []
        for raster in self.rasters:
            points = _valid_on_lattice(raster, spacing, job.part(1 / len(self.rasters)))
            found.append(points if raster is self.rasters[0] else raster.grid.pixels_on(self.rasters[0].grid, points))
        points = np.vstack(found)
        return points[np.isfinite(points).all(axis=1)]


def _valid_on_lattice(raster: Raster, spacing: float, job: Job) -> Floats:
    """(n, 2) columns and rows."""
    grid = raster.grid
    rows = np.arange(min(spacing, grid.height) / 2, grid.height, spacing).astype(np.int64)
    columns = np.arange(min(spacing, grid.width) / 2, grid.width, spacing).astype(np.int64)
    cells = rows[:, None] * grid.width + columns
    if spacing < _ROWS_APART:
        values = read_cells(raster, cells.ravel(), job)
    else:
        values = np.vstack(list(job.map_blocks(partial(read_near_cells, raster), cells)))
    valid = cells.ravel()[np.isfinite(values[:, 0])]
    return np.column_stack([valid % grid.width, valid // grid.width]) + 0.5
