"""A target's model without plots, learned from synthetic mixtures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...engine.job import Job
from ...inputs.bands import BandSet
from ...methods.arrays import Floats
from ...methods.assessment.applicability import Domain
from ...methods.cover.distribution import fit_distribution
from ...methods.cover.mixtures import scene_mixtures
from ...methods.cover.predictors import LIBRARY, SCORES, predictor_sets
from ...methods.cover.tuning import Scene, Search, Tuned
from ..design import PRESENCE, present_from
from ..target_models import Answer, Finish, TargetModel
from .chain import Options, alone
from .preparing import Known, Prepared, TargetScene

_SCENE_MIXTURES = 1500
_ROUNDS = 3
# Pixels of the scene with more of the target than this, by the last round's model, are no background.
_MOST_IN_BACKGROUND = 8
_MOST_UNLIKE = 0.5


@dataclass(frozen=True)
class Unvalidated:
    model: TargetModel
    from_library: bool


def fit_without_plots(
    scene: TargetScene, name: str, threshold: float, options: Options, seed: int, job: Job
) -> Unvalidated:
    prepared, known = scene.prepared, scene.prepared.known
    if known is None:
        raise LookupError("there is neither a spectrum nor a plot")
    from_library = False
    if LIBRARY in prepared.bases:
        mixtures, cover = known.mixtures(prepared.whole, seed + 1)
        domain = Domain.in_components(prepared.whole, mixtures, np.arange(len(cover)))
        from_library = bool(domain(prepared.sample).mean() > 1 - _MOST_UNLIKE)
        if not from_library:
            job.note("The library's other spectra do not describe this scene, so its own pixels are the background.")
    if from_library:
        choice = job.call(lambda: _choose(prepared.scene(True), mixtures, cover, [(LIBRARY,)]))
    else:
        choice, mixtures, cover = _from_scene(prepared, known, options.tune, seed, job)
        domain = Domain.in_components(prepared.whole, mixtures, np.arange(len(cover)))
    distribution = fit_distribution(choice.predictors[:, 2], cover, cover)
    finish = Finish(
        Answer(distribution, np.array([threshold], float), True),
        PRESENCE,
        present_from(threshold),
        options.min_patch,
        "",
    )
    source = BandSet.of(scene.cube, prepared.sample[:500])
    model = TargetModel(source, name, choice.indices[0], None, domain, False, choice.predictors[:500], finish)
    return Unvalidated(model, from_library)


def _choose(scene: Scene, mixtures: Floats, cover: Floats, sets: Sequence[tuple[str, ...]]) -> Tuned:
    plots = alone([mixtures], [np.arange(len(cover))])
    return Search([scene], plots, cover, sets).choose(np.ones(len(cover), bool))


def _from_scene(prepared: Prepared, known: Known, tune: bool, seed: int, job: Job) -> tuple[Tuned, Floats, Floats]:
    """Every pixel starts as background, so that look-alikes are learned as such. Each round drops the target's."""
    sets = predictor_sets(set(prepared.bases) - {LIBRARY}, True) if tune else [(SCORES,)]
    background = prepared.sample
    for _ in range(_ROUNDS):
        mixtures, cover = scene_mixtures(known.exemplars, background, prepared.whole, seed, _SCENE_MIXTURES)
        choice = job.part(1 / _ROUNDS).call(partial(_choose, prepared.scene(tune), mixtures, cover, sets))
        index = choice.indices[0](prepared.sample)[:, 2]
        floor = np.median(choice.predictors[cover == 0, 2])
        background = prepared.sample[index <= max(floor + _MOST_IN_BACKGROUND, np.quantile(index, 0.25))]
    return choice, mixtures, cover
