"""The accuracy of any class map, and the areas that follow from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...inputs.class_maps import require_classes, tally_classes
from ...inputs.plots import Located
from ...inputs.reference import MapClasses, cross_tabulate, majority, match_classes
from ...io.rasters.block import Stack
from ...io.rasters.cube import Cube
from ...io.rasters.opening import RasterSource, own_metadata
from ...io.rasters.trained import TRAINED_KEY, training_cells
from ...io.staging import OptionalDestination
from ...io.tables.choosing import RowFilter
from ...io.tables.cover import read_cover
from ...io.tables.features import Features, FeatureSource
from ...methods.arrays import Ints
from ...methods.assessment.accuracy import Accuracy
from ...methods.assessment.stratified import stratified_accuracy
from ...methods.cover.cover_classes import classes_at
from ...options import CoverUnits
from ...passes.sampling import read_cells
from ...run import Run, Summary, running
from .accuracy_design import Samples, Strata, sampling_design
from .accuracy_report import compare_maps, describe_accuracy

_BY_CHANCE = 0.04


@dataclass(frozen=True)
class Reference:
    """The truth: ``features`` with a class ``field``, or a ``raster`` of classes.

    With a ``presence_threshold`` (percent) the field holds cover, and is cut into 0 and 1. The other members
    are as in `Plots`.
    """

    features: FeatureSource | None = None
    field: str = ""
    raster: RasterSource | None = None
    presence_threshold: float | None = None
    units: CoverUnits = CoverUnits.DETECT
    x_field: str = ""
    y_field: str = ""
    crs: str = ""
    filter: RowFilter = ""
    sheet: str = ""


def accuracy(
    classes: RasterSource,
    reference: Reference,
    *,
    strata: Strata = Strata(),
    second_map: RasterSource | None = None,
    unclassified: int | None = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> Summary:
    """Compare a class map with a reference. For a stratified sample the headline figures are weighted by area."""
    with running("Map accuracy", job, report, summary) as run:
        given = {"Map": classes, "Second map": second_map, "Strata": strata.raster}
        cubes = {role: run.raster(source, role).using([0]) for role, source in given.items() if source is not None}
        cube = cubes["Map"]
        tally = tally_classes(cube, run.job.part(0.4))
        if (reference.features is None) == (reference.raster is None):
            raise MtmfError(
                "Give the reference either as REFERENCE with its field or as REFERENCE_RASTER, not both or neither."
            )
        own = MapClasses.of(cube, list(tally.pixels), unclassified)
        layers = [other.on_grid(cube.grid) for other in cubes.values()]
        if reference.raster is not None:
            samples = _from_raster(run, layers, own, reference.raster)
        else:
            samples, strata = _from_features(run, layers, reference, strata)
        matching = match_classes(own, sorted(set(samples.labels)), run.job)
        mapped = matching.mapped(samples.values[:, 0])
        truth = np.array([matching.of_label[label] for label in samples.labels])
        counted = Accuracy.of(mapped, truth, len(matching.names), samples.counts)

        declared = bool(strata.by_map or strata.raster or strata.weight_field)
        design = sampling_design(run, cubes, samples, strata, mapped, matching, tally.areas, declared)
        weighted = None
        if design is not None:
            on_map, on_ground, in_stratum = (np.repeat(values, samples.counts) for values in (mapped, truth, design[0]))
            weighted = stratified_accuracy(on_map, on_ground, in_stratum, design[1], len(matching.names))
        describe_accuracy(run, counted, weighted, matching, declared, "hectares" if cube.grid.crs else "pixels")
        _check_independence(run, cube, samples)
        run.report.methods = (
            f"{cube.name} was compared with {samples.counts.sum():,} reference samples in an error matrix."
        )
        if declared:
            run.report.methods += (
                " Accuracies and areas were weighted by the areas of the strata (Olofsson et al. 2014; Stehman 2014)."
            )
        if second_map is not None:
            other = MapClasses.of(cubes["Second map"], np.unique(samples.values[:, 1]).tolist(), unclassified)
            require_classes(samples.values[:, 1], other.source)
            compare_maps(
                run,
                mapped == truth,
                matching.mapped_by_other(samples.values[:, 1], other, own) == truth,
                samples.counts,
            )
        if samples.located:
            samples.located.report_unused(run.report)
    return run.summary


def _check_independence(run: Run, cube: Cube, samples: Samples) -> None:
    """A map knows which pixels trained it, and is right on them more often than anywhere else."""
    trained = training_cells(own_metadata(cube.path).get(TRAINED_KEY, ""), cube.grid)
    count, total = samples.overlap(trained)
    run.report.record(training_samples=count)
    if count > _BY_CHANCE * total:
        text = (
            f"{count:,} of the {total:,} reference pixels trained this map, so this accuracy is too high. Do not "
            "publish it: use the cross-validated accuracy in the map's own report, or plots that it never saw."
        )
        run.report.answer.insert(0, text)
        run.job.warn(text)
    elif count:
        run.job.note(f"{count:,} of the {total:,} reference pixels trained this map, too few to matter.")


def _from_raster(run: Run, layers: list[Cube], own: MapClasses, source: RasterSource) -> Samples:
    truth = run.raster(source, "Reference").using([0]).on_grid(layers[0].grid)
    values, counts = cross_tabulate(
        Stack((*layers, truth)), [cube.name for cube in (*layers, truth)], run.job.part(0.5)
    )
    theirs = MapClasses.of(truth, np.unique(values[:, -1]).tolist())
    unlabelled = theirs.unclassified
    if unlabelled is None and theirs.names.get(0) == "0":
        if 0 not in own.names:
            unlabelled = 0
            run.job.note(f"The value 0 of {truth.name} is no class of the map, so it was taken as unlabelled.")
        elif len(theirs.names) > 2:
            run.job.warn(
                f"The value 0 of {truth.name} was taken as a class. If it means unlabelled, make it the no-data value."
            )
    kept = values[:, -1] != unlabelled
    if not kept.any():
        raise MtmfError(f"{truth.name} labels no pixel of the map.")
    by_name = {name.casefold() for name in theirs.names.values()} & {name.casefold() for name in own.names.values()}
    labels = [theirs.names[int(value)] if by_name else str(int(value)) for value in values[kept, -1]]
    run.job.warn(
        "Each reference pixel counts as one sample. Neighbouring pixels are alike, so the intervals may be too narrow."
    )

    def overlap(cells: Ints) -> tuple[int, int]:
        found = read_cells(truth, cells, run.job.part(0))[:, 0]
        return int(np.isin(found, values[kept, -1]).sum()), int(counts[kept].sum())

    return Samples(values[kept], labels, counts[kept], overlap)


def _from_features(run: Run, layers: list[Cube], reference: Reference, strata: Strata) -> tuple[Samples, Strata]:
    features = run.features(reference.features or "", "Reference", reference.field, reference.sheet, reference.filter)
    features = features.located(reference.x_field, reference.y_field, reference.crs)
    labels = _reference_labels(run, features, reference)
    if strata == Strata() and features.find("stratum") and features.find("weight"):
        run.job.note("The reference has the fields 'stratum' and 'weight', so it was taken as a stratified sample.")
        strata = Strata(stratum_field="stratum", weight_field="weight")
    located = Located(features, "reference features", run.job)
    located.status[[label is None for label in labels]] = "no class"
    located.count_once(labels, reference.field)
    sample = located.sample([Stack(tuple(layers))], run.job.part(0.5))
    if strata != Strata() or reference.presence_threshold is not None:
        values, rows = majority(sample), sample.used
    else:
        values, rows = sample.pixels[0], sample.used[sample.owners[0]]
    if len(rows) > len(sample.used):
        run.job.warn(
            "Each pixel of a polygon counts as one sample. "
            "Neighbouring pixels are alike, so the intervals may be too narrow."
        )

    def overlap(cells: Ints) -> tuple[int, int]:
        return int(np.isin(sample.cells[0], cells).sum()), len(sample.cells[0])

    return Samples(values, [labels[row] or "" for row in rows], np.ones(len(rows), int), overlap, located, rows), strata


def _reference_labels(run: Run, features: Features, reference: Reference) -> list[str | None]:
    if not reference.field:
        raise MtmfError("Choose the field of the reference that holds the true class in REFERENCE_FIELD.")
    run.setting("Reference field", reference.field)
    if reference.presence_threshold is None:
        labels = features.labels(reference.field)
        fractional = [
            bool(label and label.replace(",", ".").replace(".", "", 1).isdecimal() and not label.isdecimal())
            for label in labels
        ]
        features.refuse(reference.field, fractional, "must hold classes; for cover, set PRESENCE_THRESHOLD")
        return labels
    run.setting("Present from (% cover)", reference.presence_threshold)
    read = read_cover(features, reference.field, reference.units)
    run.job.note(f"The field '{reference.field}' was read as {read.reading}.")
    cover = read.percent
    present = classes_at(cover, np.array([reference.presence_threshold]))
    return [None if np.isnan(value) else str(label) for value, label in zip(cover, present)]
