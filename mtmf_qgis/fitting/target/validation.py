"""Fitting a target's map to all plots, and testing the same procedure on each fold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...inputs.bands import BandSet
from ...io.rasters.trained import training_note
from ...methods.arrays import Floats, Ints
from ...methods.cover.predictor import Prediction
from ...methods.cover.tuning import IndexFit
from ..design import HeldOut
from ..learning import Learned, compare_fold_kinds, learn
from ..plots_out import write_plots
from .estimator import Estimator, Fit, MapOptions, SpectralEstimator, with_blurred_components
from .field_plots import FieldPlots
from .held_out import in_order_of_plots, read_under
from .model import MapLabels, MapModel, ScoreBands
from .preparing import TargetScene
from .spectrum_check import SpectrumCheck, check_spectrum


@dataclass(frozen=True)
class Validated:
    """A map's model and its test.

    Parameters
    ----------
    final, folds : the fit to all plots, and that to each fold's training plots
    learned : the learners of Routh et al. (2018). They make the map unless it is ``tuned``; then they are there for
        comparison, if at all.
    fold_kinds : the accuracy under random and under spatial folds, before the sieve
    searched : whether a shift and neighbours were tried
    """

    plots: FieldPlots
    final: Fit
    folds: list[Fit]
    held_out: HeldOut
    learned: Learned | None
    fold_kinds: dict[str, float]
    tuned: bool = False
    searched: bool = False
    check: SpectrumCheck | None = None

    @property
    def sieved(self) -> bool:
        return bool(self.final.predictors[0].min_patch)

    @property
    def samples(self) -> Floats:
        """(n_plots, k): the predictors that the final model was trained on."""
        if self.tuned:
            return np.column_stack([self.index.scores, self.index.left_out])
        return self.learners.stored.predictors

    @property
    def learners(self) -> Learned:
        """``learned``, which a map that is not tuned always has."""
        if self.learned is None:
            raise LookupError("no learner was fitted")
        return self.learned

    @property
    def index(self) -> IndexFit:
        """The final index, which a map from spectra always has."""
        if self.final.index is None:
            raise LookupError("no index was fitted")
        return self.final.index

    def model(self, scene: int, source: BandSet | ScoreBands, target: str) -> MapModel:
        """The final model of one scene."""
        plots, grid = self.plots, self.plots.scenes.rasters[scene].grid
        labels = MapLabels(target, plots.design.legend, plots.meaning, training_note(grid, plots.sample.cells[scene]))
        learner = None if self.tuned else self.learners.stored
        return MapModel.of(self.final.predictors[scene], source, grid, labels, self.samples, learner)

    def write_plots(self, path: str | None, titles: Sequence[str] = ("mf", "infeasibility")) -> None:
        """``titles`` are those of the leading predictors, which are written with the held-out results."""
        columns = dict(zip(titles, self.samples.T))
        columns |= dict(zip(("cover_est", "cover_low", "cover_high"), self.held_out.prediction.cover.T))
        write_plots(path, self.plots.survey, self.plots.sample.used, self.held_out, columns, self.plots.grid.crs)


def _cross_validate(
    estimator: Estimator, plots: FieldPlots, learned: Learned | None, job: Job
) -> tuple[Fit, list[Fit], HeldOut]:
    """The final fit, the folds' fits, and their maps under the held-out plots."""
    design = plots.design

    def test(fold: int) -> tuple[Fit, Prediction]:
        fit = estimator.fit(design.training[fold], learned.nested.fitted[fold] if learned else None)
        return fit, read_under(fit, plots, design.folds == fold, job)

    final = job.part(0.15).call(
        lambda: estimator.fit(plots.everyone, learned.fitted.for_mapping() if learned else None)
    )
    fits, predictions = zip(*job.part(0.85).map(test, range(len(design.training))))
    return final, list(fits), HeldOut(design, in_order_of_plots(predictions, design.folds))


def validate_learner(estimator: Estimator, plots: FieldPlots, job: Job) -> Validated:
    """For a map whose classes a learner gives."""
    design = plots.design
    learned = learn(design, estimator.learner_inputs, job.part(0.8))
    final, folds, held_out = _cross_validate(estimator, plots, learned, job.part(0.1))
    fold_kinds = {}
    if design.other_folds is not None:
        classes = [learned.classes_under(each, job.part(0.05)) for each in (design.folds, design.other_folds)]
        fold_kinds = compare_fold_kinds(design, classes[0], classes[1], job)
    return Validated(plots, final, folds, held_out, learned, fold_kinds)


def _validate_tuned(estimator: SpectralEstimator, plots: FieldPlots, textbook: Learned | None, job: Job) -> Validated:
    design = plots.design
    final, folds, held_out = _cross_validate(estimator, plots, None, job.part(0.6))

    def classes(fits: Sequence[Fit], parts: Ints) -> Ints:
        return in_order_of_plots([read_under(fit, plots, parts == k) for k, fit in enumerate(fits)], parts).classes

    fold_kinds = {}
    if design.other_folds is not None:
        # These folds only show what neighbours are worth, so for speed they keep the map's window.
        sets = [design.other_folds != fold for fold in range(design.other_folds.max() + 1)]
        others = list(job.part(0.4).map(lambda train: estimator.fit(train, None, final.window), sets))
        unsieved = classes(folds, design.folds) if estimator.options.min_patch else held_out.predicted
        fold_kinds = compare_fold_kinds(design, unsieved, job.call(partial(classes, others, design.other_folds)), job)
    searched = bool(estimator.tuner.searched.any())
    return Validated(plots, final, folds, held_out, textbook, fold_kinds, tuned=True, searched=searched)


def _textbook_for_comparison(
    scenes: Sequence[TargetScene], plots: FieldPlots, options: MapOptions, job: Job
) -> Learned | None:
    if not SCIKIT_LEARN.version():
        job.note(f"Textbook MTMF is not shown for comparison: it needs scikit-learn. {SCIKIT_LEARN.install_advice()}")
        return None
    untuned = SpectralEstimator(scenes, plots, replace(options, tune=False))
    return learn(plots.design, untuned.learner_inputs, job.part(0.5))


def validate_spectral(scenes: Sequence[TargetScene], plots: FieldPlots, options: MapOptions, job: Job) -> Validated:
    """What `maptarget` and `campaign` do with plots."""
    textbook = _textbook_for_comparison(scenes, plots, options, job) if options.tune else None
    if options.tune and options.neighbourhood:
        plots = with_blurred_components(scenes, plots, job.part(0.05))
    estimator = SpectralEstimator(scenes, plots, options)
    if options.tune:
        validated = _validate_tuned(estimator, plots, textbook, job.part(1))
    else:
        validated = validate_learner(estimator, plots, job.part(1))
    if not estimator.spectrum_given:
        return validated
    return replace(validated, check=job.call(lambda: check_spectrum(estimator, scenes, plots, validated.index)))
