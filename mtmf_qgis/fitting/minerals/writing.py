"""The one pass of `mapminerals`: it names the pixels, writes the layers and gathers each mineral's best pixels."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...io.rasters.bands import Bands
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Window
from ...io.rasters.reading.legend import MINERAL_LAYER_KEY
from ...io.rasters.writing.writer import Layer, named_layer
from ...methods.arrays import Floats, Ints
from ...methods.legend import Legend
from ...methods.minerals.best_pixels import BestPixels
from ...methods.minerals.continuum import deepest_position
from ...methods.minerals.ground import Ground, GroundScreen
from ...methods.minerals.legend import GROUND_LEGEND, mineral_legend
from ...passes.mapping import Mapped, write_results
from .contest import Contest

_BAND_NAMES = ("Mineral", "Fit (correlation)", "Absorption depth", "Absorption position (nm)")
LAYERS_OF_A_GROUP = len(_BAND_NAMES)
# The hulls take hundreds of numpy calls. On fewer pixels at a time, the threads mostly wait for each other.
_RUN_PIXELS = 6000


@dataclass(frozen=True)
class Tally:
    """``won`` is the number of pixels of each material of a contest, with its rivals."""

    won: Ints
    best: BestPixels

    @classmethod
    def empty(cls, contest: Contest, n_bands: int) -> Tally:
        won = np.zeros(len(contest.asked) + len(contest.rivals), np.int64)
        return cls(won, BestPixels.empty(len(contest.asked), n_bands))

    def merge(self, other: Tally) -> None:
        self.won[...] += other.won
        self.best.merge(other.best)


@dataclass(frozen=True)
class MineralMap:
    contest: Contest
    legend: Legend
    classes: Mapped
    fits: Mapped
    tally: Tally


def _name_pixels(contest: Contest, pixels: Floats, tally: Tally) -> Floats:
    """(4, n_pixels) for the `_BAND_NAMES`. Class 0 is none of the asked minerals."""
    bands = contest.bands
    depths = bands.named.depths(pixels)
    naming = contest.matcher(depths)
    tally.won[...] += np.bincount(naming.winners[naming.winners >= 0], minlength=len(tally.won))
    tally.best.add(pixels, naming.winners, naming.fits, bands.limits.good_fit)

    if bands.measured is not bands.named:
        depths = bands.measured.depths(pixels)
    deepest = depths.max(axis=1).clip(0)
    # The deepest dip of a flat spectrum lies where its noise does.
    positions = np.where(deepest >= bands.limits.depth, deepest_position(bands.measured.wavelengths, depths), np.nan)
    classes = np.where(naming.winners < len(contest.asked), naming.winners + 1, 0)
    return np.array([classes, naming.fits, deepest, positions], np.float32)


@dataclass(frozen=True)
class _Task:
    """A window to its `Ground` and each contest's layers, and to each contest's tally."""

    cube: Cube
    screen: GroundScreen
    contests: Sequence[Contest]

    def __call__(self, window: Window) -> tuple[Floats, list[Tally]]:
        block = self.cube.read(window)
        planes = np.full((1 + LAYERS_OF_A_GROUP * len(self.contests), *block.valid.shape), np.nan, np.float32)
        tallies = [Tally.empty(contest, self.cube.n_bands) for contest in self.contests]
        step = max(_RUN_PIXELS // window.width, 1)
        for rows in (slice(start, start + step) for start in range(0, window.height, step)):
            pixels, valid = block.pixels(rows, np.float32), block.valid[rows].ravel()
            pixels = pixels if valid.all() else pixels[valid]
            ground = self.screen(pixels)
            judged = ground == Ground.JUDGED
            values = np.full((len(planes), len(pixels)), np.nan, np.float32)
            values[0] = ground
            if judged.any():
                bare = pixels if judged.all() else pixels[judged]
                values[1:, judged] = np.vstack([_name_pixels(c, bare, t) for c, t in zip(self.contests, tallies)])
            planes[:, rows][:, block.valid[rows]] = values
        return np.moveaxis(planes, 0, -1), tallies


def write_minerals(
    cube: Cube, screen: GroundScreen, contests: Sequence[Contest], paths: Sequence[Sequence[str | None]], job: Job
) -> tuple[Mapped, list[MineralMap]]:
    """Returns the map of `Ground`, and each contest's. ``paths`` has four for each: classes, fit, depth, position."""
    legends = [mineral_legend(contest.asked) for contest in contests]
    layers = [named_layer(None, "Ground", legend=GROUND_LEGEND)]
    for legend, group_paths in zip(legends, paths):
        for path, name in zip(group_paths, _BAND_NAMES):
            layers.append(Layer(path, Bands((name,)), legend if name == "Mineral" else None, {MINERAL_LAYER_KEY: name}))
    totals = [Tally.empty(contest, cube.n_bands) for contest in contests]
    windows = cube.windows(job.block_values)

    def results() -> Generator[Floats, None, None]:
        for values, tallies in job.map_blocks(_Task(cube, screen, contests), windows):
            for total, tally in zip(totals, tallies):
                total.merge(tally)
            yield values

    ground, *mapped = write_results(results(), cube.grid, windows, layers)
    classes, fits = mapped[::LAYERS_OF_A_GROUP], mapped[1::LAYERS_OF_A_GROUP]
    return ground, [MineralMap(*each) for each in zip(contests, legends, classes, fits, totals)]
