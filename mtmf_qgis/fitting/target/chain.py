"""Fitting the whole chain to the plots of one or many scenes: what `maptarget` and `campaign` share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...inputs.bands import BandSet
from ...inputs.plots import PlotSample, Survey
from ...io.rasters.cube import Cube
from ...methods.arrays import Floats, Ints
from ...methods.cover.calibration import SpectralBasis, error_margins
from ...methods.cover.candidates import COMPONENT_COUNTS, Candidate, scene_candidates
from ...methods.cover.tuning import Scene, Search, Tuned
from ...methods.transform.mnf import Components, Mnf
from ...options import Background
from ...run import Run
from ..design import Design
from ..learning import Learned, compare_fold_kinds, learn
from ..models import ChainModel
from ..plots_out import write_plots
from ..transforms import LARGE_SAMPLE, SMALL_SAMPLE, Measured, NoiseSource, measure, needs_float64, select_components

TEXTBOOK = Candidate(False, Background.SCENE.value, 0)
_BASIS_SAMPLE = 4000


@dataclass(frozen=True)
class Prepared:
    """What one set of statistics offers: the textbook transform and, for tuning, its rivals."""

    target: Floats
    whole: Mnf
    kept: Ints
    candidates: dict[Candidate, Mnf]
    bases: tuple[SpectralBasis, ...]
    peak_sample: Floats


def measure_for_chain(
    run: Run, cube: Cube, noise: NoiseSource, components: Components, tune: bool, seed: int, job: Job
) -> Measured:
    """Tuning also needs the statistics of normalised spectra, and a larger sample."""
    variants, size = ((False, True), LARGE_SAMPLE) if tune else ((False,), SMALL_SAMPLE)
    return measure(run, cube, noise, job, variants=variants, sample=size, seed=seed, exact=needs_float64(components))


def prepare(measured: Measured, target: Floats, components: Components, tune: bool, job: Job) -> Prepared:
    whole, sample = measured.mnf(), measured.sample
    kept = select_components(whole, components, job.part(0, "Before tuning" * tune))
    if not tune:
        return Prepared(target, whole, kept, {}, (), sample[:500].copy())
    selections = [kept]
    if components.automatic:
        counts = {min(count, len(whole.eigenvalues)) for count in COMPONENT_COUNTS}
        selections += [np.arange(kept[0], count) for count in sorted(counts) if count > kept[0] + 1]

    def offered(normalize: bool) -> tuple[dict[Candidate, Mnf], SpectralBasis]:
        scene, basis = measured.mnf(True) if normalize else whole, SpectralBasis.of(sample[:_BASIS_SAMPLE], normalize)
        return scene_candidates(scene, normalize, sample, target, selections), basis

    (plain, normalized), bases = zip(*job.map(offered, (False, True)))
    return Prepared(target, whole, kept, plain | normalized, bases, sample[:500].copy())


@dataclass(frozen=True)
class TargetScene:
    """``target_cells`` are the pixels that the target was taken from."""

    cube: Cube
    prepared: Prepared
    target_cells: Ints


@dataclass(frozen=True)
class FittedChain:
    """``textbook`` is the untuned result where ``learned`` is tuned. ``cover`` holds the held-out estimates."""

    survey: Survey
    sample: PlotSample
    learned: Learned
    textbook: Learned | None
    fold_kinds: dict[str, float]
    choice: Tuned
    fold_choices: list[Tuned]
    cover: Floats | None
    models: list[ChainModel]

    def write_plots(self, path: str | None, crs: str) -> None:
        columns = {"mf": self.choice.predictors[:, 0], "infeasibility": self.choice.predictors[:, 1]}
        if self.cover is not None:
            columns["cover_est"] = self.cover
        write_plots(path, self.survey, self.sample.used, self.learned, columns, crs)


def sample_plots(survey: Survey, scenes: Sequence[TargetScene], job: Job) -> PlotSample:
    return survey.sample([scene.cube for scene in scenes], job, [scene.target_cells for scene in scenes])


def fit_chain(
    scenes: Sequence[TargetScene], name: str, survey: Survey, sample: PlotSample, design: Design, tune: bool, job: Job
) -> FittedChain:
    cover = survey.cover.percent[sample.used]
    shared = all(scene.prepared is scenes[0].prepared for scene in scenes)

    def search(tuned: bool) -> Search:
        parts = []
        for scene, pixels, owners in zip(scenes, sample.pixels, sample.owners):
            p = scene.prepared
            candidates, bases = (p.candidates, p.bases) if tuned else ({TEXTBOOK: p.whole.keep(p.kept)}, ())
            parts.append(Scene(p.target, candidates, bases, pixels, owners))
        return job.part(0).call(lambda: Search(parts, cover, tuned, shared))

    everyone, chosen = np.ones(len(cover), bool), search(False)
    scores = chosen.choose(everyone).predictors[:, :2]
    learned, textbook = learn(design, lambda train: scores, job.part(0.5 if tune else 0.85)), None
    if tune:
        textbook, chosen = learned, search(True)
        learned = learn(design, lambda train: chosen.choose(train).predictors, job.part(0.35), plain=True)
    fold_kinds = compare_fold_kinds(learned, job.part(0.1))
    choice = chosen.choose(everyone)
    estimates = chosen.held_out_cover(design.folds) if survey.cover.measured else None
    margins = None if estimates is None else error_margins(estimates, cover)
    models = [
        ChainModel(
            BandSet.of(scene.cube, scene.prepared.peak_sample), name, chain, margins, learned.stored, design.legend
        )
        for scene, chain in zip(scenes, choice.chains)
    ]
    fold_choices = [chosen.choose(design.folds != fold) for fold in range(design.folds.max() + 1)]
    return FittedChain(survey, sample, learned, textbook, fold_kinds, choice, fold_choices, estimates, models)
