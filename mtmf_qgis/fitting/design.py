"""The design of a validation: the classes of the plots, and their folds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError, listing
from ..inputs.plots import PlotSample, Survey
from ..methods.arrays import Bools, Floats, Ints
from ..methods.assessment.accuracy import FoldFigures
from ..methods.cover.cover_classes import class_names, equal_breaks, jenks_breaks
from ..methods.cover.predictor import Prediction
from ..methods.learning.folds import block_size_for, groups_per_class, linked_groups, spatial_blocks, stratified_folds
from ..methods.learning.gaps import training_sets
from ..methods.legend import Legend, ordered_legend
from ..options import CoverScheme, Learner, Validation
from ..run import Run

PRESENCE = ordered_legend(("Absent", "Present"))
# Each of these folds lacks a sixth of the check plots and none of the first, so its map is very like the final one.
_CHECK_FOLDS = 6

# A class with fewer plots than the first gets a warning, which asks for enough to reach the second.
FEW_PLOTS, ENOUGH_PLOTS = 20, 30


@dataclass(frozen=True)
class Learning:
    """How classes are made from cover, and how they are learned and tested.

    Parameters
    ----------
    learners : those that are compared; a tuned map uses them only for the comparison with textbook MTMF
    folds : the parts that the plots are split into
    validation : whether folds are random, spatial blocks or groups
    block_size : the side of the spatial blocks in metres; by default about two blocks a fold
    group_field : plots with the same value here share a fold
    scheme : presence and absence, or a way to cut cover into classes
    breaks, class_count : the limits in percent, or the number of classes, for the ``scheme`` that needs them
    seed : of every random choice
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
    """The classes and the folds of the plots in use.

    ``other_folds`` are spatial if these are random, else random. ``training`` has each fold's training plots: those of
    the other folds that lie more than ``gap`` plot sides from its own. The last ``check_folds`` hold the check plots
    of a second visit, and have no gap.
    """

    learning: Learning
    legend: Legend
    labels: Ints
    groups: Ints
    folds: Ints
    other_folds: Ints | None
    description: str
    breaks: Floats
    training: list[Bools]
    gap: float = 0.0
    check_folds: int = 0

    @property
    def first_folds(self) -> int:
        """How many folds hold no check plot."""
        return len(self.training) - self.check_folds

    def with_gap(self, gap: float, positions: Floats) -> Design:
        """``positions`` are in sides of a plot."""
        beyond = training_sets(positions, self.folds, gap)[: self.first_folds]
        training = [train & far for train, far in zip(self.training, beyond)] + self.training[self.first_folds :]
        return replace(self, gap=gap, training=training)

    @property
    def n_classes(self) -> int:
        return len(self.legend.values)

    def figures(self, predicted: Ints) -> FoldFigures:
        return FoldFigures.of(predicted, self.labels, self.folds, self.n_classes)


@dataclass(frozen=True)
class HeldOut:
    """The map under each plot, as a model made it that never saw that plot."""

    design: Design
    prediction: Prediction

    @property
    def predicted(self) -> Ints:
        return self.prediction.classes

    @property
    def figures(self) -> FoldFigures:
        return self.design.figures(self.predicted)


def _given_breaks(learning: Learning) -> Floats:
    breaks = np.unique(np.array(learning.breaks, float))
    if not len(breaks) or breaks[0] < 0 or breaks[-1] > 100:
        raise MtmfError("BREAKS must list the limits between the cover classes in percent, such as 5, 25, 50.")
    return breaks


def _warn_of_unused_breaks(learning: Learning, job: Job) -> None:
    if len(learning.breaks) and learning.scheme is not CoverScheme.BREAKS:
        job.warn(f"The breaks were not used, because CLASSES is '{learning.scheme.value}'.")


def classes_without_plots(learning: Learning, threshold: float, job: Job) -> tuple[Floats, Legend]:
    """The breaks in percent, and the legend. ``threshold`` is for presence and absence."""
    _warn_of_unused_breaks(learning, job)
    if learning.scheme is CoverScheme.BREAKS:
        breaks = _given_breaks(learning)
        return breaks, ordered_legend(class_names(breaks))
    if learning.scheme is not CoverScheme.PRESENCE:
        job.warn(
            f"CLASSES is '{learning.scheme.value}', which takes its breaks from plots, so presence and absence were "
            "mapped instead. Without plots, give the limits in BREAKS."
        )
    return np.array([threshold], float), PRESENCE


