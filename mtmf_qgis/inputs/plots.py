"""Field plots: their cover, their pixels, and why any were left out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import limits
from ..engine.job import Job
from ..errors import MtmfError, listing
from ..io.rasters.block import Raster
from ..io.rasters.footprints import footprints, off_image_error
from ..io.rasters.grid import Grid
from ..io.tables.choosing import RowFilter
from ..io.tables.cover import Cover, read_cover
from ..io.tables.features import Features, FeatureSource
from ..methods.arrays import Bools, Floats, Ints, PlotMeans
from ..methods.cover.cover_classes import classes_at
from ..methods.products import dot
from ..options import CoverUnits, Sampling
from ..passes.sampling import read_cells
from ..report.page import Report
from ..run import Run
from .positions import settle_positions
from .repeats import settle_repeats
from .species import at_each_place, species_as_cover

USED = "used"
_OFF_IMAGE = "off the image"
_NO_DATA = "on no-data"
_REPEAT = "repeats another row"
_ON_TARGET = "overlaps a target region"


@dataclass(frozen=True)
class Plots:
    """Field plots: points or polygons in any CRS, or a CSV or XLSX file with coordinate columns.

    Parameters
    ----------
    source : the path of the layer or table, or `Features`
    cover_field : the field with the target's cover: numbers, ranges, class codes, or yes and no
    units : of that field; by default they are told from its name and values
    presence_threshold : the cover, in percent, from which the target counts as present
    radius : metres around a point whose pixels are averaged
    x_field, y_field, crs : for a table whose coordinate columns or CRS are not recognised
    sampling : how the plots were chosen, on which the area and the accuracy of the whole map rest
    weight_field : for a stratified sample, the area that each plot stands for
    filter : keeps the rows that meet an SQL condition, such as "species = 'spurge'"
    sheet : of a workbook; by default the visible one that has the cover field
    species : for points that are labelled by species in ``cover_field``, the one to map; all others count as absent
    """

    source: FeatureSource
    cover_field: str
    units: CoverUnits = CoverUnits.DETECT
    presence_threshold: float = 5
    radius: float = 0
    x_field: str = ""
    y_field: str = ""
    crs: str = ""
    sampling: Sampling = Sampling.NOT_STATED
    weight_field: str = ""
    filter: RowFilter = ""
    sheet: str = ""
    species: str = ""


@dataclass(frozen=True)
class PlotSample:
    """The valid pixels of the plots in use. Lists have an entry for each raster.

    Parameters
    ----------
    used : (n_plots,) the plots' rows in their table
    owners, cells, pixels : for each pixel, its plot's position in ``used``, its cell, and its values
    positions : (n_plots, 2) the plots' centres in metres
    same_plot : (n_plots,) a number that rows of one plot share
    scenes, central_cells : (n_plots,) the raster that each plot was read from, and its pixel nearest to its centre
    sizes : (n_plots,) the pixels under each plot, valid or not
    """

    used: Ints
    owners: list[Ints]
    cells: list[Ints]
    pixels: list[Floats]
    positions: Floats
    same_plot: Ints
    scenes: Ints
    central_cells: Ints
    sizes: Ints

    def in_order(self, order: Ints) -> PlotSample:
        """The same plots in this order, with their pixels following it."""
        ranks = np.argsort(order)
        by_pixel = [np.lexsort((cells, ranks[owners])) for owners, cells in zip(self.owners, self.cells)]
        return PlotSample(
            self.used[order],
            [ranks[owners][moved] for owners, moved in zip(self.owners, by_pixel)],
            [cells[moved] for cells, moved in zip(self.cells, by_pixel)],
            [pixels[moved] for pixels, moved in zip(self.pixels, by_pixel)],
            *(each[order] for each in (self.positions, self.same_plot, self.scenes, self.central_cells, self.sizes)),
        )

    def take(self, kept: Bools) -> PlotSample:
        """These of the plots, with their pixels."""
        ranks, by_pixel = np.cumsum(kept) - 1, [kept[owners] for owners in self.owners]
        return PlotSample(
            self.used[kept],
            [ranks[owners[own]] for owners, own in zip(self.owners, by_pixel)],
            [cells[own] for cells, own in zip(self.cells, by_pixel)],
            [pixels[own] for pixels, own in zip(self.pixels, by_pixel)],
            *(each[kept] for each in (self.positions, self.same_plot, self.scenes, self.central_cells, self.sizes)),
        )

    def followed_by(self, other: PlotSample, first_row: int) -> PlotSample:
        """With the plots of another table on the same rasters, whose rows are counted from ``first_row``."""
        return PlotSample(
            np.append(self.used, other.used + first_row),
            [np.append(own, more + len(self.used)) for own, more in zip(self.owners, other.owners)],
            [np.append(own, more) for own, more in zip(self.cells, other.cells)],
            [np.vstack([own, more]) for own, more in zip(self.pixels, other.pixels)],
            np.vstack([self.positions, other.positions]),
            np.append(self.same_plot, other.same_plot + first_row),
            np.append(self.scenes, other.scenes),
            np.append(self.central_cells, other.central_cells),
            np.append(self.sizes, other.sizes),
        )

    def means(self, values: Sequence[Floats]) -> Floats:
        """Each plot's mean of values that are given for every pixel."""
        return PlotMeans(self.owners)(values)

    def shared_pixels(self) -> tuple[Ints, Ints]:
        """A link for `linked_groups`."""
        keys = [cells * len(self.cells) + index for index, cells in enumerate(self.cells)]
        return np.concatenate(self.owners), np.concatenate(keys)


