"""From training plots to a `Predictor` for each scene. A fold and the map differ only in the plots they fit to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...inputs.bands import same_bands
from ...methods.arrays import Bools, Floats, Ints, ratio
from ...methods.assessment.applicability import MOST_REFERENCES, Domain
from ...methods.cover.distribution import fit_distribution
from ...methods.cover.predictor import ClassRule, Predictor, Scorer
from ...methods.cover.predictor_sets import LIBRARY, SCORES, predictor_sets
from ...methods.cover.tuning import IndexFit, IndexTuner
from ...methods.learning.learners import Fitted
from ...methods.spatial.surroundings import PerScene
from ...methods.spatial.windows import FULL_REACH, PlotWindow
from .field_plots import FieldPlots
from .preparing import TargetScene

# Scenes whose mean spectra differ in length by less than this factor are on one scale. Scales differ by 100.
_SAME_SCALE_WITHIN = 5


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
    """For cubes. Untuned, it is textbook MTMF, and a learner gives the classes."""

    def __init__(self, scenes: Sequence[TargetScene], plots: FieldPlots, options: MapOptions) -> None:
        self._scenes = scenes
        self._plots = plots
        self.options = options
        self._learner_inputs = _LearnerInputs(plots)
        self._inputs_for_any_plots: tuple[Floats, Floats] | None = None
        self.spectrum_given = scenes[0].prepared.spectra is not None
        self.domain_of_scores = not all(_comparable(scenes[0], scene) for scene in scenes)

        # Components compare only between scenes that share a transform, but estimates from a library always do.
        shared = all(scene.prepared is scenes[0].prepared for scene in scenes)
        self.bases = {name for name in scenes[0].prepared.bases if shared or name == LIBRARY}
        self.bases.intersection_update(*(scene.prepared.bases for scene in scenes))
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
        scorers = [Scorer(*each, self.domain_of_scores) for each in zip(index.indices, self._domains(train, index))]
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


def _comparable(first: TargetScene, second: TargetScene) -> bool:
    """Whether two scenes have the same bands, on the same scale."""
    if not (np.array_equal(first.cube.used, second.cube.used) and same_bands(first.cube.bands, second.cube.bands)):
        return False
    factor = ratio(np.linalg.norm(first.prepared.whole.mean), np.linalg.norm(second.prepared.whole.mean))
    return bool(1 / _SAME_SCALE_WITHIN < factor < _SAME_SCALE_WITHIN)
