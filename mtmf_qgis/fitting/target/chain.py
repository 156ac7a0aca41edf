"""Fitting a target's model to the plots of one or many scenes: what `maptarget` and `campaign` share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...inputs.bands import BandSet, same_bands
from ...inputs.plots import PlotSample, Survey
from ...io.rasters.trained import training_note
from ...methods.arrays import Bools, Floats, Ints, ratio
from ...methods.assessment.applicability import Domain
from ...methods.cover.distribution import fit_distribution, within_class
from ...methods.cover.predictors import LIBRARY, SCORES, predictor_sets
from ...methods.cover.tuning import Search, Tuned
from ...methods.cover.windows import PlotPixels, PlotWindow
from ...methods.learning.learners import Fitted
from ...passes.sampling import cells_around, read_around
from ..design import Design, HeldOut, meaning_of
from ..learning import Learned, compare_fold_kinds, learn
from ..plots_out import write_plots
from ..target_models import Answer, Finish, TargetModel
from .preparing import TargetScene
from .spectrum_check import SpectrumCheck, check_spectrum
from .writing import as_written

# The pixels around the plots are held in memory, so with very many plots the search for a shift reaches less far.
_MOST_VALUES_AROUND = 10_000_000
_REACH = 3


@dataclass(frozen=True)
class Options:
    tune: bool
    neighbourhood: bool
    min_patch: float


@dataclass(frozen=True)
class FittedChain:
    """``sample`` is moved by the shift that was found, and ``cover`` has the held-out estimates with their intervals.

    ``textbook`` is the 2018 paper's method. Where the chain is not tuned it makes the map. ``as_mapped`` takes each
    plot's held-out index through the map's own distribution, so that its errors are those of the map's totals.
    """

    survey: Survey
    sample: PlotSample
    tuned: bool
    held_out: HeldOut
    as_mapped: HeldOut
    cover: Floats | None
    textbook: Learned | None
    fold_kinds: dict[str, float]
    choice: Tuned
    fold_choices: list[Tuned]
    check: SpectrumCheck | None
    models: list[TargetModel]

    @property
    def learner(self) -> Fitted | None:
        return None if self.tuned or self.textbook is None else self.textbook.fitted.for_mapping()

    def write_plots(self, path: str | None, crs: str) -> None:
        columns = {"mf": self.choice.predictors[:, 0], "infeasibility": self.choice.predictors[:, 1]}
        if self.cover is not None:
            columns |= dict(zip(("cover_est", "cover_low", "cover_high"), self.cover.T))
        write_plots(path, self.survey, self.sample.used, self.held_out, columns, crs)

    def sieved(self, maps: Sequence[str | None], job: Job) -> FittedChain:
        """With the held-out results that the class maps of the scenes give, once their specks are dropped."""
        if not self.models[0].finish.min_patch:
            return self
        held_out, as_mapped = (as_written(each, self.sample, maps, job) for each in (self.held_out, self.as_mapped))
        cover = None if self.cover is None else within_class(self.cover, held_out.predicted, held_out.design.breaks)
        return replace(self, held_out=held_out, as_mapped=as_mapped, cover=cover)


def sample_plots(survey: Survey, scenes: Sequence[TargetScene], job: Job) -> PlotSample:
    return survey.sample([scene.cube for scene in scenes], job, [scene.target_cells for scene in scenes])


def _surroundings(scenes: Sequence[TargetScene], sample: PlotSample, job: Job) -> PlotPixels:
    values = sum(pixels.size for pixels in sample.pixels)
    reach = int(np.clip(((_MOST_VALUES_AROUND / values) ** 0.5 - 1) // 2, 0, _REACH))
    if reach < _REACH:
        job.note(f"The plots hold so many pixels that shifts of up to {max(reach - 1, 0)} pixels only were tried.")
    pixels, squares = zip(*(read_around(s.cube, c, reach, job.part(0)) for s, c in zip(scenes, sample.cells)))
    return PlotPixels(pixels, squares, sample.owners)


def alone(pixels: Sequence[Floats], owners: Sequence[Ints]) -> PlotPixels:
    """Plots without their surroundings."""
    return PlotPixels(pixels, [np.arange(len(part))[:, None] for part in pixels], owners)


class _Validator:
    """Held-out results of a search. Each fold gets its own distribution, from its own training plots."""

    def __init__(self, search: Search, low: Floats, high: Floats, breaks: Floats) -> None:
        self._search, self._low, self._high, self._breaks = search, low, high, breaks
        self._made: dict[bytes, Floats] = {}

    def _fold(self, window: PlotWindow | None, train: Bools) -> Floats:
        choice = self._search.choose(train, window)
        index, seen = choice.predictors[:, 2], choice.trained
        distribution, held = fit_distribution(index[seen], self._low[seen], self._high[seen]), index[~train]
        return np.column_stack([held, distribution.cover(held), distribution.probabilities(held, self._breaks)])

    def results(self, folds: Ints, job: Job, window: PlotWindow | None = None) -> tuple[Floats, Floats, Floats]:
        """The index, cover with its interval, and the probabilities."""
        if folds.tobytes() not in self._made:
            parts = np.vstack(
                list(job.map(partial(self._fold, window), [folds != fold for fold in range(folds.max() + 1)]))
            )
            self._made[folds.tobytes()] = parts[np.argsort(np.argsort(folds, kind="stable"))]
        values = self._made[folds.tobytes()]
        return values[:, 0], values[:, 1:4], values[:, 4:]

    def classes_under(self, folds: Ints, job: Job) -> Ints:
        """For comparing kinds of folds, where new ones may keep the map's window."""
        window = self._search.choose(np.ones(len(folds), bool)).window
        return self.results(folds, job.part(0.5), window)[2].argmax(axis=1)


