"""The plots of a target's map, made ready for any model: their order, classes, folds, size and surroundings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.job import Job
from ...inputs.plots import PlotSample, Survey
from ...inputs.sampling import SamplingDesign, sampling_of
from ...io.rasters.block import Raster
from ...io.rasters.grid import Grid
from ...methods.arrays import Ints
from ...methods.cover.plot_pixels import PlotPixels, places_needed
from ...methods.cover.recorded import RecordedCover
from ...methods.cover.surroundings import places_of
from ...methods.learning.gaps import matching_gap, training_sets
from ...methods.products import dot
from ...passes.scene_group import SceneGroup
from ...run import Run
from ..design import Design, Learning, design_validation, present_from

# The surroundings are held in memory. Over the first of these counts of values they are float32, and over the second
# (400 MB) they reach less far beyond the plots.
_MOST_FLOAT64_VALUES = 5_000_000
_MOST_VALUES = 100_000_000
# Pixels that stand for the map, when its distance from the plots is measured.
_GROUND_SAMPLE = 1500
# Plots differ in size if the upper quartile of their areas is this many times the lower. Plots of one size on the
# ground stay under that, once they hold a few pixels.
_SIZES_DIFFER = 2.0


@dataclass(frozen=True)
class FieldPlots:
    """All of these list the plots in use in one order, which the order of their rows does not change.

    ``outlines`` says that the plots are drawn around pure ground, and so tell the truth about single pixels.
    """

    survey: Survey
    sample: PlotSample
    cover: RecordedCover
    design: Design
    sampling: SamplingDesign
    pixels: PlotPixels
    scenes: SceneGroup
    outlines: bool

    @property
    def grid(self) -> Grid:
        return self.scenes.rasters[0].grid

    @property
    def everyone(self) -> Ints:
        return np.ones(len(self.pixels), bool)

    @property
    def sizes_differ(self) -> bool:
        return _sizes_differ(self.sample.sizes)

    def length(self, sides: float = 1) -> str:
        """So many sides of a plot, in words."""
        pixels = sides * self.pixels.side
        if self.grid.crs:
            return f"{float(f'{pixels * self.grid.pixel_size():.3g}'):g} m"
        return f"{pixels:.3g} {'pixel' if pixels == 1 else 'pixels'}"

    @property
    def meaning(self) -> str:
        """Where the target counts as present, in words."""
        meaning = present_from(self.design.breaks[0]) if self.survey.cover.measured else "as the plots record it"
        return meaning if self.pixels.side == 1 else f"{meaning}, in a square of {self.length()}"


def gather_plots(
    run: Run,
    survey: Survey,
    rasters: Sequence[Raster],
    learning: Learning,
    job: Job,
    *,
    avoid: Sequence[Ints] = (),
    reach: int = 0,
) -> FieldPlots:
    """``avoid`` has cells of each raster that no plot may touch. ``reach`` is how far models look beyond a plot."""
    sample = survey.sample(rasters, job.part(0.4), avoid)
    keys = (survey.cover.percent[sample.used], sample.sizes, *sample.positions.round(6).T)
    sample = sample.in_order(np.lexsort(keys))
    cover = RecordedCover(survey.cover.low[sample.used], survey.cover.high[sample.used])
    design = design_validation(run, survey, sample, learning)
    sampling = sampling_of(run, survey, sample.used)

    outlines = _sizes_differ(sample.sizes) and bool(np.isin(cover.percent, (0, 100)).all())
    side = 1.0 if outlines else round(float(np.sqrt(np.median(sample.sizes))), 2)
    scenes = SceneGroup(rasters)
    pixels = _read_surroundings(scenes, sample, side, reach, job.part(0.5))
    # A plot that was drawn by chance lies from the others as any pixel of its stratum does, so it needs no gap.
    if not sampling.by_chance:
        design = _with_gap(design, sample, scenes, side, job.part(0.1))
    return FieldPlots(survey, sample, cover, design, sampling, pixels, scenes, outlines)


def _sizes_differ(sizes: Ints) -> bool:
    lower, upper = np.percentile(sizes, [25, 75])
    return bool(upper >= _SIZES_DIFFER * lower)


def _read_surroundings(scenes: SceneGroup, sample: PlotSample, side: float, reach: int, job: Job) -> PlotPixels:
    widths = np.array([raster.grid.width for raster in scenes.rasters])
    footprints = np.concatenate(
        [places_of(scene, *np.divmod(cells, widths[scene])) for scene, cells in enumerate(sample.cells)]
    )
    centres = places_of(sample.scenes, *np.divmod(sample.central_cells, widths[sample.scenes]))
    n_bands = max(raster.n_bands for raster in scenes.rasters)
    places = places_needed(footprints, centres, side, reach)
    while reach and len(places) * n_bands > _MOST_VALUES:
        reach -= 1
        places = places_needed(footprints, centres, side, reach)
    dtype = np.float64 if len(places) * n_bands <= _MOST_FLOAT64_VALUES else np.float32
    surroundings = scenes.surroundings(places, dtype, job)
    owners = np.concatenate(sample.owners)
    return PlotPixels(surroundings, owners, surroundings.find(footprints), surroundings.find(centres), side, reach)


def _with_gap(design: Design, sample: PlotSample, scenes: SceneGroup, side: float, job: Job) -> Design:
    grid = scenes.rasters[0].grid
    plot_side = side * grid.pixel_size()
    ground = dot(scenes.even_sample(_GROUND_SAMPLE, job), grid.metres_per_pixel()[0].T) / plot_side
    positions = sample.positions / plot_side
    gap = job.call(lambda: matching_gap(positions, design.labels, design.folds, ground))
    return replace(design, gap=gap, training=training_sets(positions, design.folds, gap))
