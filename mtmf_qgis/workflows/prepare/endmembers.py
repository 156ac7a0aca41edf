"""Endmembers from the image itself, for users with no field spectrum."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.mnf_rasters import spectral_cube
from ...fitting.transforms import NoiseSource, measure
from ...inputs.spectra import on_bands
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Window
from ...io.rasters.reading.opening import RasterSource
from ...io.rasters.writing.writer import named_layer
from ...io.spectra.reader import read_spectra
from ...io.spectra.writer import write_spectra
from ...io.staging import Destination, OptionalDestination
from ...io.tables.features import Features, point_wkb
from ...io.tables.writer import stage_features, write_features
from ...methods.abundance.endmembers import extremes, n_findr, skewers
from ...methods.arrays import Floats, Ints, spectral_angles
from ...methods.transform.mnf import Mnf, scree_elbow
from ...passes.mapping import write_blocks
from ...passes.sampling import read_cells
from ...report.spectra import add_scree, spectra_picture
from ...run import MaskSource, Run, running
from ...summaries.prepare import EndmembersSummary

_MATCHES = 3
_PROJECTION_VALUES = 1_000_000


@dataclass
class _Furthest:
    """For each end of each skewer, the cell that lies furthest out so far."""

    cells: Ints
    reach: Floats

    @classmethod
    def none(cls, n_skewers: int) -> _Furthest:
        return cls(np.zeros(2 * n_skewers, np.int64), np.full(2 * n_skewers, -np.inf))

    def add(self, cells: Ints, reach: Floats) -> None:
        reach = np.round(reach, 9)
        better = (reach > self.reach) | ((reach == self.reach) & (cells < self.cells))
        self.cells[better], self.reach[better] = cells[better], reach[better]


def _block_extremes(cube: Cube, mnf: Mnf, directions: Floats, window: Window) -> _Furthest:
    block, furthest = cube.read(window), _Furthest.none(len(directions))
    step = max(1, _PROJECTION_VALUES // len(directions))
    for run, pixels in block.valid_pixels():
        rows, columns = np.nonzero(block.valid[run])
        cells = (rows + run.start + window.row) * cube.grid.width + columns + window.column
        components = mnf.apply(pixels)
        for start in range(0, len(cells), step):
            indices, reach = extremes(components[start : start + step], directions)
            furthest.add(cells[start + indices], reach)
    return furthest


def _purity(cube: Cube, cells: Ints, counts: Ints, window: Window) -> Floats:
    values = np.where(cube.read(window).valid, 0.0, np.nan)
    rows, columns = cells // cube.grid.width - window.row, cells % cube.grid.width - window.column
    inside = (rows >= 0) & (rows < window.height) & (columns >= 0) & (columns < window.width)
    values[rows[inside], columns[inside]] = counts[inside]
    return values[..., None]


def endmembers(
    image: RasterSource,
    count: int,
    output: Destination,
    *,
    mask: MaskSource = None,
    library: str | os.PathLike[str] | None = None,
    n_skewers: int = 2000,
    seed: int = 0,
    points: OptionalDestination = None,
    purity: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> EndmembersSummary:
    """Count how often each pixel is extreme (pixel purity index), then run N-FINDR on those that ever are.

    Parameters
    ----------
    image : the cube
    count : how many endmembers to find, 2 or more
    output : where to write their spectra, as .csv or as .sli for ENVI
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used; by default all are
    library : a file of spectra, of which the closest to each endmember are named
    n_skewers : how many random projections; more find more of the extreme pixels, and take longer
    seed : of those projections
    points : where to write a point on each endmember's pixel
    purity : where to write a raster of how often each pixel was extreme
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    EndmembersSummary : the components searched, and tables of the endmembers and their matches
    """
    with running("Endmembers", job, report, summary) as run:
        cube, page = spectral_cube(run, image, mask, "endmembers are spectra"), run.report
        path = run.staging.path(output)
        points_path = stage_features(run.staging, points)
        purity_path = run.staging.optional(purity)
        whole = measure(run, cube, NoiseSource(every_pixel=True), run.job.part(0.35)).mnf()
        if not 2 <= count <= len(whole.eigenvalues) + 1:
            raise MtmfError(f"COUNT must lie from 2 to {len(whole.eigenvalues) + 1} for this image, but is {count}.")
        if whole.eigenvalues[count - 2] < 2:
            run.job.warn(
                f"The scene has only {(whole.eigenvalues >= 2).sum()} components well above the noise, so some of the "
                f"{count} endmembers are noise."
            )
        kept = np.arange(max(count - 1, scree_elbow(whole.eigenvalues)))
        mnf, windows, furthest = whole.keep(kept), cube.windows(run.job.block_values), _Furthest.none(n_skewers)
        task = partial(_block_extremes, cube, mnf, skewers(len(kept), count - 1, n_skewers, seed))
        for part in run.job.part(0.5).map_blocks(task, windows):
            furthest.add(part.cells, part.reach)
        cells, counts = np.unique(furthest.cells, return_counts=True)
        if len(cells) < count:
            raise MtmfError(
                f"Only {len(cells)} pixels are extreme, too few for {count} endmembers. Lower COUNT or raise SKEWERS."
            )
        candidates = read_cells(cube, cells, run.job.part(0.05))
        chosen = n_findr(mnf.apply(candidates), count)
        chosen = chosen[np.argsort(-counts[chosen], kind="stable")]
        names, spectra = [f"endmember {number}" for number in range(1, count + 1)], candidates[chosen]
        on_all = np.full((count, len(cube.all_bands)), np.nan)
        on_all[:, cube.used] = spectra
        write_spectra(path, names, on_all, cube.all_bands.wavelengths)
        if purity_path:
            write_blocks(
                partial(_purity, cube, cells, counts),
                cube.grid,
                windows,
                [named_layer(purity_path, "Pixel purity index")],
                run.job.part(0.1),
            )

        rows, columns = np.divmod(cells[chosen], cube.grid.width)
        table: dict[str, list[Any]] = {
            "name": names,
            "row": rows.tolist(),
            "column": columns.tolist(),
            "purity": counts[chosen].tolist(),
        }
        matches = _matches(run, library, cube, spectra) if library else []
        if matches:
            table |= {"match": [best[0][0] for best in matches], "angle": [best[0][1] for best in matches]}
        shapes = [point_wkb(x, y) for x, y in cube.grid.to_map(np.column_stack([columns, rows]) + 0.5)]
        write_features(points_path, Features("", range(count), table, shapes, cube.grid.crs))

        run.setting("Skewers", n_skewers)
        run.setting("Seed", seed)
        page.say(
            f"{count} endmembers were chosen from the {len(cells):,} pixels that are extreme in {len(kept)} MNF "
            "components."
        )
        page.say(
            "They are the most extreme pixels, which need not be pure, and may be glints or faults. "
            "Look at each on the map."
        )
        page.section("Endmembers")
        page.picture(spectra_picture("Their spectra.", names, spectra, cube.bands.wavelengths))
        page.table(
            "endmembers",
            "Purity is how often the pixel was extreme.",
            [key.capitalize() for key in table],
            zip(*table.values()),
        )
        if matches:
            found = ([name, *match] for name, best in zip(names, matches) for match in best)
            page.table(
                "matches",
                "The closest spectra in the library. Under about 0.1 rad is a good match.",
                ["Endmember", "Spectrum", ("Angle (rad)", ".3f")],
                found,
            )
        page.section("MNF")
        add_scree(page, whole.eigenvalues, kept)
    return run.summary


def _matches(run: Run, path: str | os.PathLike[str], cube: Cube, spectra: Floats) -> list[list[tuple[str, float]]]:
    library = read_spectra(path, run.job.check)
    run.uses("Library", library.source, library.files)
    angles = np.full((len(library.names), len(spectra)), np.inf)
    for index, values in enumerate(on_bands(library, library.values, cube)):
        if (covered := np.isfinite(values)).mean() > 0.25:
            angles[index] = spectral_angles(spectra[:, covered], values[None, covered])[:, 0]
    if np.isinf(angles).all():
        raise MtmfError(
            f"The spectra in {library.source} do not overlap enough of the bands of {cube.name}. Check their units."
        )
    return [[(library.names[i], float(column[i])) for i in np.argsort(column)[:_MATCHES]] for column in angles.T]
