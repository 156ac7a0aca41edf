"""Classifiers side by side, on the same folds or test pixels."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...errors import MtmfError, listing
from ...fitting.classifier_choice import predicted_by, resolved
from ...fitting.classifiers import NEEDS_SCIKIT_LEARN, ClassifierSettings, Trainer, fold_rows, write_classes
from ...fitting.transforms import carried_transform
from ...inputs.reference import UNCLASSIFIED
from ...inputs.training import Labelled, Labels, load_labels
from ...io import stored
from ...io.rasters.reading.opening import RasterSource
from ...io.staging import Destination, OptionalDestination
from ...methods.arrays import Ints
from ...methods.assessment.accuracy import Accuracy, McNemar
from ...methods.learning.folds import groups_per_class
from ...methods.learning.guessing import Skill
from ...options import COMPARED_BY_DEFAULT, Classifier
from ...passes.neighbourhood import apart_from
from ...report.accuracy import add_error_matrix
from ...report.page import P_VALUE, PERCENT, Report
from ...run import MaskSource, Run, running
from ...summaries.classify import CompareClassifiersSummary
from .classify_report import MEASURE_ACCURACY, show_classes, warn_if_guessing, warn_if_unclassified


@dataclass(frozen=True)
class _Result:
    method: Classifier
    bands: Ints
    predicted: Ints
    accuracy: Accuracy
    seconds: float
    trainer: Trainer

    @property
    def title(self) -> str:
        return f"{self.name}, {len(self.bands)} bands"

    @property
    def name(self) -> str:
        return self.method.value + " with neighbours" * bool(self.trainer.neighbours)


def compare_classifiers(
    image: RasterSource,
    training: Labels,
    output: Destination,
    *,
    methods: Sequence[Classifier] = COMPARED_BY_DEFAULT,
    test: Labels | None = None,
    folds: int = 5,
    band_counts: Sequence[int] = (),
    settings: ClassifierSettings = ClassifierSettings(),
    neighbourhood: bool = False,
    mask: MaskSource = None,
    model: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> CompareClassifiersSummary:
    """Score each method at each band count on the same pixels, and map with the best.

    Parameters
    ----------
    image : a cube, or the output of `mnf`
    training : the labelled pixels, of two classes or more
    output : where to write the class map of the best
    methods : by default all but kernel ridge and `Classifier.BEST`, which chooses anew in each training set; one that
        cannot be trained is left out with a warning
    test : independent labelled pixels to score on; by default the training pixels are cross-validated
    folds : how many that cross-validation has; a polygon or patch is never split
    band_counts : repeat the comparison on so many evenly spaced bands, or leading MNF components; by default on all
    settings : the limits, priors and sizes of the methods, and the seed
    neighbourhood : also try each method on pixels mixed with the eight around them; all are then scored only away from
        their training pixels
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used; by default all are
    model : where to write the model of the best, for `apply_model`
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    CompareClassifiersSummary : the accuracy of each method, and the error matrix of the best
    """
    with running("Classifiers compared", job, report, summary) as run:
        # A stored map takes the bands that it was made on.
        cube = run.cube(image, mask, keep_vapour=bool(settings.som_model))
        methods = _available(methods, run.job)
        path, model_path = run.staging.path(output), run.staging.optional(model)
        trainer = Trainer.of(run, cube, settings, list(methods), run.job.part(0.04))
        cube = trainer.cube
        labelled = load_labels(run, cube, training, "Training", run.job.part(0.02), settings.seed)
        scored, splits, basis = _splits(run, trainer, labelled, test, folds, neighbourhood)
        if wrong := [count for count in band_counts if not 2 <= count <= cube.n_bands]:
            raise MtmfError(
                f"BAND_COUNTS has {listing(wrong)}, but a count must lie from 2 to the {cube.n_bands} usable bands."
            )
        counts, leading = sorted(set(band_counts)) or [cube.n_bands], carried_transform(cube) is not None
        results, trainers = [], [trainer, trainer.with_neighbours(run.job.part(0.02))] if neighbourhood else [trainer]
        for each, count in product(trainers, counts):
            bands = np.arange(count) if leading else np.linspace(0, cube.n_bands - 1, count).round().astype(int)
            seen, tested = (_on_bands(each.seeing(pixels, run.job.part(0)), bands) for pixels in (labelled, scored))
            own, parts = each.on_bands(bands), [(seen.take(train), rows) for train, rows in splits]
            for method in methods:
                started, part = time.perf_counter(), run.job.part(0.7 / len(counts) / len(methods) / len(trainers))
                try:
                    predicted = predicted_by(own, method, tested, parts, part)
                except MtmfError as error:
                    run.job.warn(f"Left out at {count} bands: {error}")
                    continue
                figures = Accuracy.of(predicted, scored.labels, len(scored.legend.values) + 1)
                results.append(_Result(method, bands, predicted, figures, time.perf_counter() - started, own))
        if not results:
            raise MtmfError(f"None of the methods could be trained. {run.job.warnings[-1]}")
        best = max(results, key=lambda result: result.accuracy.overall)
        winner = best.trainer
        seen = winner.seeing(_on_bands(labelled, best.bands), run.job.part(0))
        used, seen = resolved(winner, best.method, seen, run.job.part(0.03))
        trained, function = winner.train(used, seen, run.job.part(0.02))
        mapped = write_classes(winner.raster, function, labelled.cells, path, None, run.job.part(0.19))
        stored.save(model_path, "model", winner.stored(trained))
        run.setting("Neighbourhood", neighbourhood or None)

        run.setting("Methods", [method.value for method in methods])
        run.setting("Band counts", counts)
        show_classes(run, cube, mapped, trained.legend)
        _describe(run.report, results, best, scored, basis)
        if used is not best.method:
            run.report.detail(f"On all training pixels it chose {used.value}, which made the map.")
        _check_against_guessing(run, best, len(results), labelled, scored, splits)
        warn_if_unclassified(run.job, used, mapped, trained.legend)
        run.report.advise(MEASURE_ACCURACY)
        run.report.section(f"Errors of {best.title}")
        add_error_matrix(run.report, best.accuracy, [*scored.legend.names, UNCLASSIFIED], "Counts of pixels.")
    return run.summary


def _on_bands(labelled: Labelled, bands: Ints) -> Labelled:
    return replace(labelled, pixels=labelled.pixels[:, bands])


def _available(methods: Sequence[Classifier], job: Job) -> list[Classifier]:
    if not methods:
        raise MtmfError("No method is chosen. Choose at least one in METHODS.")
    others = [method for method in methods if method not in NEEDS_SCIKIT_LEARN]
    if others and len(others) < len(methods) and SCIKIT_LEARN.version() is None:
        job.warn(f"SVM and random forest were left out: scikit-learn is not installed. {SCIKIT_LEARN.install_advice()}")
        return others
    return list(methods)


def _splits(
    run: Run, trainer: Trainer, labelled: Labelled, test: Labels | None, n_folds: int, apart: bool
) -> tuple[Labelled, list[tuple[Ints, Ints]], str]:
    """The pixels to score, the rows of each training set with the rows that it predicts, and words for that."""
    job, legend = run.job, labelled.legend
    if test is None:
        if lone := [
            name for name, count in zip(legend.names, groups_per_class(labelled.labels, labelled.groups)) if count < 2
        ]:
            job.warn(
                "These classes lie in a single polygon or patch, so no fold can learn and test them; they count as "
                f"wrong: {listing(lone)}."
            )
        if len(lone) == len(legend.names):
            raise MtmfError(
                "Each class has a single polygon or patch, and a fold never splits one. Add more, or give a test set."
            )
        splits = fold_rows(labelled, n_folds, trainer.settings.seed, trainer.cube.grid if apart else None)
        run.setting("Folds", len(splits))
        return labelled, splits, f"{len(splits)}-fold cross-validation that keeps each polygon or patch whole"
    scored = load_labels(run, trainer.cube, test, "Test", job.part(0.02))
    by_name = {name.casefold(): index for index, name in enumerate(legend.names)}
    if not by_name.keys() & {name.casefold() for name in scored.legend.names}:
        by_name = {str(value): index for index, value in enumerate(legend.values)}
    labels = np.array([by_name.get(name.casefold(), -1) for name in scored.legend.names])
    if (labels < 0).any():
        job.warn(
            "These test classes were never trained and were left out: "
            f"{listing(np.array(scored.legend.names)[labels < 0])}."
        )
    seen = np.isin(scored.cells, labelled.cells)
    if seen.any():
        job.warn(f"{seen.sum():,} test pixels are training pixels too, and were left out of the test.")
    if apart:
        near = ~apart_from(scored.cells, labelled.cells, trainer.cube.grid) & ~seen
        job.note(f"{near.sum():,} test pixels share neighbours with a training pixel, and were left out of the test.")
        seen |= near
    scored = replace(scored, labels=labels[scored.labels], legend=legend)
    scored = scored.take(np.flatnonzero(~seen & (scored.labels >= 0)))
    if not len(scored.labels):
        raise MtmfError(
            "No test pixel is left: each is at or beside a training pixel, or of a class that was not trained."
        )
    return scored, [(np.arange(len(labelled.labels)), np.arange(len(scored.labels)))], "the test set"


def _check_against_guessing(
    run: Run, best: _Result, n_tried: int, labelled: Labelled, scored: Labelled, splits: list[tuple[Ints, Ints]]
) -> None:
    """Pixels of a class that their fold could not learn are wrong whatever the method, so they are left out."""
    rows = np.concatenate([tested[np.isin(scored.labels[tested], labelled.labels[train])] for train, tested in splits])
    if len(np.unique(scored.labels[rows])) > 1:
        skill = Skill.of(best.predicted[rows], scored.labels[rows], scored.groups[rows], len(scored.legend.names))
        better = warn_if_guessing(run, skill, scored.legend, "the scored pixels", n_tried, best.method)
        run.report.record(better_than_guessing=better)


def _describe(page: Report, results: list[_Result], best: _Result, scored: Labelled, basis: str) -> None:
    tests = {
        (first.title, second.title): McNemar.of(first.predicted == scored.labels, second.predicted == scored.labels)
        for first, second in combinations(results, 2)
        if len(first.bands) == len(second.bands) or first is best or second is best
    }
    page.say(f"The map was made with the best method, {best.title}.")
    page.say(f"That is right on {best.accuracy.overall:.0%} of the test pixels.")
    page.say("On other ground it may do worse.")
    page.detail(
        f"The best is {best.title}: {best.accuracy.overall:.1%} overall, kappa {best.accuracy.kappa:.2f}, on "
        f"{len(scored.labels):,} pixels under {basis}. Unclassified pixels count as wrong."
    )
    if close := [pair[pair[0] == best.title] for pair, test in tests.items() if best.title in pair and test.p >= 0.05]:
        page.say(f"Its lead could be chance over: {'; '.join(close)}.", if_room=True)
    page.detail(
        "The winner was picked on these same pixels, so its figure is a little high. "
        "Test pixels next to training pixels flatter every method."
    )
    page.section("Accuracy")
    rows = [
        [
            r.name,
            len(r.bands),
            a.overall,
            a.class_mean,
            a.kappa,
            a.matrix[-1].sum() / a.matrix.sum(),
            b.overall,
            b.class_mean,
            b.kappa,
            r.seconds,
        ]
        for r, a, b in ((r, r.accuracy, r.accuracy.without_last_row()) for r in results)
    ]
    measures = [("Overall", PERCENT), ("Class mean", PERCENT), ("Kappa", ".3f")]
    columns = [
        "Method",
        "Bands",
        *measures,
        ("Unclassified", PERCENT),
        *((f"{name}*", spec) for name, spec in measures),
        ("Seconds", ".1f"),
    ]
    page.table(
        "methods",
        "* Without the unclassified pixels. Seconds are for training and scoring.",
        columns,
        rows,
        [i for i, r in enumerate(results) if r is best],
    )
    keys = ("method", "bands", "overall_accuracy", "class_mean_accuracy", "kappa", "unclassified")
    page.record(
        overall_accuracy=best.accuracy.overall,
        kappa=best.accuracy.kappa,
        best_method=best.method,
        neighbourhood_used=bool(best.trainer.neighbours),
        best_bands=len(best.bands),
        results=[dict(zip(keys, row)) for row in rows],
    )
    for count in dict.fromkeys(len(result.bands) for result in results):
        group = [result for result in results if len(result.bands) == count]
        for kind, title in (("producers", "Producer's"), ("users", "User's")):
            figures = (getattr(result.accuracy, kind) for result in group)
            heads = ["Class", *((result.name, PERCENT) for result in group)]
            page.table(
                f"{kind}_{count}", f"{title} accuracy on {count} bands.", heads, zip(scored.legend.names, *figures)
            )
    if tests:
        page.section("Are the differences real?", "Pixels of one polygon are alike, so these p are on the small side.")
        pairs = ([*pair, test.only_first, test.only_second, test.p] for pair, test in tests.items())
        page.table(
            "mcnemar",
            "McNemar's exact test.",
            ["First", "Second", "Only the first right", "Only the second right", ("p", P_VALUE)],
            pairs,
        )
