"""How a reference sample was drawn: its strata and their areas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import MtmfError, listing
from ...inputs.class_maps import class_titles, tally_classes
from ...inputs.plots import Located
from ...inputs.reference import Matching
from ...inputs.repeats import plot_groups
from ...inputs.strata import AREA_FIELD, named_strata, plot_weights, stated_areas
from ...io.rasters.block import Stack
from ...io.rasters.cube import Cube, WhereValid
from ...io.rasters.reading.opening import RasterSource
from ...methods.arrays import Bools, Floats, Ints
from ...run import Run

# More samples than this, with no design stated, are a reference map: they were not drawn at random.
_MOST_WEIGHTED_SAMPLES = 200_000


@dataclass(frozen=True)
class Strata:
    """How a stratified sample was drawn: within the map's classes, within those of a ``raster``, or as fields say.

    With none of these, the fields that `design_plots` writes are found unasked.

    Parameters
    ----------
    by_map : the strata are the classes of the map that is assessed
    raster : the strata as classes, on any grid; their areas are measured where the map has data
    stratum_field : the field of the reference that names each plot's stratum; it needs ``weight_field``. Without it,
        plots of one weight are of one stratum.
    weight_field : the field with the area that each plot stands for, in hectares, or in pixels for a map with no CRS.
        It takes precedence over ``raster`` and ``by_map``.
    """

    by_map: bool = False
    raster: RasterSource | None = None
    stratum_field: str = ""
    weight_field: str = ""

    @property
    def declared(self) -> bool:
        """Whether the sample is said to be stratified."""
        return bool(self.by_map or self.raster or self.weight_field)


@dataclass(frozen=True)
class Samples:
    """``values`` has a column for each raster read; ``rows`` are the samples' rows among the features.

    ``overlap`` counts the reference pixels among some cells of the map, and all reference pixels.
    """

    values: Floats
    labels: list[str]
    counts: Ints
    overlap: Callable[[Ints], tuple[int, int]]
    located: Located | None = None
    rows: Ints | None = None


@dataclass(frozen=True)
class Design:
    """The sample as `stratified_accuracy` takes it.

    ``strata`` numbers each sample's stratum, and ``counts`` is how many samples each is worth. ``areas`` and
    ``on_map``, the share of the plots that lie on the map, have an entry for each stratum. ``shrunk`` says that some
    plots do not.
    """

    strata: Ints
    counts: Floats
    areas: Floats
    on_map: Floats
    shrunk: bool = False


def area_unit(cube: Cube) -> float:
    """A hectare or, with no CRS, a pixel, in the units of `tally_classes`."""
    return 1e4 if cube.grid.crs else cube.grid.pixel_size() ** 2


def sampling_design(
    run: Run,
    cubes: dict[str, Cube],
    samples: Samples,
    strata: Strata,
    mapped: Ints,
    matching: Matching,
    map_areas: Floats,
) -> Design | None:
    """None if areas cannot be estimated. ``map_areas`` has the mapped area of each class of ``matching``."""
    if strata.stratum_field and not strata.weight_field:
        raise MtmfError(
            "STRATUM_FIELD needs WEIGHT_FIELD, the area that each plot stands for. Or give the strata as a raster."
        )
    if strata.weight_field:
        if samples.located is None or samples.rows is None:
            raise MtmfError("WEIGHT_FIELD needs a reference of points or polygons, not a raster.")
        names, design = _strata_from_fields(run, cubes, samples.located, samples.rows, strata)
    elif strata.raster is not None:
        on_grid = cubes["Strata"].on_grid(cubes["Map"].grid).within(WhereValid(cubes["Map"]))
        areas = tally_classes(on_grid, run.job.part(0.1)).areas
        values = sorted(areas)
        names = class_titles(cubes["Strata"], values)
        design = Design(
            np.searchsorted(values, samples.values[:, len(cubes) - 1]),
            samples.counts,
            np.array([areas[value] for value in values]) / area_unit(cubes["Map"]),
            np.ones(len(values)),
        )
    else:
        shown = np.flatnonzero(map_areas)
        names = [matching.names[index] for index in shown]
        design = Design(np.searchsorted(shown, mapped), samples.counts, map_areas[shown], np.ones(len(shown)))

    sizes = np.bincount(design.strata, design.counts, len(names))
    if empty := [name for name, size in zip(names, sizes) if not size]:
        problem = f"Areas cannot be estimated: no usable sample lies in the strata {listing(empty)}."
        if strata.declared:
            raise MtmfError(problem + " Add samples there, or merge those strata.")
        run.job.note(problem)
        return None
    if sizes.round().min() < 2:
        run.job.warn("A stratum has a single sample, so the intervals of the areas may be too narrow.")
    return design if strata.declared or samples.counts.sum() <= _MOST_WEIGHTED_SAMPLES else None


def _strata_from_fields(
    run: Run, cubes: dict[str, Cube], located: Located, rows: Ints, strata: Strata
) -> tuple[list[str], Design]:
    """The names of the strata that reach the map, and the design of the ``rows`` in use.

    A plot counts once, however many rows it has. One off the map takes its share of the stratum with it. One that was
    not visited, or has no position, leaves its share to the others.
    """
    features = located.features
    weights = plot_weights(features, strata.weight_field)
    names, stratum_of_row = np.unique(named_strata(features, strata.stratum_field, weights), return_inverse=True)
    # Plots may be numbered afresh in each stratum, so rows of two strata are never one plot.
    keys = plot_groups(features) * len(names) + stratum_of_row
    _, first_rows, plot_of_row = np.unique(keys, return_index=True, return_inverse=True)

    def plots_with(chosen: Bools) -> Ints:
        """The number of plots in each stratum that have a chosen row."""
        return np.bincount(stratum_of_row[first_rows[np.unique(plot_of_row[chosen])]], minlength=len(names))

    areas = np.bincount(stratum_of_row[first_rows], weights[first_rows])
    if features.find(AREA_FIELD):
        areas[stratum_of_row] = stated_areas(features, stratum_of_row)

    layers = Stack(tuple(cube.on_grid(cubes["Map"].grid) for cube in cubes.values()))
    covered, off_map = located.on_and_off_map([layers], run.job.part(0.1))
    inside = plots_with(covered)
    outside = plots_with(covered | off_map) - inside
    gone = (inside == 0) & (outside > 0)
    if outside.any():
        run.job.note(
            f"{outside.sum():,} of the designed plots lie off the map or on no-data, so their strata were shrunk in "
            "proportion. The figures hold for the mapped part."
        )
    if gone.any():
        run.job.warn(
            f"No plot of the strata {listing(names[gone])} lies on the map, so they were left out. "
            "If the map covers part of them, the figures say nothing of that part."
        )
    rows_of_plot = np.bincount(plot_of_row[rows])[plot_of_row[rows]]
    if rows_of_plot.max() > 1:
        run.job.note("In the figures that are weighted by area, the rows of one plot share that plot's weight.")
    kept = np.flatnonzero(~gone)
    on_map = inside / np.maximum(inside + outside, 1)
    in_stratum = np.searchsorted(kept, stratum_of_row[rows])
    return names[kept].tolist(), Design(in_stratum, 1 / rows_of_plot, areas[kept], on_map[kept], bool(outside.any()))
