"""From training plots to a `Predictor` for each scene. A fold and the map differ only in the plots they fit to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ...engine.job import Job
from ...inputs.bands import same_bands
from ...methods.arrays import Bools, Floats, Ints, ratio
from ...methods.assessment.applicability import MOST_REFERENCES, Domain
from ...methods.cover.blurred import BLURRED, BlurredComponents, BlurredTerms
from ...methods.cover.cover_classes import balanced_cut
from ...methods.cover.distribution import fit_distribution
from ...methods.cover.predictor import ClassRule, Predictor, Scorer
from ...methods.cover.predictor_sets import LIBRARY, SCORES, predictor_sets
from ...methods.cover.tuning import IndexFit, IndexTuner
from ...methods.learning.learners import Fitted
from ...methods.spatial.surroundings import PerScene
from ...methods.spatial.windows import FULL_REACH, PlotWindow
from ...passes.blurring import blur_surroundings
from .field_plots import FieldPlots
from .preparing import TargetScene

# Scenes whose mean spectra differ in length by less than this factor are on one scale. Scales differ by 100.
_SAME_SCALE_WITHIN = 5
# The blurred components around the plots are held in memory: 128 MB for this many pixels, or 8,000 separate points.
_MOST_BLURRED_PIXELS = 400_000
# The lowest cut of probability. Chosen plots hold more of the target than the map does, which raises its probabilities
# already, so a cut as low as that for plots drawn by chance would map too much.
_LOWEST_CUT_BY_CHANCE, _LOWEST_CUT_CHOSEN = 0.2, 0.3


@dataclass(frozen=True)
class MapOptions:
    """``min_patch`` is in hectares."""

    tune: bool
    neighbourhood: bool
    min_patch: float

    @property
    def reach(self) -> int:
        """How many pixels beyond a plot the search for a window looks."""
        return FULL_REACH if self.tune else 0


@dataclass(frozen=True)
class Fit:
    """``predictors`` has one for each scene, all with one class rule and learner. ``index`` says how it was tuned."""

    predictors: list[Predictor]
    window: PlotWindow
    index: IndexFit | None


class Estimator(Protocol):
    def fit(self, train: Bools, learner: Fitted | None) -> Fit:
        """``learner``, if the map is to have one, was fitted to `learner_inputs` of the same plots."""

    def learner_inputs(self, train: Bools) -> Floats:
        """(n_plots, k): for a training plot the mean of its footprint, and for any other what the map has under it."""


def _reference_pixels(plots: FieldPlots, train: Bools, window: PlotWindow) -> tuple[Ints, Ints]:
    """Pixels that stand for the training plots in a `Domain`, each once, and the plot of each."""
    kept = train[plots.pixels.owners]
    pixels, first = np.unique(plots.pixels.shifted(plots.pixels.pixels[kept], window), return_index=True)
    drawn = np.random.default_rng(0).permutation(len(pixels))[:MOST_REFERENCES]
    return pixels[drawn], plots.pixels.owners[kept][first][drawn]


class _LearnerInputs:
    def __init__(self, plots: FieldPlots) -> None:
        self._footprint_means = plots.pixels.footprint_means(PlotWindow())
        self._map_values = plots.pixels.map_values(PlotWindow())

    def __call__(self, functions: PerScene) -> tuple[Floats, Floats]:
        """The plots' values for training and for testing, rounded as a `Scorer` rounds them."""
        rounded = [lambda pixels, function=function: function(pixels).astype(np.float32) for function in functions]
        return self._footprint_means(rounded), self._map_values(rounded)


class ScoreEstimator:
    """For a raster of scores, whose classes a learner gives."""

    def __init__(self, plots: FieldPlots, min_patch: float) -> None:
        self._plots = plots
        self._min_patch = min_patch
        self._training, self._testing = _LearnerInputs(plots)([np.asarray])

    def learner_inputs(self, train: Bools) -> Floats:
        return np.where(train[:, None], self._training, self._testing)

    def fit(self, train: Bools, learner: Fitted | None) -> Fit:
        plots, window = self._plots, PlotWindow()
        pixels, owners = _reference_pixels(plots, train, window)
        domain = Domain.in_scores(plots.pixels.surroundings.values([np.asarray], pixels), owners)
        rule = ClassRule(plots.design.breaks, plots.design.breaks, None, False)
        smoothing = window.smoothing(plots.pixels.sides[0])
        return Fit([Predictor(Scorer(None, domain), smoothing, rule, learner, self._min_patch)], window, None)