def _textbook(search: Search, design: Design, given: bool, job: Job) -> Learned:
    """A spectrum that the plots give is estimated anew from each training set."""
    everyone = np.ones(len(design.labels), bool)
    return learn(design, lambda train: search.choose(everyone if given else train).predictors[:, :2], job)


def fit_chain(
    scenes: Sequence[TargetScene],
    name: str,
    survey: Survey,
    sample: PlotSample,
    design: Design,
    options: Options,
    job: Job,
) -> FittedChain:
    cover, low, high = (values[sample.used] for values in (survey.cover.percent, survey.cover.low, survey.cover.high))
    given, shared = scenes[0].prepared.known is not None, all(s.prepared is scenes[0].prepared for s in scenes)

    plots = alone(sample.pixels, sample.owners)
    search, textbook = Search([scene.prepared.scene(False) for scene in scenes], plots, cover, [(SCORES,)]), None
    if not options.tune or SCIKIT_LEARN.version():
        textbook = _textbook(search, design, given, job.part(0.5 if options.tune else 0.8))
    else:
        job.note(f"Textbook MTMF is not shown for comparison: it needs scikit-learn. {SCIKIT_LEARN.install_advice()}")
    # Components compare only between scenes that share a transform, but estimates from a library always do.
    offered = {name for name in scenes[0].prepared.bases if shared or name == LIBRARY}
    offered = offered.intersection(*(scene.prepared.bases for scene in scenes))
    if options.tune:
        plots, parts = _surroundings(scenes, sample, job.part(0.02)), [scene.prepared.scene(True) for scene in scenes]
        sets = predictor_sets(offered, given)
        search = Search(parts, plots, cover, sets, shared=shared, neighbourhood=options.neighbourhood)

    choice = job.part(0.05).call(lambda: search.choose(np.ones(len(cover), bool)))
    validator = _Validator(search, low, high, design.breaks)
    index, estimates, probabilities = validator.results(design.folds, job.part(0.2 if options.tune else 0.05))
    learned = None if options.tune else textbook
    held_out = learned.held_out if learned else HeldOut(design, probabilities)
    fold_kinds = compare_fold_kinds(design, (learned or validator).classes_under, job.part(0.2))

    distribution = fit_distribution(index, low, high)
    answer = Answer(distribution, design.breaks, survey.cover.measured, choice.window.neighbours)
    moved = replace(sample, pixels=plots.own(choice.window), cells=_moved(scenes, sample, choice.window))
    models = [
        TargetModel(
            BandSet.of(scene.cube, scene.prepared.sample[:500]),
            name,
            chain,
            learned.stored if learned else None,
            *_domain(scene, scenes, choice, moved, design.folds),
            choice.predictors,
            Finish(
                answer,
                design.legend,
                meaning_of(design, survey),
                options.min_patch,
                training_note(scene.cube.grid, cells),
            ),
        )
        for scene, chain, cells in zip(scenes, choice.indices, sample.cells)
    ]
    return FittedChain(
        survey,
        moved,
        options.tune,
        held_out,
        held_out if learned else HeldOut(design, distribution.probabilities(index, design.breaks)),
        within_class(estimates, held_out.predicted, design.breaks) if survey.cover.measured else None,
        textbook,
        fold_kinds,
        choice,
        [search.choose(design.folds != fold) for fold in range(design.folds.max() + 1)],
        check_spectrum(search, choice, offered, moved, cover, index) if given else None,
        models,
    )


def _moved(scenes: Sequence[TargetScene], sample: PlotSample, window: PlotWindow) -> list[Ints]:
    at = PlotWindow(round(window.columns), round(window.rows)).kernel(_REACH).argmax()
    return [cells_around(cells, scene.cube.grid, _REACH)[:, at] for scene, cells in zip(scenes, sample.cells)]


def _domain(
    scene: TargetScene, scenes: Sequence[TargetScene], choice: Tuned, plots: PlotSample, folds: Ints
) -> tuple[Domain, bool]:
    """Of the plots' spectra if all scenes have this one's bands and scale, and otherwise of their scores."""
    groups, own = folds[np.concatenate(plots.owners)], scene.prepared

    def alike(other: TargetScene) -> bool:
        same = np.array_equal(other.cube.used, scene.cube.used) and same_bands(other.cube.bands, scene.cube.bands)
        return same and 0.2 < ratio(*(np.linalg.norm(p.whole.mean) for p in (own, other.prepared))) < 5

    if all(map(alike, scenes)):
        return Domain.in_components(own.whole, np.vstack(plots.pixels), groups), False
    return Domain.in_scores(np.vstack([i.mtmf(p) for i, p in zip(choice.indices, plots.pixels)]), groups), True
