"""A map of many classes from one classifier."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...engine.job import Job
from ...fitting.classifiers import ClassifierSettings, Trainer, write_classes
from ...inputs.training import Labelled, Labels, load_labels
from ...io import stored
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Window
from ...io.rasters.opening import RasterSource, open_cube
from ...io.staging import Destination, OptionalDestination
from ...methods.arrays import Floats, class_sums, ratio, unit_length
from ...methods.learning.classifiers import SomHybrid
from ...methods.legend import Legend
from ...options import Classifier
from ...report.classes import class_spectra, som_lattice
from ...report.images import add_class_map
from ...run import MaskSource, Run, Summary, running

_MOST_LISTED = 100


def classify(
    image: RasterSource,
    training: Labels,
    output: Destination,
    *,
    method: Classifier = Classifier.SOM,
    settings: ClassifierSettings = ClassifierSettings(),
    mask: MaskSource = None,
    strength: OptionalDestination = None,
    model: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> Summary:
    """Train on labelled pixels and map a cube or its MNF components."""
    with running(f"Classification: {method.value}", job, report, summary) as run:
        cube, page = run.cube(image, mask), run.report
        run.setting("Method", method)
        path = run.staging.path(output)
        strength_path = run.staging.optional(strength)
        model_path = run.staging.optional(model)
        trainer = Trainer.of(run, cube, settings, [method], run.job.part(0.08))
        cube = trainer.cube
        labelled = load_labels(run, cube, training, "Training", run.job.part(0.04), settings.seed)
        trained, function = trainer.train(method, labelled, run.job.part(0.3))
        mapped = write_classes(cube, function, path, strength_path, run.job.part(0.45))
        stored.save(model_path, "model", trained)

        legend, pixels = trained.legend, trainer.prepared(labelled.pixels)
        predicted, strengths = run.job.part(0).call(lambda: function.rule(pixels))
        agreed = predicted == labelled.labels
        page.say(
            f"{mapped.valid:,} pixels were mapped into {len(legend.names)} classes, from {len(pixels):,} training "
            f"pixels on {cube.n_bands} bands."
        )
        page.say(
            f"The map agrees with {agreed.mean():.1%} of its own training pixels. That is not its accuracy: for that, "
            "compare classifiers on folds, or assess the map with other pixels."
        )
        page.record(classes=legend.names, class_values=legend.values, training_agreement=agreed.mean())
        page.section("Map")
        add_class_map(page, mapped, legend)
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
