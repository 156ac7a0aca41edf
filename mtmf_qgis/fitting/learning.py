"""Learning classes from plots under nested cross-validation: what `postclassify` and `maptarget` share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError, listing
from ..inputs.plots import PlotSample, Survey
from ..io.tables.writer import write_features
from ..methods.arrays import Floats, Ints, Mapper
from ..methods.assessment.accuracy import FoldFigures, McNemar
from ..methods.learning.cover_classes import class_names, equal_breaks, jenks_breaks
from ..methods.learning.folds import block_size_for, groups_per_class, linked_groups, spatial_blocks, stratified_folds
from ..methods.learning.learners import Fitted, Setting, StoredLearner, grid, quiet_learners
from ..methods.learning.validation import Nested, Predictors, Problem, nested_validation, plain_validation
from ..methods.legend import Legend, ordered_legend
from ..options import CoverScheme, Learner, Validation
from ..run import Run

# Of learners that score alike, the simpler is taken.
_SIMPLEST_FIRST = (
    Learner.LOGISTIC, Learner.LDA, Learner.NAIVE_BAYES, Learner.QDA, Learner.SVM, Learner.NEURAL_NETWORK,
    Learner.RANDOM_FOREST,
)  # fmt: skip
_FEW_PLOTS = 10
_THREADS_PAY_FROM = 1500


@dataclass(frozen=True)
class Learning:
    """How classes are made from cover, and how they are learned and tested.

    Parameters
    ----------
    block_size : the side of the spatial blocks in metres; by default about two blocks a fold
    group_field : plots with the same value here share a fold
    breaks, class_count : for the cover ``scheme`` that needs them
    """

    learners: Sequence[Learner] = tuple(Learner)
    folds: int = 10
    validation: Validation = Validation.RANDOM
    block_size: float | None = None
    group_field: str = ""
    scheme: CoverScheme = CoverScheme.PRESENCE
    breaks: Sequence[float] = ()
    class_count: int = 3
    seed: int = 0


@dataclass(frozen=True)
class Design:
    """The classes and the folds of the plots in use. ``other_folds`` are spatial if these are random, else random."""

    learning: Learning
    legend: Legend
    labels: Ints
    groups: Ints
    folds: Ints
    other_folds: Ints | None
    description: str

    @property
    def n_classes(self) -> int:
        return len(self.legend.values)

    def figures(self, predicted: Ints) -> FoldFigures:
        return FoldFigures.of(predicted, self.labels, self.folds, self.n_classes)


def _classes(survey: Survey, used: Ints, learning: Learning, job: Job) -> tuple[Ints, Legend]:
    if learning.scheme is CoverScheme.PRESENCE:
        if len(learning.breaks):
            job.warn("The breaks were not used, because CLASSES is 'Presence and absence'.")
        return survey.presence(used), ordered_legend(("Absent", "Present"))
    if not survey.cover.measured:
        raise MtmfError(
            f"Cover classes need cover values, but '{survey.plots.cover_field}' only says present or absent."
        )
    cover = survey.cover.percent[used]
    if learning.scheme is CoverScheme.BREAKS:
        breaks = np.unique(np.array(learning.breaks, float))
        if not len(breaks) or breaks[0] < 0 or breaks[-1] > 100:
            raise MtmfError("BREAKS must list the limits between the cover classes in percent, such as 5, 25, 50.")
    else:
        breaks = (equal_breaks if learning.scheme is CoverScheme.EQUAL else jenks_breaks)(cover, learning.class_count)
    labels = survey.classes(used, breaks)
    held, labels = np.unique(labels, return_inverse=True)
    if len(held) <= len(breaks):
        empty = (name for index, name in enumerate(class_names(breaks)) if index not in held)
        job.warn(f"No plot falls in the cover classes {listing(empty)}; each was merged with a neighbour.")
    return labels, ordered_legend(class_names(breaks[held[1:] - 1]))


def design_validation(run: Run, survey: Survey, sample: PlotSample, learning: Learning) -> Design:
    job, count = run.job, len(sample.used)
    if not learning.learners:
        raise MtmfError("No learner is chosen. Choose at least one in LEARNERS.")
    labels, legend = _classes(survey, sample.used, learning, job)
    everyone, links = np.arange(count), [sample.shared_pixels()]
    pixel_groups = linked_groups(count, *links)
    kind, description = learning.validation, "random"
    if learning.group_field:
        names = survey.features.labels(learning.group_field)
        keys = np.array([names[row] or f"\n{row}" for row in sample.used])
        links.append((everyone, keys))
        description = f"grouped (by {learning.group_field})"
    elif kind is Validation.GROUPED:
        raise MtmfError("VALIDATION is 'Groups from a field', but there is none. Choose it in GROUP_FIELD.")
    size = learning.block_size or block_size_for(sample.positions, learning.folds)
    blocks = linked_groups(count, *links, (everyone, spatial_blocks(sample.positions, size)))
    groups = blocks if kind is Validation.SPATIAL else linked_groups(count, *links)
    if kind is Validation.SPATIAL:
        description = f"spatial (blocks of {size:,.0f} m)"
    folds = stratified_folds(labels, groups, _fold_count(labels, groups, legend, learning.folds, job), learning.seed)
    others = pixel_groups if kind is Validation.SPATIAL else blocks
    other_folds = None
    if groups_per_class(labels, others).min() > 1:
        other_folds = stratified_folds(labels, others, int(folds.max()) + 1, learning.seed)
    run.setting("Classes", legend.names)
    if learning.scheme is CoverScheme.PRESENCE:
        run.setting("Present from (% cover)", survey.plots.presence_threshold)
    run.setting("Learners", [learner.value for learner in learning.learners])
    run.setting("Folds", f"{folds.max() + 1}, {description}")
    run.setting("Seed", learning.seed)
    return Design(learning, legend, labels, groups, folds, other_folds, description)


def _fold_count(labels: Ints, groups: Ints, legend: Legend, wanted: int, job: Job) -> int:
    separate, plots = groups_per_class(labels, groups), np.bincount(labels)
    rarest = int(separate.argmin())
    name, fewest = legend.names[rarest], int(separate[rarest])
    what = "plots" if fewest == plots[rarest] else "separate pixels, blocks or groups of plots"
    if fewest < 2:
        raise MtmfError(
            f"The class '{name}' has too few {what}: only one, and cross-validation needs at least two. "
            "Add plots, change the threshold or the breaks, or use smaller groups."
        )
    if fewest < wanted:
        job.warn(f"The class '{name}' has only {fewest} {what}, so {fewest} folds were used instead of {wanted}.")
    elif plots.min() < _FEW_PLOTS:
        job.warn(
            f"The class '{legend.names[plots.argmin()]}' has only {plots.min()} plots, so its accuracy is very "
            "uncertain."
        )
    return max(2, min(wanted, fewest))


@dataclass(frozen=True)
class Learned:
    """The held-out results, and the learner for the map, which is fitted on all plots."""

    design: Design
    problem: Problem
    nested: Nested
    stored: StoredLearner
    fitted: Fitted

    @property
    def figures(self) -> FoldFigures:
        return self.design.figures(self.nested.predicted)


def _mapper(design: Design, job: Job, share: float) -> Mapper:
    return (job.part if len(design.labels) >= _THREADS_PAY_FROM else job.serial_part)(share).map


def learn(design: Design, predictors: Predictors, job: Job, *, plain: bool = False) -> Learned:
    """With ``plain``, each learner keeps its default setting, and a complex one must win by half a standard error.

    That suits predictors that were themselves tuned: a second search on the same plots mostly adds chance.
    """
    learning = design.learning
    chosen = [learner for learner in _SIMPLEST_FIRST if learner in learning.learners]
    settings: list[Setting] = [setting for learner in chosen for setting in grid(learner)[: 1 if plain else None]]
    problem = Problem(predictors, design.labels, design.n_classes, learning.seed)
    margin = 0.5 / len(design.labels) ** 0.5 if plain else 0.0
    with quiet_learners():
        mappers = _mapper(design, job, 0.6), _mapper(design, job, 0.35)
        nested = nested_validation(problem, settings, design.folds, design.groups, mappers, margin)
        everyone = predictors(np.ones(len(design.labels), bool))
        stored, fitted = job.part(0.05).call(
            lambda: StoredLearner.train(nested.final, everyone, design.labels, design.n_classes, learning.seed)
        )
    if nested.unfitted:
        names = listing(learner.value for learner in chosen if learner in nested.unfitted)
        job.warn(f"With so few plots, some folds could not be fitted and guessed the commonest class for: {names}.")
    return Learned(design, problem, nested, stored, fitted)


def compare_fold_kinds(learned: Learned, job: Job) -> dict[str, float]:
    """The map's learner under random and under spatial folds, with a warning if neighbours flatter it."""
    design = learned.design
    if design.other_folds is None:
        return {}
    pair = (design.folds, design.other_folds)
    with quiet_learners():
        right = [
            plain_validation(learned.problem, learned.nested.final, f, _mapper(design, job, 0.5)) == design.labels
            for f in pair
        ]
    random, spatial = right[::-1] if design.learning.validation is Validation.SPATIAL else right
    if random.mean() - spatial.mean() > 0.05 and McNemar.of(random, spatial).p < 0.1:
        job.warn(
            f"Random folds score well above spatial ones ({random.mean():.0%} against {spatial.mean():.0%}): nearby "
            "plots resemble each other. Away from the plots, expect the spatial figure."
        )
    return {"random_folds_accuracy": float(random.mean()), "spatial_folds_accuracy": float(spatial.mean())}


