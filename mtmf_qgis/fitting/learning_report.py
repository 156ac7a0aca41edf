"""The part of a report that says how accurate a learned map is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ..methods.arrays import Floats
from ..methods.assessment.accuracy import Accuracy, FoldFigures
from ..methods.detection.boundaries import Envelope
from ..methods.detection.score_plane import plane_classes
from ..options import Learner
from ..report.accuracy import add_error_matrix
from ..report.page import PERCENT, Report
from ..report.scatter import score_plane
from ..run import Run
from .learning import Learned

_Z_STRICT = 2.576


def say_accuracy(run: Run, learned: Learned, mapped: Mapping[int, int]) -> None:
    """``mapped`` is the number of pixels of each class on the map."""
    design, figures, page = learned.design, learned.figures, run.report
    pooled = figures.pooled
    low, high = pooled.overall_interval
    commonest = design.legend.names[int(pooled.matrix.sum(axis=0).argmax())]
    page.say(
        f"The map's overall accuracy is {figures.overall:.1%} (95% interval {low:.0%} to {high:.0%}) and its kappa is "
        f"{figures.kappa:.2f}, on {len(design.labels)} plots under nested {design.folds.max() + 1}-fold "
        f"{design.description} cross-validation. Always guessing '{commonest}' would score {pooled.baseline:.1%}."
    )
    if design.n_classes == 2 and np.isfinite(pooled.users[1]):
        page.say(
            f"It finds {pooled.producers[1]:.0%} of the plots in the class '{design.legend.names[1]}', and where it "
            f"shows that class it is right {pooled.users[1]:.0%} of the time."
        )
    _say_if_unrepresentative(page, learned, mapped)
    better = pooled.better_than_chance
    if not better:
        verdict = "This map is no better than guessing: its agreement with the plots could be chance. Do not use it."
        page.answer.insert(0, verdict)
        run.job.warn(verdict)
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
        learner=learned.nested.final.learner,
        folds=design.folds.max() + 1,
    )


def _say_if_unrepresentative(page: Report, learned: Learned, mapped: Mapping[int, int]) -> None:
    """Crews seek the target out, so their plots seldom have as little of it as the scene has."""
    on_map, on_plots = 1 - mapped.get(0, 0) / sum(mapped.values()), float(np.mean(learned.nested.predicted > 0))
    chance = _Z_STRICT * np.sqrt(on_map * (1 - on_map) / len(learned.design.labels))
    representative = bool(abs(on_plots - on_map) <= max(chance, 0.05))
    page.record(plots_representative=representative)
    if not representative:
        page.say(
            f"These figures hold for places like the plots, which are no random sample of the map: it shows the target "
            f"on {on_plots:.0%} of them but on {on_map:.0%} of its pixels. Over the whole map, expect "
            + ("more of what it shows to be false alarms." if on_map < on_plots else "more of its blanks to be misses.")
        )


def _rows(title: str, figures: FoldFigures | Accuracy, names: tuple[str, ...]) -> list[list[object]]:
    if isinstance(figures, Accuracy):
        first, pooled = [title, figures.overall, None, figures.kappa, None], figures
    else:
        first, pooled = [title, figures.overall, figures.overall_sd, figures.kappa, figures.kappa_sd], figures.pooled
    heads: list[list[Any]] = [first, *[[""] * 5] * (len(names) - 1)]
    return [[*head, *rest] for head, *rest in zip(heads, names, pooled.users, pooled.producers)]


def add_accuracy(report: Report, learned: Learned, fold_kinds: dict[str, float]) -> None:
    design, nested, names = learned.design, learned.nested, learned.design.legend.names
    report.section(
        "Accuracy",
        "Each plot was predicted by a model that never saw it, and every choice, the learner included, was made "
        "without it. That is the accuracy to publish. The best single row below is usually higher, because picking it "
        "afterwards uses the test plots. The figures describe these plots: if they were not drawn at random, the whole "
        "map may differ.",
    )
    add_error_matrix(report, learned.figures.pooled, names, "Confusion matrix of the held-out predictions, in plots.")
    rows = _rows("Whole procedure", learned.figures, names)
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
    how = "means over the folds" if learned.figures.averaged else "from the pooled predictions, as the folds are uneven"
    report.table(
        "learners",
        f"The learners compared. Overall accuracy and kappa are {how}; SD is over the folds.",
        columns,
        rows,
        range(len(names)),
    )
    wins = Counter(setting.learner.value for setting in nested.winners)
    report.text(
        f"The map uses: {nested.final.learner.value} ({nested.final}), fitted on all plots. Winners inside the folds: "
        + ", ".join(f"{name} ({count})" for name, count in wins.most_common())
        + "."
    )
    if fold_kinds:
        report.text(
            f"That learner scores {fold_kinds['random_folds_accuracy']:.1%} when plots are held out one by one or in "
            "their groups, and "
            f"{fold_kinds['spatial_folds_accuracy']:.1%} when whole spatial blocks are. A large gap means that it "
            "carries poorly to places far from the plots."
        )
    report.record(**fold_kinds)
    _add_inflation(report, learned)


def _add_inflation(report: Report, learned: Learned) -> None:
    design, scores, figures = learned.design, learned.stored.predictors[:, :2], learned.figures
    once = Accuracy.of(learned.stored.predicted, design.labels, design.n_classes)
    rows = [["The map's boundary", once.overall, figures.overall, once.overall - figures.overall]]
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
    report: Report, learned: Learned, scene: Floats, titles: tuple[str, ...] = ("MF score", "Infeasibility")
) -> None:
    predictors = learned.stored.predictors
    if predictors.shape[1] < 2:
        return
    caption = "The plots by their class in the field, over the scene's pixels in grey."
    if predictors.shape[1] > 2:
        caption += " The map has further predictors; the boundary is drawn for their typical values at each point."
    decide = partial(plane_classes, learned.fitted, predictors)
    report.picture(
        score_plane(caption, scene, learned.design.legend, (predictors[:, :2], learned.design.labels), decide, titles)
    )
