"""A target's model without plots, learned from synthetic mixtures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...engine.job import Job
from ...methods.arrays import Bools, Floats
from ...methods.assessment.applicability import Domain
from ...methods.cover.distribution import fit_distribution
from ...methods.cover.mixtures import scene_mixtures
from ...methods.cover.predictor import ClassRule, Predictor, Scorer
from ...methods.cover.predictor_sets import LIBRARY, SCORES, PredictorSet, mixture_sets
from ...methods.cover.recorded import RecordedCover
from ...methods.cover.settings import SceneChoices
from ...methods.cover.tuning import IndexFit, IndexTuner
from ...methods.spatial.plot_pixels import PlotPixels
from ...methods.spatial.smoothing import Smoothing
from ..design import Learning, classes_without_plots, present_from
from ..minerals.signs import mineral_signs
from .estimator import MapOptions
from .model import MapLabels, MapModel
from .preparing import Prepared, TargetScene, TargetSpectra
from .scene_fit import library_describes, require_agreement, warn_if_common

_SCENE_MIXTURES = 1500
_ROUNDS = 3
# Pixels of the scene with more percent of the target than this, by the last round's model, are no background. But
# this share of them always is.
_MOST_IN_BACKGROUND = 8
_LEAST_BACKGROUND = 0.25
# A mean squared difference of MNF components. Noise alone gives 1.
_SAME_SPECTRUM = 0.25
# Enough to draw the model's boundary by.
_SAMPLES_STORED = 500


@dataclass(frozen=True)
class Unvalidated:
    """``of_laboratory`` says that the spectrum is the USGS's, or a mineral's that is unlike any pixel of the scene."""

    model: MapModel
    from_library: bool
    of_laboratory: bool

    def called(self, name: str) -> Unvalidated:
        """The same model, with the user's name for the target in place of the spectrum's."""
        return replace(self, model=replace(self.model, labels=replace(self.model.labels, target=name)))


def fit_without_plots(
    scene: TargetScene, name: str, threshold: float, options: MapOptions, learning: Learning, job: Job
) -> Unvalidated:
    """The target is present from ``threshold`` percent, unless ``learning`` gives the breaks of cover classes."""
    prepared, spectra, seed = scene.prepared, scene.prepared.spectra, learning.seed
    breaks, legend = classes_without_plots(learning, threshold, job)
    if spectra is None:
        raise LookupError("there is neither a spectrum nor a plot")
    signs = mineral_signs(name, spectra.exemplars, scene.cube.bands, prepared.sample, job)
    of_laboratory, from_library = signs is not None or spectra.of_usgs, False
    if LIBRARY in prepared.bases:
        mixtures, cover = spectra.mixtures(prepared.whole, seed + 1)
        domain = Domain.in_components(prepared.whole, mixtures, np.arange(len(cover)))
        from_library = library_describes(domain, mixtures, 1 + len(spectra.others), prepared.sample, of_laboratory)
        if not from_library:
            job.note("The library's other spectra do not describe this scene, so its own pixels are the background.")
    if from_library:
        fit = job.call(lambda: _fit(prepared.choices(True), mixtures, cover, [(LIBRARY,)]))
    else:
        fit, mixtures, cover = _from_scene(prepared, spectra, options.tune, seed, job)
        domain = Domain.in_components(prepared.whole, mixtures, np.arange(len(cover)))

    # Most mixtures of a library lack any one class. That says nothing of the scene, so it must not pull cover down.
    bounds = RecordedCover(cover, cover).bounds()
    rule = ClassRule(breaks, breaks, fit_distribution(fit.left_out, *bounds, centred_on_index=from_library), True)
    predictor = Predictor(Scorer(fit.indices[0], domain), Smoothing(), rule, None, options.min_patch)
    mapped = predictor(predictor.scorer(prepared.sample)[None])
    if signs is not None:
        require_agreement(name, signs, mapped.classes > 0, mapped.cover[:, 0])
    elif not from_library and not len(scene.target_cells):
        warn_if_common(name, spectra.mean, prepared.sample, mapped.classes > 0, mapped.cover[:, 0], job)
    labels = MapLabels(name, legend, present_from(breaks[0]), "")
    samples = np.column_stack([fit.scores, fit.left_out])[:_SAMPLES_STORED]
    model = MapModel.of(predictor, scene.bands, scene.cube.grid, labels, samples)
    return Unvalidated(model, from_library, of_laboratory)


def _fit(choices: SceneChoices, mixtures: Floats, cover: Floats, sets: Sequence[PredictorSet]) -> IndexFit:
    return IndexTuner([choices], PlotPixels.of_spectra(mixtures), cover, sets).fit(np.ones(len(cover), bool))


def _are_the_target(prepared: Prepared, spectra: TargetSpectra) -> Bools:
    """The pixels of the sample that are nearer to the target's mean spectrum than noise would leave them.

    No mixture is as near, so a regression could learn them as a look-alike, and no round would ever drop them.
    """
    differences = prepared.whole.apply(prepared.sample) - prepared.whole.apply(spectra.mean[None])
    same = (differences**2).mean(axis=1) < _SAME_SPECTRUM
    leaves_background = same.mean() <= 1 - _LEAST_BACKGROUND
    return same if leaves_background else np.zeros_like(same)


def _from_scene(
    prepared: Prepared, spectra: TargetSpectra, tune: bool, seed: int, job: Job
) -> tuple[IndexFit, Floats, Floats]:
    """Nearly every pixel starts as background, so that look-alikes are learned as such. Each round drops the target's.

    Returns the last fit, and the mixtures and their cover that it was made on.
    """
    sets = mixture_sets(prepared.bases) if tune else [(SCORES,)]
    background = prepared.sample[~_are_the_target(prepared, spectra)]
    for _ in range(_ROUNDS):
        mixtures, cover = scene_mixtures(spectra.exemplars, background, prepared.whole, seed, _SCENE_MIXTURES)
        fit = job.part(1 / _ROUNDS).call(partial(_fit, prepared.choices(tune), mixtures, cover, sets))
        index = fit.indices[0](prepared.sample)[:, 2]
        without_target = np.median(fit.left_out[cover == 0])
        limit = max(without_target + _MOST_IN_BACKGROUND, np.quantile(index, _LEAST_BACKGROUND))
        background = prepared.sample[index <= limit]
    return fit, mixtures, cover
