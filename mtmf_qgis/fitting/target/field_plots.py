"""The plots of a target's map, made ready for any model: their order, classes, folds, size and surroundings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ...engine.job import Job
from ...inputs.plots import PlotSample, Survey
from ...inputs.sampling import IN_CLUSTERS, SamplingDesign, sampling_of, unweighted_design
from ...inputs.visits.cover import PartlyClassed
from ...inputs.visits.design import CheckSample, check_sample
from ...inputs.visits.joining import Visits
from ...io.rasters.block import Raster
from ...io.rasters.grid import Grid
from ...methods.arrays import Bools, Floats, Ints
from ...methods.cover.recorded import RecordedCover
from ...methods.learning.gaps import clustered, matching_gap
from ...methods.products import dot
from ...methods.spatial.plot_pixels import PlotPixels, places_needed
from ...methods.spatial.surroundings import places_of
from ...options import Sampling
from ...passes.scene_group import SceneGroup
from ...run import Run
from ..design import Design, Learning, design_validation, present_from, with_check_folds

# The surroundings are held in memory. Over the first of these counts of values they are float32, and over the second
# (400 MB) they reach less far beyond the plots.
_MOST_FLOAT64_VALUES = 5_000_000
_MOST_VALUES = 100_000_000
# Pixels that stand for the map, when its distance from the plots is measured.
_GROUND_SAMPLE = 1500
# Plots differ in size if the upper quartile of their areas is this many times the lower, and by some pixels more:
# small plots of one size hold one, two or four pixels, as they happen to lie.
_SIZES_DIFFER = 2.0
_SPARE_PIXELS = 2


@dataclass(frozen=True)
class FieldPlots:
    """All of these list the plots in use in one order, which the order of their rows does not change.

    Parameters
    ----------
    sampling : of all the plots together. That of two visits is not stated.
    plot_side : the side of a typical plot, or of a pixel for points, in metres or else in map units
    sizes_differ : whether some plots are far larger than others
    outlines : whether they are taken as drawn around pure ground, and so as telling the truth about single pixels
    check : the check plots among them, if there are any
    """

    survey: Survey
    sample: PlotSample
    cover: RecordedCover
    design: Design
    sampling: SamplingDesign
    pixels: PlotPixels
    scenes: SceneGroup
    plot_side: float
    sizes_differ: bool
    outlines: bool
    check: CheckSample | None = None

    @property
    def deciding(self) -> Ints:
        """The plots that give the area and the accuracy of the whole map, and so the size at which it is made."""
        return _deciding(self.check, len(self.pixels))

    @property
    def by_chance(self) -> bool:
        """Whether those were drawn by chance."""
        return self.sampling.by_chance or bool(self.check and self.check.design)

    @property
    def grid(self) -> Grid:
        return self.scenes.rasters[0].grid

    @property
    def everyone(self) -> Bools:
        return np.ones(len(self.pixels), bool)

    @property
    def averaged(self) -> bool:
        """Whether a pixel of the map stands for more ground than its own."""
        return max(self.pixels.sides) > 1

    @property
    def side_in_pixels(self) -> float:
        """Of the first scene."""
        return round(self.plot_side / self.grid.pixel_size(), 2)

    def length(self, sides: float = 1) -> str:
        """So many sides of a plot, in words."""
        if self.grid.crs:
            return f"{float(f'{sides * self.plot_side:.3g}'):g} m"
        pixels = sides * self.side_in_pixels
        return f"{pixels:.3g} {'pixel' if pixels == 1 else 'pixels'}"

    @property
    def meaning(self) -> str:
        """Where the target counts as present, in words."""
        meaning = present_from(self.design.breaks[0]) if self.survey.cover.measured else "as the plots record it"
        return f"{meaning}, in a square of {self.length()}" if self.averaged else meaning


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
    if survey.cover.typical is not None:
        cover = PartlyClassed(cover.low, cover.high, survey.cover.typical[sample.used])
    design = design_validation(run, survey, sample, learning)
    scenes = SceneGroup(rasters)
    ground = cache(partial(_ground_sample, scenes, job.part(0.1)))
    check = None
    if isinstance(survey, Visits):
        check = _unless_clustered(check_sample(run, survey, sample.used, rasters), sample, ground)
        sampling = unweighted_design(survey, sample.used, Sampling.NOT_STATED)
        if check.design and len(check.rows) == len(sample.used):
            sampling = check.design
        elif check.design:
            design = with_check_folds(run, design, sample, survey.is_check[sample.used])
    else:
        sampling = sampling_of(run, survey, sample.used, rasters)

    deciding = _deciding(check, len(sample.used))
    pixel_sizes = np.array([raster.grid.pixel_size() for raster in rasters])
    sizes = sample.sizes[deciding]
    areas = sizes * pixel_sizes[sample.scenes[deciding]] ** 2
    sizes_differ = _sizes_differ(sizes) and _sizes_differ(areas / pixel_sizes.min() ** 2)
    # Nobody draws a plot around pure ground by chance.
    by_chance = sampling.by_chance or bool(check and check.design)
    outlines = sizes_differ and not by_chance and bool(np.isin(cover.percent, (0, 100)).all())
    if outlines or np.median(sizes) == 1:
        plot_side, sides = float(pixel_sizes[0]), [1.0] * len(rasters)
    else:
        plot_side = float(np.sqrt(np.median(areas)))
        sides = np.round(plot_side / pixel_sizes, 2).clip(1).tolist()
    pixels = _read_surroundings(scenes, sample, sides, reach, job.part(0.5))

    # A plot that was drawn by chance lies from the others as any pixel of its stratum does, so it needs no gap.
    # Plots of a small stratum lie close together by design, so only a simple sample can be checked for clusters.
    if sampling.kind is not Sampling.STRATIFIED:
        positions, places = sample.positions / plot_side, ground() / plot_side
        sampling = replace(sampling, clustered=clustered(positions[sampling.first_rows], places))
        if sampling.clustered or not sampling.by_chance:
            gap = job.call(partial(matching_gap, positions, design.labels, design.folds, places, design.first_folds))
            design = design.with_gap(gap, positions)
    return FieldPlots(survey, sample, cover, design, sampling, pixels, scenes, plot_side, sizes_differ, outlines, check)


def _deciding(check: CheckSample | None, count: int) -> Ints:
    return check.rows if check and check.design else np.arange(count)


def _unless_clustered(check: CheckSample, sample: PlotSample, ground: Callable[[], Floats]) -> CheckSample:
    if check.design is None or check.design.kind is not Sampling.RANDOM:
        return check
    if clustered(sample.positions[check.rows[check.design.first_rows]], ground()):
        return check.unlike_chance(IN_CLUSTERS)
    return check


def _sizes_differ(pixels: Floats) -> bool:
    return far_apart(*np.percentile(pixels, [25, 75]))


def far_apart(smaller: float, larger: float) -> bool:
    """Whether plots that hold so many pixels are of different sizes."""
    return bool(larger > _SIZES_DIFFER * smaller + _SPARE_PIXELS)


def _read_surroundings(scenes: SceneGroup, sample: PlotSample, sides: list[float], reach: int, job: Job) -> PlotPixels:
    widths = np.array([raster.grid.width for raster in scenes.rasters])
    footprints = np.concatenate(
        [places_of(scene, *np.divmod(cells, widths[scene])) for scene, cells in enumerate(sample.cells)]
    )
    centres = places_of(sample.scenes, *np.divmod(sample.central_cells, widths[sample.scenes]))
    n_bands = max(raster.n_bands for raster in scenes.rasters)
    places = places_needed(footprints, centres, sides, reach)
    while reach and len(places) * n_bands > _MOST_VALUES:
        reach -= 1
        places = places_needed(footprints, centres, sides, reach)
    dtype = np.float64 if len(places) * n_bands <= _MOST_FLOAT64_VALUES else np.float32
    surroundings = scenes.surroundings(places, dtype, job)
    owners = np.concatenate(sample.owners)
    return PlotPixels(surroundings, owners, surroundings.find(footprints), surroundings.find(centres), sides, reach)


def _ground_sample(scenes: SceneGroup, job: Job) -> Floats:
    """(n, 2) places on the map, in the frame of `PlotSample.positions`."""
    return dot(scenes.even_sample(_GROUND_SAMPLE, job), scenes.rasters[0].grid.metres_per_pixel()[0].T)