@dataclass(frozen=True)
class ClassesAndProbabilities:
    """Predictors to the class, then the probability of presence or, with cover classes, of each."""

    fitted: Fitted

    def __call__(self, predictors: Floats) -> Floats:
        probabilities = self.fitted(predictors)
        return np.column_stack([probabilities.argmax(axis=1), probabilities[:, int(probabilities.shape[1] == 2) :]])


def probability_names(legend: Legend) -> list[str]:
    return [f"Probability: {name}" for name in legend.names[int(len(legend.names) == 2) :]]


def write_plots(
    path: str | None, survey: Survey, used: Ints, learned: Learned, extra: dict[str, Floats], crs: str
) -> None:
    """Every plot, with its status and, if it was used, its scores, fold and held-out prediction."""
    design, nested = learned.design, learned.nested
    probability = nested.probabilities[:, 1] if design.n_classes == 2 else nested.probabilities.max(axis=1)
    results = extra | {
        "fold": design.folds + 1,
        "observed": design.labels,
        "predicted": nested.predicted,
        "probability": probability,
        "correct": (nested.predicted == design.labels).astype(int),
    }
    columns: dict[str, list[Any]] = {"status": list(survey.status), "cover_pct": survey.cover.percent.tolist()}
    for name, values in results.items():
        by_row = dict(zip(used.tolist(), values.tolist()))
        columns[name] = [by_row.get(row) for row in range(len(survey.status))]
    features = survey.features.with_columns(columns)
    write_features(path, features.located(crs=features.crs or crs))
