"""A map of many classes from one classifier."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.classifier_choice import USUAL, bounded, validate
from ...fitting.classifiers import ClassifierSettings, Trainer, fold_rows, write_classes
from ...inputs.training import Labelled, Labels, load_labels
from ...io import stored
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Window
from ...io.rasters.reading.opening import RasterSource, open_cube
from ...io.staging import Destination, OptionalDestination
from ...methods.arrays import Floats, class_sums, ratio, unit_length
from ...methods.assessment.accuracy import McNemar
from ...methods.learning.classifiers import SomHybrid
from ...methods.learning.guessing import Skill
from ...methods.legend import Legend
from ...options import Classifier
from ...report.classes import class_spectra, som_lattice
from ...run import MaskSource, Run, running
from ...summaries.classify import ClassifySummary
from .classify_report import MEASURE_ACCURACY, add_validation, say_validation, show_classes, warn_if_unclassified

_MOST_LISTED = 100
_FOLDS = 5


def classify(
    image: RasterSource,
    training: Labels,
    output: Destination,
    *,
    method: Classifier = Classifier.SOM,
    settings: ClassifierSettings = ClassifierSettings(),
    neighbourhood: bool = False,
    mask: MaskSource = None,
    strength: OptionalDestination = None,
    model: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> ClassifySummary:
    """Train a classifier on labelled pixels, and map many classes.

    Parameters
    ----------
    image : a cube, or the output of `mnf`
    training : the labelled pixels, of two classes or more
    output : where to write the class map
    method : the classifier; SVM and random forest need scikit-learn. `Classifier.BEST` scores all that can run on
        held-out training pixels, and takes kernel ridge unless another is clearly better
    settings : its limits, priors and sizes, and the seed
    neighbourhood : mix pixels with the eight around them, if cross-validation shows that this helps
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used; by default all are
    strength : where to write how clearly each pixel's class won, 0-1
    model : where to write the model, for `apply_model`
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    ClassifySummary : the classes, the method, and its score on held-out training pixels
    """
    with running(f"Classification: {method.value}", job, report, summary) as run:
        # A stored map takes the bands that it was made on.
        cube, page = run.cube(image, mask, keep_vapour=bool(settings.som_model)), run.report
        run.setting("Method", method)
        path = run.staging.path(output)
        strength_path = run.staging.optional(strength)
        model_path = run.staging.optional(model)
        trainer = Trainer.of(run, cube, settings, [method], run.job.part(0.08))
        cube = trainer.cube
        labelled = load_labels(run, cube, training, "Training", run.job.part(0.04), settings.seed)
        choosing = method is Classifier.BEST
        if neighbourhood:
            judge = USUAL if choosing else method
            trainer = _with_neighbours_if_better(run, trainer, judge, labelled, run.job.part(0.15))
            labelled = trainer.seeing(labelled, run.job.part(0))
        if choosing:
            validation = validate(trainer, method, labelled, run.job.part(0.3))
            used = validation.winner
            kept = bounded(used, labelled, settings.seed, run.job)
            trained, function = trainer.train(used, kept, run.job.part(0.05))
        else:
            used = method
            # Training comes first, since it refuses what the method cannot take.
            trained, function = trainer.train(used, labelled, run.job.part(0.2))
            validation = validate(trainer, method, labelled, run.job.part(0.15))
        mapped = write_classes(trainer.raster, function, labelled.cells, path, strength_path, run.job.part(0.35))
        stored.save(model_path, "model", trainer.stored(trained))

        legend, pixels = trained.legend, trainer.prepared(labelled.pixels)
        predicted, strengths = run.job.part(0).call(lambda: function.rule(pixels))
        agreed = predicted == labelled.labels
        page.detail(
            f"{mapped.valid:,} pixels were mapped into {len(legend.names)} classes, from {len(pixels):,} training "
            f"pixels on {cube.n_bands} bands."
        )
        show_classes(run, cube, mapped, legend)
        say_validation(run, method, validation, Skill.of(predicted, labelled.labels, labelled.groups, -1), legend)
        warn_if_unclassified(run.job, used, mapped, legend)
        page.record(classes=legend.names, class_values=legend.values, training_agreement=agreed.mean())
        page.advise(MEASURE_ACCURACY)
        add_validation(run, validation, used)
        page.section("Classes")
        counts = np.bincount(labelled.labels)
        rows = zip(legend.names, counts, np.bincount(labelled.labels, agreed) / counts)
        page.table("training", "The training pixels.", ["Class", "Pixels", ("The map agrees with", ".1%")], rows)
        if report:
            means = _mapped_means(cube, open_cube(path, spectral=False), legend, settings.normalize, run.job.part(0.1))
            page.picture(class_spectra(legend, pixels, labelled.labels, means, cube.bands.wavelengths))
        if isinstance(trained.rule, SomHybrid):
            page.section("The self-organising map")
            page.picture(som_lattice(trained.rule, legend))
        _add_disagreements(run, cube, labelled, predicted, strengths)
    return run.summary


def _with_neighbours_if_better(run: Run, plain: Trainer, method: Classifier, labelled: Labelled, job: Job) -> Trainer:
    rows = fold_rows(labelled, _FOLDS, plain.settings.seed, plain.cube.grid)
    mixed, right = plain.with_neighbours(job.part(0.1)), []
    run.setting("Neighbourhood", True)
    try:
        for trainer in (plain, mixed):
            seen = trainer.seeing(labelled, job.part(0))
            splits = [(seen.take(train), test) for train, test in rows]
            right.append(trainer.predicted(method, seen, splits, job.part(0.45)) == labelled.labels)
    except MtmfError as error:
        run.job.warn(
            f"Neighbouring pixels were not used, since too few training pixels lie apart to test them: {error}"
        )
        return plain
    test = McNemar.of(*right)
    helps = test.only_second > test.only_first and test.p < 0.2
    run.report.say(
        f"Neighbouring pixels were {'used' if helps else 'not used'}: on held-out pixels away from the training "
        f"pixels, {right[1].mean():.1%} are right with them and {right[0].mean():.1%} without."
    )
    run.report.record(
        neighbourhood_used=helps, accuracy_with_neighbours=right[1].mean(), accuracy_without=right[0].mean()
    )
    return mixed if helps else plain


def _class_sums(cube: Cube, classes: Cube, legend: Legend, normalize: bool, window: Window) -> Floats:
    block, values = cube.read(window), classes.read(window).stored[..., 0]
    label_of = np.full(65_536, -1)
    label_of[list(legend.values)] = np.arange(len(legend.values))
    sums = np.zeros((len(legend.values), cube.n_bands + 1))
    for rows, pixels in block.valid_pixels():
        counted = np.column_stack([unit_length(pixels) if normalize else pixels, np.ones(len(pixels))])
        sums += class_sums(counted, label_of[values[rows][block.valid[rows]]], len(sums))
    return sums


def _mapped_means(cube: Cube, classes: Cube, legend: Legend, normalize: bool, job: Job) -> Floats:
    sums = np.zeros((len(legend.values), cube.n_bands + 1))
    for part in job.map(partial(_class_sums, cube, classes, legend, normalize), cube.windows(job.block_values)):
        sums += part
    return ratio(sums[:, :-1], sums[:, -1:])


def _add_disagreements(run: Run, cube: Cube, labelled: Labelled, predicted: Floats, strengths: Floats) -> None:
    wrong = np.flatnonzero((predicted != labelled.labels) & (predicted >= 0))
    run.report.record(disagreements=len(wrong))
    if not len(wrong):
        return
    listed, names = wrong[np.argsort(-strengths[wrong], kind="stable")][:_MOST_LISTED], labelled.legend.names
    rows, columns = np.divmod(labelled.cells[listed], cube.grid.width)
    points = cube.grid.to_map(np.column_stack([columns, rows]) + 0.5)
    run.report.section(
        "Likely mislabels", f"The classifier puts {len(wrong):,} training pixels in another class. Check these first."
    )
    run.report.table(
        "likely_mislabels",
        f"The {len(listed)} that it is surest about. Rows and columns count from 0.",
        [("Row", "d"), ("Column", "d"), ("x", ".9g"), ("y", ".9g"), "Labelled", "Mapped as", ("Strength", ".2f")],
        [
            [r, c, *xy, names[labelled.labels[i]], names[predicted[i]], strengths[i]]
            for i, r, c, xy in zip(listed, rows, columns, points)
        ],
    )
