"""The cells that `aggregate` and `amrd` average over."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...io.rasters.bands import Bands
from ...io.rasters.cube import Cube, require_overlap
from ...io.rasters.grid import Grid
from ...io.rasters.reading.opening import RasterSource
from ...io.rasters.writing.writer import Layer, named_layer
from ...io.staging import OptionalDestination
from ...io.tables.writer import stage_features
from ...methods.preparation.resampling import FWHM_PER_SIGMA
from ...options import Kernel
from ...passes.aggregating import Fine, OntoGrid
from ...passes.bad_bands import without_dead_bands
from ...passes.mapping import write_blocks
from ...report.images import thumbnails
from ...run import Run
from .aggregate_plots import PlotTable, onto_plots
from .aggregate_shift import find_shift


@dataclass(frozen=True)
class Coarse:
    """The cells to aggregate to: those of a raster, or squares of a given size.

    Parameters
    ----------
    grid : a raster whose exact pixels are the cells, in any CRS or rotation
    cell_size : instead, the side of north-up squares, in the map units of the fine raster
    kernel : exact area weights, or a Gaussian that sees beyond a cell's edges as a sensor does
    fwhm : of the Gaussian kernel, in map units; by default one cell
    minimum_coverage : cells and plots with less valid fine data than this fraction are no-data
    estimate_shift : find the offset between the fine raster and the image ``grid``, and correct for it
    """

    grid: RasterSource | None = None
    cell_size: float | None = None
    kernel: Kernel = Kernel.BOX
    fwhm: float | None = None
    minimum_coverage: float = 0.5
    estimate_shift: bool = False


@dataclass(frozen=True)
class Cells:
    """Where the aggregates go. It is settled, and checked, before any long pass."""

    coarse: Coarse
    image: Cube | None
    grid: Grid | None
    ratio: float
    paths: tuple[str | None, str | None]
    table: PlotTable | None
    table_path: str | None

    @classmethod
    def of(
        cls,
        run: Run,
        fine: Cube,
        coarse: Coarse,
        output: OptionalDestination,
        coverage: OptionalDestination,
        table: PlotTable | None,
    ) -> Cells:
        if (coarse.grid is not None and coarse.cell_size) or (
            coarse.grid is None and not coarse.cell_size and table is None
        ):
            raise MtmfError("Give the cells to aggregate to as either GRID or CELL_SIZE, not both or neither.")
        if coarse.estimate_shift and coarse.grid is None:
            raise MtmfError("A shift can only be estimated against a coarse image. Choose it as GRID.")
        image = None if coarse.grid is None else run.raster(coarse.grid, "Grid", spectral=True)
        grid = (
            _grid_of(fine, image, run.job)
            if image
            else _squares(fine.grid, coarse.cell_size)
            if coarse.cell_size
            else None
        )
        ratio, paths = 0.0, (None, None)
        if grid is not None:
            centre = np.array([fine.grid.width, fine.grid.height]) / 2 + np.array([[0, 0], [1, 0], [0, 1]])
            steps = fine.grid.pixels_on(grid, centre)
            ratio = float(abs(np.linalg.det(steps[1:] - steps[0])) ** -0.5)
            if not ratio > 0.99:
                raise MtmfError(
                    f"{fine.name} is coarser than the grid: its pixels are {1 / ratio:.3g} cells wide. Give the fine "
                    "raster as input and the coarse one as GRID, or a larger CELL_SIZE (in map units)."
                )
            paths = run.staging.optional(output), run.staging.optional(coverage)  # type: ignore[assignment]
        for name, value in (
            ("Cell size", coarse.cell_size),
            ("Kernel", coarse.kernel),
            ("FWHM", coarse.fwhm),
            ("Minimum coverage", coarse.minimum_coverage),
        ):
            run.setting(name, value)
        return cls(
            coarse, image, grid, ratio, paths, table, stage_features(run.staging, table.output) if table else None
        )

    def fill(self, run: Run, fine: Fine, bands: Bands, job: Job) -> None:
        if self.grid is not None:
            self._onto_grid(run, fine, bands, self.grid, job.part(0.9))
        if self.table is not None:
            onto_plots(run, fine, bands, self.table, self.table_path, self.coarse.minimum_coverage, job.part(1))

    def _onto_grid(self, run: Run, fine: Fine, bands: Bands, grid: Grid, job: Job) -> None:
        coarse, page, sigmas = self.coarse, run.report, None
        if coarse.kernel is Kernel.GAUSSIAN:
            sides = np.linalg.norm(np.diff(grid.to_map(np.array([[1.0, 0], [0, 0], [0, 1]])), axis=0), axis=1)
            sigmas = (coarse.fwhm / sides if coarse.fwhm else np.ones(2)) / FWHM_PER_SIGMA
            if not 0.04 <= sigmas.min() <= sigmas.max() <= 3:
                raise MtmfError(
                    f"FWHM is in map units, and {coarse.fwhm:g} does not suit cells of {sides[0]:g}. "
                    "Use about one cell."
                )
        task = OntoGrid(fine, grid, job.block_values, coarse.minimum_coverage, sigmas)
        if coarse.estimate_shift and self.image is not None:
            shift = find_shift(task, without_dead_bands(self.image, job), self.ratio, job.part(0.3))
            task = replace(task, shift=(shift.x, shift.y))
            east, north = np.diff(grid.to_map(np.array([[0, 0], task.shift])), axis=0)[0]
            moved = (
                f"The fine raster was moved by {shift.x:+.2f} columns and {shift.y:+.2f} rows of the grid "
                f"({east:+.3g}, "
                f"{north:+.3g} map units). It explains {shift.explained:.0%} of the coarse image, against "
                f"{shift.explained_before:.0%} before."
            )
            job.note(moved)
            page.say(moved)
            page.record(shift_columns=shift.x, shift_rows=shift.y, shift_x=east, shift_y=north)
        layers = [Layer(self.paths[0], bands), named_layer(self.paths[1], "Coverage")]
        means, covered = write_blocks(task, grid, task.windows(self.ratio), layers, job.part(1))
        if not means.valid:
            raise MtmfError(
                f"No cell is covered to {coarse.minimum_coverage:.0%} by valid pixels of {fine.cube.name}. Check that "
                "the two overlap, or lower MIN_COVERAGE."
            )
        page.say(
            f"{means.valid:,} of the {grid.width} x {grid.height} cells have values, each from about "
            f"{self.ratio**2:,.0f} fine pixels."
        )
        page.record(valid_cells=means.valid, fine_pixels_per_cell=self.ratio**2)
        page.section("Aggregated")
        fractions = not (means.preview > 1.5).any()
        page.picture(
            thumbnails("On the coarse grid.", means.preview, bands.names, "viridis", (0, 1) if fractions else None)
        )
        page.picture(
            thumbnails(
                "The share of each cell that valid fine pixels cover.", covered.preview, ["Coverage"], "viridis", (0, 1)
            )
        )


def _grid_of(fine: Cube, image: Cube, job: Job) -> Grid:
    grid = image.grid
    if grid.located and fine.grid.located:
        require_overlap(fine, grid)
        return grid
    if grid.located or fine.grid.located:
        raise MtmfError(
            f"Only one of {fine.name} and {image.name} is georeferenced, so they cannot be overlaid. Georeference both."
        )
    job.warn(f"Neither {fine.name} nor {image.name} is georeferenced, so they were taken to cover the same ground.")
    return replace(grid, transform=(0, fine.grid.width / grid.width, 0, 0, 0, -fine.grid.height / grid.height))


def _squares(fine: Grid, size: float) -> Grid:
    """North-up squares that cover the fine raster from its upper left corner."""
    outline = fine.to_map(fine.outline())
    low, high = outline.min(axis=0), outline.max(axis=0)
    width, height = (max(1, math.ceil(extent / size - 1e-6)) for extent in high - low)
    return Grid(width, height, (float(low[0]), size, 0, float(high[1]), 0, -size), fine.crs)