def _central_cells(owners: Ints, cells: Ints, centres: Floats, grid: Grid) -> tuple[Ints, Ints]:
    """The features that have cells, and each one's cell nearest to its centre; of equally near ones, the first."""
    rows, columns = np.divmod(cells, grid.width)
    distances = np.hypot(columns + 0.5 - centres[owners, 0], rows + 0.5 - centres[owners, 1])
    order = np.lexsort((cells, distances.round(6)))
    features, first = np.unique(owners[order], return_index=True)
    return features, cells[order][first]


class Located:
    """Features, and for each whether it is used or why not."""

    def __init__(self, features: Features, what: str, job: Job, radius: float = 0) -> None:
        self.features, self._what, self._job, self._radius = features, what, job, radius
        self.status = np.full(len(features), USED, object)
        self.same_plot = np.arange(len(features))

    def count_once(self, values: Sequence[Any], field: str, by_species: bool = False) -> None:
        """Look for rows of one plot. ``values`` are what each row says in this field, or None."""
        self.same_plot, again = settle_repeats(self.features, values, field, self._job, by_species)
        self.status[again] = _REPEAT

    def standing_for(self) -> list[int]:
        """For each row, the row whose results are its own: itself, or the one that it repeats."""
        return list(np.where(self.status == _REPEAT, self.same_plot, np.arange(len(self.status))).tolist())

    def on_and_off_map(self, rasters: Sequence[Raster], job: Job) -> tuple[Bools, Bools]:
        """The rows on valid pixels, and those off the image or on no-data, whether or not they have a value.

        A row with no position is in neither. Call it after `sample`.
        """
        status = self.status
        if not np.isin(status, [USED, _OFF_IMAGE, _NO_DATA]).all():
            # It tells no one, since the rows that were left out have been reported.
            every_row = Located(self.features, self._what, Job(), self._radius)
            every_row.sample(rasters, job)
            status = every_row.status
        return status == USED, (status == _OFF_IMAGE) | (status == _NO_DATA)

    def require_overlap(self, grid: Grid) -> None:
        """Fail before a long pass if no feature lies on the grid."""
        self.features = settle_positions(self.features, [grid], self._job)
        if not len(footprints(self.features, grid).cells):
            raise off_image_error(self.features, grid, self._what)

    def sample(self, rasters: Sequence[Raster], job: Job, avoid: Sequence[Ints] = ()) -> PlotSample:
        """Read each feature from the first raster in which at least half of its pixels are valid.

        One that lies across a seam is read from the side that has its centre. Features that share a pixel with
        ``avoid`` (cells for each raster) are left out.
        """
        count, first = len(self.features), rasters[0].grid
        self.features = settle_positions(self.features, [raster.grid for raster in rasters], self._job)
        waiting = self.status == USED
        if count and not waiting.any():
            raise MtmfError(f"All {count} {self._what} in {self.features.name} have {self.status[0]}. Check the field.")
        self.status[waiting] = _OFF_IMAGE
        every = [footprints(self.features, raster.grid, self._radius) for raster in rasters]
        holds_centre = np.array([raster.grid.holds(prints.centres) for prints, raster in zip(every, rasters)])
        found, centres = [], every[0].centres
        scenes, central_cells, all_sizes = np.zeros((3, count), np.int64)
        for index, (raster, prints) in enumerate(zip(rasters, every)):
            offered = waiting & (holds_centre[index] | ~holds_centre[index:].any(axis=0))
            owners, cells = (values[offered[prints.owners]] for values in (prints.owners, prints.cells))
            limits.enforce(
                len(cells) * raster.n_bands, 2 * limits.SPECTRAL_VALUES, "values under its features", self.features.name
            )
            pixels = read_cells(raster, cells, job.part(1 / len(rasters)))
            valid, sizes = np.isfinite(pixels[:, 0]), np.bincount(owners, minlength=count)
            good = (sizes > 0) & (2 * np.bincount(owners, valid, count) >= sizes)
            self.status[sizes > 0] = _NO_DATA
            self.status[good] = USED
            if avoid:
                self.status[owners[np.isin(cells, avoid[index]) & good[owners]]] = _ON_TARGET
            waiting &= ~good
            kept = valid & (self.status[owners] == USED)
            found.append((owners[kept], cells[kept], pixels[kept]))
            plots, central = _central_cells(owners[kept], cells[kept], prints.centres, raster.grid)
            scenes[plots], central_cells[plots], all_sizes[plots] = index, central, sizes[plots]
        self.status[np.isnan(centres[:, 0]) & (self.status == _OFF_IMAGE)] = "no usable position"
        used = np.flatnonzero(self.status == USED)
        if not len(used):
            if (self.status == _ON_TARGET).any():
                raise MtmfError(
                    "Every plot overlaps a target region, so none is left to test the map. Use other regions."
                )
            raise off_image_error(self.features, first, self._what)
        self.warn_unused()
        all_owners, all_cells, all_pixels = map(list, zip(*found))
        positions = dot(centres[used], first.metres_per_pixel()[0].T)
        return PlotSample(
            used,
            [np.searchsorted(used, o) for o in all_owners],
            all_cells,
            all_pixels,
            positions,
            self.same_plot[used],
            scenes[used],
            central_cells[used],
            all_sizes[used],
        )

    def _unused(self) -> dict[str, list[int]]:
        ids = np.array(self.features.ids)
        return {reason: ids[self.status == reason].tolist() for reason in Counter(self.status) if reason != USED}

    def warn_unused(self) -> None:
        if unused := {reason: ids for reason, ids in self._unused().items() if reason != _REPEAT}:
            reasons = "; ".join(f"{len(ids)} {reason} ({listing(ids, 8)})" for reason, ids in unused.items())
            self._job.warn(
                f"{sum(map(len, unused.values()))} of the {len(self.status)} {self._what} were left out: {reasons}."
            )

    def report_unused(self, report: Report) -> None:
        unused = self._unused()
        report.record(plots_total=len(self.status), plots_used=int((self.status == USED).sum()), plots_left_out=unused)
        if unused:
            report.section(f"{self._what.capitalize()} left out")
            rows = ([reason, len(ids), listing(ids, 2000)] for reason, ids in unused.items())
            report.table("left_out", "By feature id, or by row for a sheet.", ["Reason", "Count", "Which"], rows)


