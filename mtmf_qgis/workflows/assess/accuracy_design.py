"""How a reference sample was drawn: its strata and their areas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import MtmfError, listing
from ...inputs.class_maps import class_titles, tally_classes
from ...inputs.plots import Located
from ...inputs.reference import Matching
from ...io.rasters.cube import Cube, WhereValid
from ...io.rasters.opening import RasterSource
from ...io.tables.features import Features
from ...methods.arrays import Floats, Ints
from ...run import Run

_MOST_WEIGHTED_SAMPLES = 200_000


@dataclass(frozen=True)
class Strata:
    """How a stratified sample was drawn: within the map's classes, within those of a ``raster``, or as fields say.

    ``weight_field`` holds the area that each plot stands for. The fields of `design_plots` are found unasked.
    """

    by_map: bool = False
    raster: RasterSource | None = None
    stratum_field: str = ""
    weight_field: str = ""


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


def sampling_design(
    run: Run,
    cubes: dict[str, Cube],
    samples: Samples,
    strata: Strata,
    mapped: Ints,
    matching: Matching,
    map_areas: dict[int, float],
    declared: bool,
) -> tuple[Ints, Floats] | None:
    """Each sample's stratum and the area of each stratum; None if areas cannot be estimated."""
    if strata.stratum_field and not strata.weight_field:
        raise MtmfError(
            "STRATUM_FIELD needs WEIGHT_FIELD, the area that each plot stands for. Or give the strata as a raster."
        )
    unit = 1e4 if cubes["Map"].grid.crs else cubes["Map"].grid.pixel_size() ** 2
    if strata.weight_field:
        if samples.located is None or samples.rows is None:
            raise MtmfError("WEIGHT_FIELD needs a reference of points or polygons, not a raster.")
        keys, areas = _strata_from_fields(samples.located.features, samples.rows, strata)
    elif strata.raster is not None:
        sizes = tally_classes(
            cubes["Strata"].on_grid(cubes["Map"].grid).within(WhereValid(cubes["Map"])), run.job.part(0.1)
        ).areas
        titles = dict(zip(sizes, class_titles(cubes["Strata"], list(sizes))))
        column = samples.values[:, len(cubes) - 1]
        keys = [titles[int(value)] for value in column]
        areas = {titles[value]: area / unit for value, area in sizes.items()}
    else:
        keys, areas = [matching.names[index] for index in mapped], {}
        for index, area in zip(matching.mapped(np.array(list(map_areas))), map_areas.values()):
            areas[matching.names[index]] = areas.get(matching.names[index], 0) + area / unit
    order = {key: index for index, key in enumerate(areas)}
    index = np.array([order[key] for key in keys])
    sizes_of_sample = np.bincount(index, samples.counts, len(order))
    if empty := [key for key, count in zip(order, sizes_of_sample) if not count]:
        problem = f"Areas cannot be estimated: no usable sample lies in the strata {listing(empty)}."
        if declared:
            raise MtmfError(problem + " Add samples there, or merge those strata.")
        run.job.note(problem)
        return None
    if sizes_of_sample.min() < 2:
        run.job.warn("A stratum has a single sample, so the intervals of the areas are too narrow.")
    return (
        (index, np.array(list(areas.values()))) if declared or samples.counts.sum() <= _MOST_WEIGHTED_SAMPLES else None
    )


def _strata_from_fields(features: Features, rows: Ints, strata: Strata) -> tuple[list[str], dict[str, float]]:
    weights = features.numbers(strata.weight_field)
    features.refuse(strata.weight_field, ~(weights > 0), "must hold the area that each plot stands for")
    names = features.labels(strata.stratum_field) if strata.stratum_field else [f"weight {w:g}" for w in weights]
    features.refuse(
        strata.stratum_field or strata.weight_field, [name is None for name in names], "must name each plot's stratum"
    )
    keys = np.array(names)
    # A stratum keeps its area when plots that could not be visited have been deleted.
    stated = features.numbers("strat_area") if features.find("strat_area") else None
    areas = {
        str(key): float(weights[keys == key].sum() if stated is None else np.nanmax(stated[keys == key]))
        for key in np.unique(keys)
    }
    return [str(key) for key in keys[rows]], areas
