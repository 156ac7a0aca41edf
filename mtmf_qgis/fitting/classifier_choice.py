"""Validating classifiers on their training pixels alone, and choosing the best."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..dependencies import SCIKIT_LEARN
from ..engine.job import Job
from ..errors import MtmfError
from ..inputs.training import Labelled
from ..methods.arrays import Ints
from ..methods.learning.guessing import Skill, lead_in_errors
from ..methods.learning.pixel_folds import folds_apart, thinned
from ..options import Classifier
from .classifiers import NEEDS_SCIKIT_LEARN, Trainer

# It is good with few pixels and with many, and runs everywhere.
USUAL = Classifier.KERNEL_RIDGE
# Of equal scores the first wins, so those that may leave pixels unclassified come last.
CANDIDATES = (
    USUAL,
    Classifier.SVM,
    Classifier.RANDOM_FOREST,
    Classifier.MAHALANOBIS,
    Classifier.MAXIMUM_LIKELIHOOD,
    Classifier.MINIMUM_DISTANCE,
    Classifier.SOM,
    Classifier.SAM,
)
# In standard errors: the lead that another method needs, by a one-sided test at 0.05. On few blocks a weak one often
# leads by luck: with eight pixels of each class, taking the highest score cost three points on a real scene.
_CLEAR_LEAD = 1.645
# The SVM keeps a weight for each pair of classes and support vector: 100 MB at this many classes.
_MOST_SVM_CLASSES = 50
# The SVM's training time grows with the square of the pixels, and a forest's memory with their number.
_MOST_FOR_SCIKIT_LEARN = 10_000
# On this many, either takes a few seconds a fold.
MOST_IN_SLOW_FOLD = 2000


@dataclass(frozen=True)
class Validation:
    """What held-out training pixels show.

    Parameters
    ----------
    skills : of the methods that were scored; none if too few classes lie in several places
    leads : of each over the usual method, in standard errors
    not_tried : the reason for each of the others
    n_scored : how many pixels were held out
    untested : the names of the classes that have none of them
    """

    skills: dict[Classifier, Skill]
    leads: dict[Classifier, float]
    not_tried: dict[Classifier, str]
    n_scored: int
    untested: list[str]

    @property
    def winner(self) -> Classifier:
        """The best of those that are clearly ahead of the usual method, or else that one."""
        ahead = [method for method, lead in self.leads.items() if lead > _CLEAR_LEAD]
        return max(ahead, key=lambda method: self.skills[method].overall, default=USUAL)


def validate(trainer: Trainer, method: Classifier, labelled: Labelled, job: Job) -> Validation:
    """Score the method, or every candidate for the best, on the same folds. ``labelled`` is as the trainer sees it."""
    names, seed = labelled.legend.names, trainer.settings.seed
    positions = np.column_stack(np.divmod(labelled.cells, trainer.cube.grid.width))
    folds = job.part(0).call(lambda: folds_apart(positions, labelled.labels, labelled.groups, seed))
    rows = folds.scored
    tested = np.unique(labelled.labels[rows])
    untested = [name for label, name in enumerate(names) if label not in tested]
    # A score on a minority of the classes says little of the map.
    if len(tested) < max(2, len(names) / 2):
        return Validation({}, {}, {}, 0, untested)

    methods, not_tried = _candidates(len(names)) if method is Classifier.BEST else ([method], {})
    splits = [(labelled.take(train), held_out) for train, held_out in folds.splits]
    smaller = [(_at_most(MOST_IN_SLOW_FOLD, training, seed), held_out) for training, held_out in splits]
    truth, blocks = labelled.labels[rows], folds.blocks[rows]
    skills, right = {}, {}
    for each in methods:
        affordable = smaller if each in NEEDS_SCIKIT_LEARN else splits
        try:
            predicted = trainer.predicted(each, labelled, affordable, job.part(1 / len(methods)))
        except MtmfError as error:
            not_tried[each] = f"It could not be trained in a fold. {error}"
        else:
            skills[each] = Skill.of(predicted[rows], truth, blocks, len(names))
            right[each] = predicted[rows] == truth
    leads = {each: lead_in_errors(right[each], right[USUAL], blocks) for each in right if USUAL in right}
    return Validation(skills, leads, not_tried, len(rows), untested)


def _at_most(count: int, labelled: Labelled, seed: int) -> Labelled:
    return labelled.take(thinned(labelled.labels, count, seed))


def _candidates(n_classes: int) -> tuple[list[Classifier], dict[Classifier, str]]:
    """Those to try, and why not the others."""
    reasons = {}
    if SCIKIT_LEARN.version() is None:
        reasons = dict.fromkeys(NEEDS_SCIKIT_LEARN, "It needs scikit-learn, which is not installed.")
    elif n_classes > _MOST_SVM_CLASSES:
        reasons = {Classifier.SVM: f"It needs too much memory for over {_MOST_SVM_CLASSES} classes."}
    return [method for method in CANDIDATES if method not in reasons], reasons


def bounded(winner: Classifier, labelled: Labelled, seed: int, job: Job) -> Labelled:
    """The pixels that train the winner. Nobody asked for that method, so it may not take hours."""
    if winner not in NEEDS_SCIKIT_LEARN or len(labelled.labels) <= _MOST_FOR_SCIKIT_LEARN:
        return labelled
    job.note(
        f"{winner.value} was trained on about {_MOST_FOR_SCIKIT_LEARN:,} pixels, drawn at random. "
        "To train it on all, choose it in METHOD."
    )
    return _at_most(_MOST_FOR_SCIKIT_LEARN, labelled, seed)


def resolved(trainer: Trainer, method: Classifier, labelled: Labelled, job: Job) -> tuple[Classifier, Labelled]:
    """The single method that ``method`` stands for on these pixels, and the pixels to train it on."""
    if method is not Classifier.BEST:
        return method, labelled
    winner = validate(trainer, method, labelled, job).winner
    return winner, bounded(winner, labelled, trainer.settings.seed, job)


def predicted_by(
    trainer: Trainer, method: Classifier, scored: Labelled, splits: Sequence[tuple[Labelled, Ints]], job: Job
) -> Ints:
    """As `Trainer.predicted`. The best is chosen anew in each training set, so the scored pixels have no say in it."""
    if method is not Classifier.BEST:
        return trainer.predicted(method, scored, splits, job)
    predicted = np.zeros(len(scored.labels), int)
    for training, rows in splits:
        part = job.part(1 / len(splits))
        winner, kept = resolved(trainer, method, training, part.part(0.8))
        predicted[rows] = trainer.predicted(winner, scored, [(kept, rows)], part.part(0.2))[rows]
    return predicted