class Survey(Located):
    """Plots with their cover."""

    def __init__(self, features: Features, cover: Cover, plots: Plots, job: Job) -> None:
        super().__init__(features, "plots", job, plots.radius)
        if plots.species:
            cover = at_each_place(cover, features)
        self.cover, self.plots = cover, plots
        self.status[np.isnan(cover.percent)] = "no cover value"
        values = [None if np.isnan(value) else value for value in cover.percent]
        self.count_once(values, plots.cover_field, bool(plots.species))

    @property
    def only_classed(self) -> Bools:
        """The rows that have a class and no cover, where the others have cover."""
        return np.zeros(len(self.same_plot), bool)

    def classes(self, used: Ints, breaks: Floats) -> Ints:
        """The class of each plot in use. There must be at least two."""
        cover, field = self.cover, self.plots.cover_field
        labels = classes_at(cover.percent[used], breaks)
        if straddling := int(((cover.low[used, None] < breaks) & (breaks < cover.high[used, None])).any(axis=1).sum()):
            self._job.warn(f"The cover ranges of {straddling} plots span a class limit; their midpoints decided.")
        if len(np.unique(labels)) < 2:
            raise MtmfError(
                f"All {len(used)} usable plots fall in one class: "
                f"their cover ('{field}', read as {cover.reading}) runs "
                f"from {cover.percent[used].min():g} to {cover.percent[used].max():g}% and the classes part at "
                f"{listing(f'{value:g}%' for value in breaks)}. Change PRESENCE_THRESHOLD or COVER_UNITS, or add plots."
            )
        return labels

    def presence(self, used: Ints) -> Ints:
        return self.classes(used, np.array([self.plots.presence_threshold]))


def load_survey(run: Run, plots: Plots, *, located: bool = True) -> Survey:
    features = run.features(plots.source, "Plots", plots.cover_field, plots.sheet, plots.filter)
    limits.enforce(len(features), limits.PLOTS, "plots", features.name)
    if not len(features):
        raise MtmfError(f"{features.name} has no plots. Check its filter and selection.")
    if plots.species:
        cover = species_as_cover(features, plots.cover_field, plots.species)
    else:
        cover = read_cover(features, plots.cover_field, plots.units)
    run.setting("Species", plots.species)
    run.job.note(f"The field '{plots.cover_field}' was read as {cover.reading}.")
    run.setting("Cover field", plots.cover_field)
    run.setting("Plot radius (m)", plots.radius or None)
    if located:
        features = features.located(plots.x_field, plots.y_field, plots.crs)
        if not features.crs and features.pair is None:
            run.job.note("The plots have no CRS, so their coordinates were taken to be in the image's.")
    return Survey(features, cover, plots, run.job)
