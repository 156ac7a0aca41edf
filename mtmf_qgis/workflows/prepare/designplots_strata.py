"""The strata of a preliminary map, and the pixels that may be drawn in each."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...engine.job import Job
from ...errors import listing
from ...inputs.class_maps import class_titles, require_classes
from ...inputs.probability import PresenceProbability
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Window
from ...methods.arrays import Floats, Ints
from ...methods.assessment.second_visit import Steps, limits_up_to, plan_strata
from ...methods.assessment.whole_map import MapShares
from ...passes.bad_bands import no_valid_pixels
from ...passes.mapping import ClassTally
from ...passes.sampling import random_keys

# The pixels that are kept for each stratum, so the most plots that it can have.
CANDIDATES = 20_000


@dataclass(frozen=True)
class MapStrata:
    """The strata that have ground. Each list has an entry for each.

    Parameters
    ----------
    values, names : what the plots' fields call them
    areas : in hectares or, without a CRS, in pixels
    candidates : cells in random order
    shares : of the plots
    tally : of the first map, if the strata are of its probability
    """

    values: list[int]
    names: list[str]
    areas: Floats
    candidates: list[Ints]
    shares: Floats
    tally: MapShares | None = None


@dataclass(frozen=True)
class _BlockStrata:
    """A block's strata, and for each its pixels with the lowest random keys."""

    cube: Cube
    breaks: Floats | None
    seed: int
    probability: PresenceProbability | None = None

    def __call__(self, window: Window) -> tuple[Floats, dict[int, tuple[Ints, Ints]]]:
        block = self.cube.read(window)
        strata = block.image()[..., 0]
        if self.breaks is not None:
            scores = self.probability.of(block) if self.probability else np.round(strata[block.valid], 6)
            strata[block.valid] = np.searchsorted(self.breaks, scores, side="right") + 1
        require_classes(strata, self.cube.name)
        cells, keys = random_keys(block, self.cube.grid, self.seed)
        values = strata[block.valid]
        return strata, {
            int(value): _lowest(cells[values == value], keys[values == value]) for value in np.unique(values)
        }


def _lowest(cells: Ints, keys: Ints) -> tuple[Ints, Ints]:
    order = np.argsort(keys)[:CANDIDATES]
    return cells[order], keys[order]


def _gather(task: _BlockStrata, job: Job) -> MapStrata:
    """With equal shares, and as yet no names."""
    grid = task.cube.grid
    windows, tally = task.cube.windows(job.block_values), ClassTally(grid)
    held: dict[int, tuple[Ints, Ints]] = {}
    for index, (strata, drawn) in enumerate(job.map(task, windows)):
        tally.add(windows[index], strata)
        for value, new in drawn.items():
            held[value] = _lowest(*map(np.concatenate, zip(held[value], new))) if value in held else new
    if not held:
        raise no_valid_pixels(task.cube)
    values = sorted(held)
    require_classes(np.array(values), task.cube.name)
    areas = np.array([tally.areas[value] / 1e4 if grid.crs else tally.pixels[value] for value in values], float)
    return MapStrata(values, [], areas, [held[value][0] for value in values], np.full(len(values), 1 / len(values)))


def _range_names(quantity: str, breaks: Floats, digits: int) -> list[str]:
    if not len(breaks):
        return [f"Any {quantity}"]
    limits = [f"{limit:.{digits}g}" for limit in breaks]
    between = (f"{quantity} {low} to {high}" for low, high in zip(limits, limits[1:]))
    return [f"{quantity} <{limits[0]}", *between, f"{quantity} {limits[-1]} or more"]


def strata_of_classes(cube: Cube, seed: int, job: Job) -> MapStrata:
    strata = _gather(_BlockStrata(cube, None, seed), job)
    return replace(strata, names=class_titles(cube, strata.values))


def strata_of_scores(cube: Cube, count: int, seed: int, job: Job) -> MapStrata:
    """``count`` equal steps of MF from 0 to 1."""
    breaks = np.round(np.arange(1, count) / count, 6)
    strata, every = _gather(_BlockStrata(cube, breaks, seed), job), _range_names("MF", breaks, 2)
    names = [every[value - 1] for value in strata.values]
    if len(names) < count:
        job.warn(f"No pixel falls in the strata {listing(name for name in every if name not in names)}.")
    return replace(strata, names=names)


def _tally_block(probability: PresenceProbability, row_areas: Floats, window: Window) -> tuple[Steps, MapShares]:
    block = probability.cube.read(window)
    values, areas = probability.of(block), row_areas[window.row + np.nonzero(block.valid)[0]]
    shares = MapShares.of(values >= probability.cut, values, np.ones(len(values), bool), areas)
    return Steps.of(values, areas, limits_up_to(probability.cut)), shares


def strata_of_probability(probability: PresenceProbability, seed: int, job: Job) -> MapStrata:
    """For a second visit: one pass finds the strata, and another their pixels."""
    cube = probability.cube
    task = partial(_tally_block, probability, cube.grid.row_areas())
    blocks = job.part(0.4).map(task, cube.windows(job.block_values))
    steps, tally = next(blocks)
    for more_steps, more in blocks:
        steps, tally = steps + more_steps, tally + more
    if not steps.pixels.any():
        raise no_valid_pixels(cube)
    plan = plan_strata(steps, limits_up_to(probability.cut))
    # The seed alone would draw the pixels of an earlier visit again, and those have trained this map.
    own_seed = seed + zlib.crc32(steps.pixels.astype("<i8").tobytes())
    strata = _gather(_BlockStrata(cube, plan.breaks, own_seed, probability), job.part(0.6))
    every, held = _range_names("Probability", plan.breaks, 3), np.array(strata.values) - 1
    return replace(strata, names=[every[index] for index in held], shares=plan.shares[held], tally=tally)
