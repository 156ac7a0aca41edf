"""The part of a report that says how accurate a learned map is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..methods.arrays import Floats, Ints
from ..methods.assessment.accuracy import Accuracy, FoldFigures
from ..methods.detection.boundaries import Envelope
from ..methods.detection.score_plane import plane_classes
from ..options import Learner
from ..report.accuracy import add_error_matrix
from ..report.page import PERCENT, Report
from ..report.scatter import score_plane
from ..run import Run
from .design import Design, HeldOut
from .learning import Learned


def say_accuracy(run: Run, held_out: HeldOut, beside: str = "") -> None:
    """``beside`` is a further figure to compare with."""
    design, figures, page = held_out.design, held_out.figures, run.report
    pooled = figures.pooled
    low, high = pooled.overall_interval
    commonest = design.legend.names[int(pooled.matrix.sum(axis=0).argmax())]
    page.detail(
        f"At the {len(design.labels)} plots, each held out in turn, the overall accuracy is {figures.overall:.1%} (95% "
        f"interval {low:.0%} to {high:.0%}; kappa {figures.kappa:.2f}), against {pooled.baseline:.1%} for always "
        f"guessing '{commonest}'{beside}."
    )
    better = pooled.better_than_chance
    if not better:
        run.job.warn(
            "This map is no better than guessing. Do not use it. Its agreement with the plots could be chance."
        )
    elif low <= pooled.baseline:
        run.job.warn(
            f"In overall accuracy the map is no better than guessing '{commonest}' everywhere, within the uncertainty, "
            "though it agrees with the plots more than chance would. Judge it by the accuracy of each class."
        )
    page.record(
        overall_accuracy=figures.overall,
        overall_accuracy_sd=figures.overall_sd,
        overall_accuracy_interval=[low, high],
        kappa=figures.kappa,
        kappa_sd=figures.kappa_sd,
        pooled_overall_accuracy=pooled.overall,
        pooled_kappa=pooled.kappa,
        baseline_accuracy=pooled.baseline,
        better_than_guessing=better,
        folds=design.folds.max() + 1,
    )


def _rows(title: str, figures: FoldFigures | Accuracy, names: tuple[str, ...]) -> list[list[object]]:
    if isinstance(figures, Accuracy):
        first, pooled = [title, figures.overall, None, figures.kappa, None], figures
    else:
        first, pooled = [title, figures.overall, figures.overall_sd, figures.kappa, figures.kappa_sd], figures.pooled
    heads: list[list[Any]] = [first, *[[""] * 5] * (len(names) - 1)]
    return [[*head, *rest] for head, *rest in zip(heads, names, pooled.users, pooled.producers)]


def _before_sieve(sieved: bool) -> str:
    return " These figures are from before small patches were dropped." if sieved else ""


def add_accuracy(report: Report, held_out: HeldOut, fold_kinds: dict[str, float], sieved: bool) -> None:
    design = held_out.design
    report.section(
        "Accuracy at the plots",
        f"Under nested {design.folds.max() + 1}-fold {design.description} cross-validation, each plot was predicted by "
        "a model that never saw it, and every choice was made without it. These figures describe the plots: unless "
        "those were drawn at random, the whole map differs.",
    )
    if design.gap:
        report.text(
            "The plots lie closer to each other than most of the map lies to them. So the plots near each held-out "
            "one were left out of its training too."
        )
    caption = "Confusion matrix of the held-out predictions, in plots."
    if f"{held_out.figures.pooled.overall:.1%}" != f"{held_out.figures.overall:.1%}":
        caption += " It pools the folds, so it differs a little from their mean accuracy above."
    add_error_matrix(report, held_out.figures.pooled, design.legend.names, caption)
    if fold_kinds:
        report.text(
            f"The map's model scores {fold_kinds['random_folds_accuracy']:.1%} when plots are held out one by one or "
            f"in their groups, and {fold_kinds['spatial_folds_accuracy']:.1%} when whole spatial blocks are. A large "
            f"difference means that it carries poorly to places far from the plots.{_before_sieve(sieved)}"
        )
    report.record(**fold_kinds)


def add_learners(report: Report, learned: Learned, makes_map: bool, sieved: bool) -> None:
    design, nested, figures = learned.design, learned.nested, learned.figures
    names = design.legend.names
    report.section(
        "Learners" if makes_map else "Textbook MTMF, for comparison",
        "Learners draw the boundary on the scores, and the winner is chosen inside each fold. The best single row "
        "below is usually higher than the whole procedure, because picking it afterwards uses the test plots.",
    )
    rows = _rows("Whole procedure", figures, names)
    for learner in Learner:
        if learner in nested.by_learner:
            rows += _rows(learner.value, design.figures(nested.by_learner[learner]), names)
    columns = [
        "Learner",
        ("Overall", PERCENT),
        ("SD", PERCENT),
        ("Kappa", ".2f"),
        ("SD", ".2f"),
        "Class",
        ("User's", PERCENT),
        ("Producer's", PERCENT),
    ]
    how = "means over the folds" if figures.averaged else "from the pooled predictions, as the folds are uneven"
    report.table(
        "learners",
        f"The learners compared. Overall accuracy and kappa are {how}; SD is over the folds." + _before_sieve(sieved),
        columns,
        rows,
        range(len(names)),
    )
    wins = Counter(setting.learner.value for setting in nested.winners)
    report.text(
        f"The winner on all plots is {nested.final.learner.value} ({nested.final}). Winners inside the folds: "
        + ", ".join(f"{name} ({count})" for name, count in wins.most_common())
        + "."
    )
    report.record(learner=nested.final.learner)
    _add_inflation(report, learned)


def _add_inflation(report: Report, learned: Learned) -> None:
    design, scores, figures = learned.design, learned.stored.predictors[:, :2], learned.figures
    on_own_plots = learned.problem.classes(learned.fitted(learned.stored.predictors))
    once = Accuracy.of(on_own_plots, design.labels, design.n_classes)
    rows = [["The winner's boundary", once.overall, figures.overall, once.overall - figures.overall]]
    if design.n_classes == 2 and scores.shape[1] == 2:
        present, held_out = design.labels > 0, np.zeros(len(scores), bool)
        for fold in np.unique(design.folds):
            test = design.folds == fold
            held_out[test] = Envelope.fit(scores[~test], present[~test])(scores[test])
        drawn, tested = (Envelope.fit(scores, present)(scores) == present).mean(), (held_out == present).mean()
        rows.append(["An envelope drawn around the plots (overfit)", drawn, tested, drawn - tested])
    report.table(
        "inflation",
        "One-time accuracy scores a boundary on the plots that it was fitted to, as drawing one by hand does. "
        "Do not publish it.",
        ["Boundary", ("One-time", PERCENT), ("Cross-validated", PERCENT), ("Inflation", "+.1%")],
        rows,
    )
    report.record(one_time_accuracy=once.overall)


def add_score_plane(
    report: Report,
    design: Design,
    classify: Callable[[Floats], Ints],
    predictors: Floats,
    scene: Floats,
    titles: tuple[str, ...] = ("MF score", "Infeasibility"),
) -> None:
    if predictors.shape[1] < 2:
        return
    caption = "The plots by their class in the field, over the scene's pixels in grey."
    if predictors.shape[1] > 2:
        caption += " The map has further predictors; the boundary is drawn for their typical values at each point."
    decide = partial(plane_classes, classify, predictors)
    report.picture(score_plane(caption, scene, design.legend, (predictors[:, :2], design.labels), decide, titles))
