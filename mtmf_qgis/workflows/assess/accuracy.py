"""The accuracy of any class map, and the areas that follow from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...inputs.class_maps import require_absences, require_classes, tally_classes, zero_as_nodata
from ...inputs.plots import Located
from ...inputs.reference import MapClasses, cross_tabulate, is_presence, majority, match_classes
from ...io.rasters.block import Stack
from ...io.rasters.cube import Cube
from ...io.rasters.reading.opening import RasterSource, own_metadata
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
from ...run import Run, running
from ...summaries.assess import AccuracySummary
from .accuracy_design import Samples, Strata, area_unit, sampling_design
from .accuracy_report import compare_maps, describe_accuracy, methods_paragraph

# Random points meet the pixels that trained a map by chance: up to this share of them, or in a small sample, as after
# a few labels in 'Check the Map', up to this many.
_BY_CHANCE, _FEW = 0.04, 2


@dataclass(frozen=True)
class Reference:
    """The truth: ``features`` with a class ``field``, or a ``raster`` of classes.

    Parameters
    ----------
    features : points or polygons in any CRS, or a CSV or XLSX file with coordinate columns
    field : holds each feature's true class, as a name or a value; or its cover, with ``presence_threshold``
    raster : the true classes on any grid, instead of ``features``
    presence_threshold : the cover, in percent, from which a feature is of class 1; below it, it is of class 0
    units : what the cover in ``field`` is recorded in; by default this is found from its values
    x_field, y_field, crs : for a table whose coordinate columns or CRS are not recognised
    filter : keeps the rows that meet an SQL condition, such as "year = 2024"
    sheet : of a workbook; by default the visible one that has ``field``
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
) -> AccuracySummary:
    """Compare a class map with a reference. For a stratified sample the headline figures are weighted by area.

    Parameters
    ----------
    classes : the map, from any tool, with whole numbers in its first band
    reference : the truth; its classes are matched with the map's by name or by value
    strata : how the sample was drawn, if it was stratified
    second_map : another class map, tested against the first on the same samples with McNemar's test
    unclassified : the value of pixels that were given no class, which count as wrong; by default as the map's legend
        says, or 0 if the reference has no such class
    report : where to write the HTML report
    summary : where to write the returned summary, as JSON
    job : the threads, progress, messages and cancelling

    Returns
    -------
    AccuracySummary : the error matrix, the accuracies and the areas
    """
    with running("Map accuracy", job, report, summary) as run:
        given = {"Map": classes, "Second map": second_map, "Strata": strata.raster}
        cubes = {role: run.raster(source, role).using([0]) for role, source in given.items() if source is not None}
        cube = cubes["Map"]
        tally = tally_classes(cube, run.job.part(0.4))
        if (reference.features is None) == (reference.raster is None):
            raise MtmfError(
                "Give the reference either as REFERENCE with its field or as REFERENCE_RASTER, not both or neither."
            )
        require_absences(cube, tally.pixels)
        own = MapClasses.of(cube, list(tally.pixels), unclassified)
        layers = [other.on_grid(cube.grid) for other in cubes.values()]
        if reference.raster is not None:
            samples = _from_raster(run, layers, own, reference.raster)
        else:
            samples, strata = _from_features(run, layers, reference, strata)
        labels = sorted(set(samples.labels))
        of_presence = reference.presence_threshold is not None or is_presence(labels, own)
        own = own.against_presence(run.job) if of_presence else own
        if "0" in labels and (problem := zero_as_nodata(cube)):
            run.job.warn(problem)
        matching = match_classes(own, labels, run.job)
        mapped = matching.mapped(samples.values[:, 0])
        truth = np.array([matching.of_label[label] for label in samples.labels])
        counted = Accuracy.of(mapped, truth, len(matching.names), samples.counts)

        map_areas = np.bincount(
            matching.mapped(np.array(list(tally.areas))), list(tally.areas.values()), len(matching.names)
        ) / area_unit(cube)
        design = sampling_design(run, cubes, samples, strata, mapped, matching, map_areas)
        weighted = None
        if design is not None:
            weighted = stratified_accuracy(
                mapped,
                truth,
                design.strata,
                design.areas,
                len(matching.names),
                counts=design.counts,
                on_map=design.on_map,
                map_areas=map_areas,
            )
        unit = "hectares" if cube.grid.crs else "pixels"
        describe_accuracy(run, counted, weighted, matching, map_areas, strata.declared, unit)
        _check_independence(run, cube, samples)
        run.report.methods = methods_paragraph(cubes, int(samples.counts.sum()), strata, design)
        if second_map is not None:
            other = MapClasses.of(cubes["Second map"], np.unique(samples.values[:, 1]).tolist(), unclassified)
            require_classes(samples.values[:, 1], other.source)
            require_absences(cubes["Second map"], other.shown)
            other = other.against_presence(run.job) if of_presence else other
            compare_maps(
                run,
                mapped == truth,
                matching.mapped_by_other(samples.values[:, 1], other, own) == truth,
                samples.counts,
            )
        if samples.located:
            samples.located.report_unused(run.report)
    return run.summary


def too_many_trained(count: int, total: int) -> bool:
    return count > max(_BY_CHANCE * total, min(_FEW, total // 10))


def _check_independence(run: Run, cube: Cube, samples: Samples) -> None:
    """A map knows which pixels trained it, and is right on them more often than anywhere else."""
    trained = training_cells(own_metadata(cube.path).get(TRAINED_KEY, ""), cube.grid)
    count, total = samples.overlap(trained)
    run.report.record(training_samples=count)
    if too_many_trained(count, total):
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
