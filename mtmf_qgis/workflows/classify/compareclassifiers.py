"""Classifiers side by side, on the same folds or test pixels."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...errors import MtmfError, listing
from ...fitting.classifiers import NEEDS_SCIKIT_LEARN, ClassifierSettings, Trainer, write_classes
from ...fitting.transforms import carried_transform
from ...inputs.reference import UNCLASSIFIED
from ...inputs.training import Labelled, Labels, load_labels
from ...io import stored
from ...io.rasters.opening import RasterSource
from ...io.staging import Destination, OptionalDestination
from ...methods.arrays import Ints
from ...methods.assessment.accuracy import Accuracy, McNemar
from ...methods.learning.folds import groups_per_class, stratified_folds
from ...options import Classifier
from ...report.accuracy import add_error_matrix
from ...report.images import add_class_map
from ...report.page import P_VALUE, PERCENT, Report
from ...run import MaskSource, Run, Summary, running

_PREDICT_ROWS = 2000


@dataclass(frozen=True)
class _Result:
    method: Classifier
    bands: Ints
    predicted: Ints
    accuracy: Accuracy
    seconds: float

    @property
    def title(self) -> str:
        return f"{self.method.value}, {len(self.bands)} bands"


def compare_classifiers(
    image: RasterSource,
    training: Labels,
    output: Destination,
    *,
    methods: Sequence[Classifier] = tuple(Classifier),
    test: Labels | None = None,
    folds: int = 5,
    band_counts: Sequence[int] = (),
    settings: ClassifierSettings = ClassifierSettings(),
    mask: MaskSource = None,
    model: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> Summary:
    """Score each method at each band count, and map with the best.

    A band count takes the leading components of an MNF raster, and evenly spaced bands of a cube.
    """
    with running("Classifiers compared", job, report, summary) as run:
        cube, methods = run.cube(image, mask), _available(methods, run.job)
        path, model_path = run.staging.path(output), run.staging.optional(model)
        trainer = Trainer.of(run, cube, settings, list(methods), run.job.part(0.04))
        cube = trainer.cube
        labelled = load_labels(run, cube, training, "Training", run.job.part(0.02), settings.seed)
        scored, splits, basis = _splits(run, trainer, labelled, test, folds)
        if wrong := [count for count in band_counts if not 2 <= count <= cube.n_bands]:
            raise MtmfError(
                f"BAND_COUNTS has {listing(wrong)}, but a count must lie from 2 to the {cube.n_bands} usable bands."
            )
        counts, leading = sorted(set(band_counts)) or [cube.n_bands], carried_transform(cube) is not None
        results, trainers = [], {}
        for count in counts:
            bands = np.arange(count) if leading else np.linspace(0, cube.n_bands - 1, count).round().astype(int)
            trainers[count] = trainer.on_bands(bands)
            for method in methods:
                part = run.job.part(0.7 / len(counts) / len(methods))
                try:
                    results.append(_score(trainers[count], method, bands, scored, splits, part))
                except MtmfError as error:
                    run.job.warn(f"Left out at {count} bands: {error}")
        if not results:
            raise MtmfError(f"None of the methods could be trained. {run.job.warnings[-1]}")
        best = max(results, key=lambda result: result.accuracy.overall)
        winner = trainers[len(best.bands)]
        trained, function = winner.train(
            best.method, replace(labelled, pixels=labelled.pixels[:, best.bands]), run.job.part(0.05)
        )
        mapped = write_classes(winner.cube, function, path, None, run.job.part(0.19))
        stored.save(model_path, "model", trained)

        run.setting("Methods", [method.value for method in methods])
        run.setting("Band counts", counts)
        _describe(run.report, results, best, scored, basis)
        run.report.section(f"Map: {best.title}")
        add_class_map(run.report, mapped, trained.legend)
        add_error_matrix(run.report, best.accuracy, [*scored.legend.names, UNCLASSIFIED], "Counts of pixels.")
    return run.summary


def _available(methods: Sequence[Classifier], job: Job) -> list[Classifier]:
    if not methods:
        raise MtmfError("No method is chosen. Choose at least one in METHODS.")
    others = [method for method in methods if method not in NEEDS_SCIKIT_LEARN]
    if others and len(others) < len(methods) and SCIKIT_LEARN.version() is None:
        job.warn(f"SVM and random forest were left out: scikit-learn is not installed. {SCIKIT_LEARN.install_advice()}")
        return others
    return list(methods)


def _splits(
    run: Run, trainer: Trainer, labelled: Labelled, test: Labels | None, n_folds: int
) -> tuple[Labelled, list[tuple[Labelled, Ints]], str]:
    """The pixels to score, each training set with the rows that it predicts, and words for that."""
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
        folds = stratified_folds(labelled.labels, labelled.groups, n_folds, trainer.settings.seed)
        splits = [
            (labelled.take(np.flatnonzero(folds != f)), np.flatnonzero(folds == f)) for f in range(folds.max() + 1)
        ]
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
    scored = replace(scored, labels=labels[scored.labels], legend=legend)
    scored = scored.take(np.flatnonzero(~seen & (scored.labels >= 0)))
    if not len(scored.labels):
        raise MtmfError("No test pixel is left: each is a training pixel or of a class that was not trained.")
    return scored, [(labelled, np.arange(len(scored.labels)))], "the test set"


def _score(
    trainer: Trainer, method: Classifier, bands: Ints, scored: Labelled, splits: list[tuple[Labelled, Ints]], job: Job
) -> _Result:
    started, legend = time.perf_counter(), scored.legend
    label_of = {value: index for index, value in enumerate((*legend.values, legend.unclassified))}
    predicted = np.zeros(len(scored.labels), int)
    for training, rows in splits:
        part = job.part(1 / len(splits))
        _, function = trainer.train(method, replace(training, pixels=training.pixels[:, bands]), part.part(0.8))
        runs = np.array_split(scored.pixels[np.ix_(rows, bands)], len(rows) // _PREDICT_ROWS + 1)
        predicted[rows] = [
            label_of[value] for value in np.vstack(list(part.part(0.2).map(function, runs)))[:, 0].tolist()
        ]
    return _Result(
        method, bands, predicted, Accuracy.of(predicted, scored.labels, len(label_of)), time.perf_counter() - started
    )


def _describe(page: Report, results: list[_Result], best: _Result, scored: Labelled, basis: str) -> None:
    tests = {
        (first.title, second.title): McNemar.of(first.predicted == scored.labels, second.predicted == scored.labels)
        for first, second in combinations(results, 2)
        if len(first.bands) == len(second.bands) or first is best or second is best
    }
    page.say(
        f"The best is {best.title}: {best.accuracy.overall:.1%} overall, kappa {best.accuracy.kappa:.2f}, on "
        f"{len(scored.labels):,} pixels under {basis}. Unclassified pixels count as wrong."
    )
    if close := [pair[pair[0] == best.title] for pair, test in tests.items() if best.title in pair and test.p >= 0.05]:
        page.say(f"Its lead could be chance over: {'; '.join(close)}.")
    page.say(
        "The winner was picked on these same pixels, so its figure is a little high. "
        "Test pixels next to training pixels flatter every method."
    )
    page.section("Accuracy")
    rows = [
        [
            r.method.value,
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
        best_bands=len(best.bands),
        results=[dict(zip(keys, row)) for row in rows],
    )
    for count in dict.fromkeys(len(result.bands) for result in results):
        group = [result for result in results if len(result.bands) == count]
        for kind, title in (("producers", "Producer's"), ("users", "User's")):
            figures = (getattr(result.accuracy, kind) for result in group)
            heads = ["Class", *((result.method.value, PERCENT) for result in group)]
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