def _classes(survey: Survey, used: Ints, learning: Learning, job: Job) -> tuple[Ints, Legend, Floats]:
    _warn_of_unused_breaks(learning, job)
    if learning.scheme is CoverScheme.PRESENCE:
        threshold = survey.plots.presence_threshold if survey.cover.measured else 50.0
        return survey.presence(used), PRESENCE, np.array([threshold], float)
    if not survey.cover.measured:
        raise MtmfError(
            f"Cover classes need cover values, but '{survey.plots.cover_field}' only says present or absent."
        )
    cover = survey.cover.percent[used]
    if learning.scheme is CoverScheme.BREAKS:
        breaks = _given_breaks(learning)
    else:
        breaks = (equal_breaks if learning.scheme is CoverScheme.EQUAL else jenks_breaks)(cover, learning.class_count)
    classed = used[survey.only_classed[used], None]
    if ((survey.cover.low[classed] < breaks) & (breaks < survey.cover.high[classed])).any():
        raise MtmfError(
            "The check plots have only a class, which does not tell these cover classes apart. Set CLASSES as for the "
            "map that they were labelled for, or enter their cover."
        )
    labels = survey.classes(used, breaks)
    held, labels = np.unique(labels, return_inverse=True)
    if len(held) <= len(breaks):
        empty = (name for index, name in enumerate(class_names(breaks)) if index not in held)
        job.warn(f"No plot falls in the cover classes {listing(empty)}; each was merged with a neighbour.")
    return labels, ordered_legend(class_names(breaks[held[1:] - 1])), breaks[held[1:] - 1]


def _groups(survey: Survey, sample: PlotSample, learning: Learning) -> tuple[Ints, Ints, str]:
    """The plots that must share a fold, the same for the other kind of folds, and the folds in words."""
    count, spatial = len(sample.used), learning.validation is Validation.SPATIAL
    everyone, same_pixel = np.arange(count), sample.shared_pixels()
    same_plot = everyone, sample.same_plot
    links, description = [same_pixel, same_plot], "random"
    if learning.group_field:
        names = survey.features.labels(learning.group_field)
        links.append((everyone, np.array([names[row] or f"\n{row}" for row in sample.used])))
        description = f"grouped (by {learning.group_field})"
    elif learning.validation is Validation.GROUPED:
        raise MtmfError("VALIDATION is 'Groups from a field', but there is none. Choose it in GROUP_FIELD.")
    size = learning.block_size or block_size_for(sample.positions, learning.folds)
    blocks = linked_groups(count, *links, (everyone, spatial_blocks(sample.positions, size)))
    if spatial:
        return blocks, linked_groups(count, same_pixel, same_plot), f"spatial (blocks of {size:,.0f} m)"
    return linked_groups(count, *links), blocks, description


def design_validation(run: Run, survey: Survey, sample: PlotSample, learning: Learning) -> Design:
    if not learning.learners:
        raise MtmfError("No learner is chosen. Choose at least one in LEARNERS.")
    labels, legend, breaks = _classes(survey, sample.used, learning, run.job)
    groups, other_groups, description = _groups(survey, sample, learning)
    n_folds = _fold_count(labels, groups, legend, learning.folds, run.job)
    folds, other_folds = stratified_folds(labels, groups, n_folds, learning.seed), None
    if groups_per_class(labels, other_groups).min() > 1:
        other_folds = stratified_folds(labels, other_groups, int(folds.max()) + 1, learning.seed)

    run.setting("Classes", legend.names)
    if learning.scheme is CoverScheme.PRESENCE:
        run.setting("Present from (% cover)", survey.plots.presence_threshold)
    run.setting("Learners", [learner.value for learner in learning.learners])
    run.setting("Folds", f"{folds.max() + 1}, {description}")
    run.setting("Seed", learning.seed)
    training = training_sets(sample.positions, folds, 0)
    return Design(learning, legend, labels, groups, folds, other_folds, description, breaks, training)


def with_check_folds(run: Run, design: Design, sample: PlotSample, is_check: Bools) -> Design:
    """The check plots in folds of their own, so that every first plot trains the maps that they test.

    They lie among the other plots as the ground does, so blocks and groups do not bind them. Only plots that share a
    pixel with one are held out with it.
    """
    labels, seed, count = design.labels, design.learning.seed, len(design.labels)
    n_folds, folds = len(design.training), np.zeros(count, int)
    same_place = linked_groups(count, sample.shared_pixels(), (np.arange(count), sample.same_plot))
    folds[~is_check] = stratified_folds(labels[~is_check], design.groups[~is_check], n_folds, seed)
    first_folds = int(folds.max()) + 1
    check_folds = stratified_folds(labels[is_check], same_place[is_check], min(n_folds, _CHECK_FOLDS), seed)
    folds[is_check] = first_folds + check_folds
    training = []
    for fold in range(folds.max() + 1):
        groups = design.groups if fold < first_folds else same_place
        training.append(~np.isin(groups, groups[folds == fold]))
    if any(len(np.unique(labels[train] > 0)) < 2 for train in training):
        raise MtmfError("The two visits have too few separate plots of one class for cross-validation. Add plots.")
    n_check = len(training) - first_folds
    run.setting("Folds", f"{first_folds}, {design.description}; {n_check} more for the check plots")
    # Spatial folds only hint at how the map does away from the plots, which the check plots measure.
    return replace(design, folds=folds, other_folds=None, training=training, check_folds=n_check)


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
    return max(2, min(wanted, fewest))


def present_from(threshold: float) -> str:
    return f"{threshold:g}% cover or more" if threshold else "any cover"