class SpectralEstimator:
    """For cubes. Untuned, it is textbook MTMF, and a learner gives the classes.

    It tries blurred components if the plots have been given them by `with_blurred_components`.
    """

    def __init__(self, scenes: Sequence[TargetScene], plots: FieldPlots, options: MapOptions) -> None:
        self._scenes = scenes
        self._plots = plots
        self.options = options
        self._learner_inputs = _LearnerInputs(plots)
        self._inputs_for_any_plots: tuple[Floats, Floats] | None = None
        self.spectrum_given = scenes[0].prepared.spectra is not None
        self.domain_of_scores = not all(_comparable(scenes[0], scene) for scene in scenes)

        # Components compare only between scenes that share a transform, but estimates from a library always do.
        shared = share_a_transform(scenes)
        self.bases = {name for name in scenes[0].prepared.bases if shared or name == LIBRARY}
        self.bases.intersection_update(*(scene.prepared.bases for scene in scenes))
        self._for_blurring = _for_blurring(scenes) if plots.pixels.surroundings.blurred is not None else []
        if self._for_blurring:
            self.bases.update(BLURRED)
        self.tuner = IndexTuner(
            [scene.prepared.choices(options.tune) for scene in scenes],
            plots.pixels,
            plots.cover.percent,
            predictor_sets(self.bases, self.spectrum_given) if options.tune else [(SCORES,)],
            shared=shared,
            neighbourhood=options.neighbourhood,
        )

    def learner_inputs(self, train: Bools) -> Floats:
        """MF and infeasibility. A spectrum that the plots give is estimated anew from each training set."""
        inputs = self._inputs_for_any_plots or self._learner_inputs(self.tuner.filters(train))
        if self.spectrum_given:
            self._inputs_for_any_plots = inputs
        return np.where(train[:, None], *inputs)

    def fit(self, train: Bools, learner: Fitted | None = None, window: PlotWindow | None = None) -> Fit:
        """A given ``window`` spares the search for one."""
        plots = self._plots
        index = self.tuner.fit(train, window if self.options.tune else PlotWindow())
        cover, breaks = plots.cover.take(train), plots.design.breaks
        distribution = fit_distribution(index.left_out, *cover.bounds(breaks[0]))
        rule = ClassRule(breaks, cover.cuts(breaks), distribution, plots.survey.cover.measured)
        if learner is None:
            presence = 1 - distribution.probabilities(index.left_out, rule.cuts)[:, 0]
            lowest = _LOWEST_CUT_BY_CHANCE if plots.sampling.by_chance else _LOWEST_CUT_CHOSEN
            rule = replace(rule, present_from=balanced_cut(presence, plots.design.labels[train] > 0, lowest))
        scorers = [Scorer(*each, self.domain_of_scores) for each in zip(index.indices, self._domains(train, index))]
        if index.blurred:
            terms = [BlurredTerms(components, index.blurred) for components in self._for_blurring]
            scorers = [replace(scorer, blurred=own) for scorer, own in zip(scorers, terms)]
        predictors = [
            Predictor(scorer, index.window.smoothing(side), rule, learner, self.options.min_patch)
            for scorer, side in zip(scorers, plots.pixels.sides)
        ]
        return Fit(predictors, index.window, index)

    def _domains(self, train: Bools, index: IndexFit) -> list[Domain]:
        """For each scene: of the plots' spectra if those compare between the scenes, and otherwise of their scores."""
        surroundings = self._plots.pixels.surroundings
        pixels, owners = _reference_pixels(self._plots, train, index.window)
        if self.domain_of_scores:
            scores = surroundings.values([own.mtmf for own in index.indices], pixels)
            return [Domain.in_scores(scores, owners)] * len(self._scenes)
        spectra = surroundings.values([np.asarray] * len(self._scenes), pixels)
        return [Domain.in_components(scene.prepared.whole, spectra, owners) for scene in self._scenes]


def share_a_transform(scenes: Sequence[TargetScene]) -> bool:
    return all(scene.prepared is scenes[0].prepared for scene in scenes)


def _for_blurring(scenes: Sequence[TargetScene]) -> list[BlurredComponents]:
    """For each scene, with the blurs as wide on the ground as on the first. Empty if components do not compare."""
    components, first = scenes[0].prepared.for_blurring, scenes[0].cube.grid
    if components is None or not share_a_transform(scenes):
        return []
    return [components.on_finer(first.pixel_size() / scene.cube.grid.pixel_size()) for scene in scenes]


def with_blurred_components(scenes: Sequence[TargetScene], plots: FieldPlots, job: Job) -> FieldPlots:
    """The plots with the blurred components of their surroundings, where those can be had."""
    components, surroundings = _for_blurring(scenes), plots.pixels.surroundings
    if not components:
        job.note(
            "Each scene has its own statistics, so only the spectrum's scores compare between them. If the scenes are "
            "alike, pooled statistics let the map learn from the plots' own spectra and patches too."
        )
        return plots
    if len(surroundings.places) > _MOST_BLURRED_PIXELS:
        job.note("Blurred components were not tried, because the plots and their neighbours hold so many pixels.")
        return plots
    blurred = blur_surroundings(plots.scenes, surroundings, components, job)
    return replace(plots, pixels=replace(plots.pixels, surroundings=replace(surroundings, blurred=blurred)))


def _comparable(first: TargetScene, second: TargetScene) -> bool:
    """Whether two scenes have the same bands, on the same scale."""
    if not (np.array_equal(first.cube.used, second.cube.used) and same_bands(first.cube.bands, second.cube.bands)):
        return False
    factor = ratio(np.linalg.norm(first.prepared.whole.mean), np.linalg.norm(second.prepared.whole.mean))
    return bool(1 / _SAME_SCALE_WITHIN < factor < _SAME_SCALE_WITHIN)
