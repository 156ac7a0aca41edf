"""The accuracy of any class map, and the areas that follow from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError, listing
from ..io.block import Stack
from ..io.cover import read_cover
from ..io.cube import Cube, WhereValid
from ..io.features import Features, FeatureSource
from ..io.rasters import RasterSource
from ..io.staging import OptionalDestination
from ..methods.accuracy import Accuracy, McNemar, kappa, kappa_variance
from ..methods.arrays import Bools, Floats, Ints
from ..methods.cover_classes import classes_at
from ..methods.stratified import StratifiedAccuracy, stratified_accuracy
from ..options import CoverUnits
from ..report.accuracy import add_areas, add_error_matrix, add_overall
from ..report.page import P_VALUE
from .class_maps import class_titles, require_classes, tally_classes
from .plots import Located
from .reference_samples import MapClasses, Matching, cross_tabulate, majority, match_classes
from .run import Run, Summary, running

_MOST_WEIGHTED_SAMPLES = 200_000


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


@dataclass(frozen=True)
class Strata:
    """How a stratified sample was drawn: within the map's classes, within those of a ``raster``, or as fields say.

    ``weight_field`` holds the area that each plot stands for. The fields of `design_plots` are found unasked.
    """

    by_map: bool = False
    raster: RasterSource | None = None
    stratum_field: str = ""
    weight_field: str = ""


@dataclass(frozen=True)
class _Samples:
    """``values`` has a column for each raster read; ``rows`` are the samples' rows among the features."""

    values: Floats
    labels: list[str]
    counts: Ints
    located: Located | None = None
    rows: Ints | None = None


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
        design = _design(run, cubes, samples, strata, mapped, matching, tally.areas, declared)
        weighted = None
        if design is not None:
            on_map, on_ground, in_stratum = (np.repeat(values, samples.counts) for values in (mapped, truth, design[0]))
            weighted = stratified_accuracy(on_map, on_ground, in_stratum, design[1], len(matching.names))
        _describe(run, counted, weighted, matching, declared, "hectares" if cube.grid.crs else "pixels")
        if second_map is not None:
            other = MapClasses.of(cubes["Second map"], np.unique(samples.values[:, 1]).tolist(), unclassified)
            require_classes(samples.values[:, 1], other.source)
            _compare(
                run,
                mapped == truth,
                matching.mapped_by_other(samples.values[:, 1], other, own) == truth,
                samples.counts,
            )
        if samples.located:
            samples.located.report_unused(run.report)
    return run.summary


def _from_raster(run: Run, layers: list[Cube], own: MapClasses, source: RasterSource) -> _Samples:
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
    return _Samples(values[kept], labels, counts[kept])


def _from_features(run: Run, layers: list[Cube], reference: Reference, strata: Strata) -> tuple[_Samples, Strata]:
    features = run.features(reference.features or "", "Reference").located(
        reference.x_field, reference.y_field, reference.crs
    )
    labels = _reference_labels(run, features, reference)
    if strata == Strata() and features.find("stratum") and features.find("weight"):
        run.job.note("The reference has the fields 'stratum' and 'weight', so it was taken as a stratified sample.")
        strata = Strata(stratum_field="stratum", weight_field="weight")
    located = Located(features, "reference features", run.job)
    located.status[[label is None for label in labels]] = "no class"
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
    return _Samples(values, [labels[row] or "" for row in rows], np.ones(len(rows), int), located, rows), strata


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
    cover = read_cover(features, reference.field, reference.units).percent
    present = classes_at(cover, np.array([reference.presence_threshold]))
    return [None if np.isnan(value) else str(label) for value, label in zip(cover, present)]


def _design(
    run: Run,
    cubes: dict[str, Cube],
    samples: _Samples,
    strata: Strata,
    mapped: Ints,
    matching: Matching,
    map_areas: dict[int, float],
    declared: bool,
) -> tuple[Ints, Floats] | None:
    """Each sample's stratum and the area of each stratum; None if areas cannot be estimated."""
    if strata.stratum_field and not strata.weight_field:
        raise MtmfError(
            "STRATUM_FIELD needs WEIGHT_FIELD, the area that each plot stands for. Or give the strata as a raster."
        )
    unit = 1e4 if cubes["Map"].grid.crs else cubes["Map"].grid.pixel_size() ** 2
    if strata.weight_field:
        if samples.located is None or samples.rows is None:
            raise MtmfError("WEIGHT_FIELD needs a reference of points or polygons, not a raster.")
        keys, areas = _strata_from_fields(samples.located.features, samples.rows, strata)
    elif strata.raster is not None:
        sizes = tally_classes(
            cubes["Strata"].on_grid(cubes["Map"].grid).within(WhereValid(cubes["Map"])), run.job.part(0.1)
        ).areas
        titles = dict(zip(sizes, class_titles(cubes["Strata"], list(sizes))))
        column = samples.values[:, len(cubes) - 1]
        keys, areas = (
            [titles[int(value)] for value in column],
            {titles[value]: area / unit for value, area in sizes.items()},
        )
    else:
        keys, areas = [matching.names[index] for index in mapped], {}
        for index, area in zip(matching.mapped(np.array(list(map_areas))), map_areas.values()):
            areas[matching.names[index]] = areas.get(matching.names[index], 0) + area / unit
    order = {key: index for index, key in enumerate(areas)}
    index = np.array([order[key] for key in keys])
    sizes_of_sample = np.bincount(index, samples.counts, len(order))
    if empty := [key for key, count in zip(order, sizes_of_sample) if not count]:
        problem = f"Areas cannot be estimated: no usable sample lies in the strata {listing(empty)}."
        if declared:
            raise MtmfError(problem + " Add samples there, or merge those strata.")
        run.job.note(problem)
        return None
    if sizes_of_sample.min() < 2:
        run.job.warn("A stratum has a single sample, so the intervals of the areas are too narrow.")
    return (
        (index, np.array(list(areas.values()))) if declared or samples.counts.sum() <= _MOST_WEIGHTED_SAMPLES else None
    )


def _strata_from_fields(features: Features, rows: Ints, strata: Strata) -> tuple[list[str], dict[str, float]]:
    weights = features.numbers(strata.weight_field)
    features.refuse(strata.weight_field, ~(weights > 0), "must hold the area that each plot stands for")
    names = features.labels(strata.stratum_field) if strata.stratum_field else [f"weight {w:g}" for w in weights]
    features.refuse(
        strata.stratum_field or strata.weight_field, [name is None for name in names], "must name each plot's stratum"
    )
    keys = np.array(names)
    # A stratum keeps its area when plots that could not be visited have been deleted.
    stated = features.numbers("strat_area") if features.find("strat_area") else None
    areas = {
        str(key): float(weights[keys == key].sum() if stated is None else np.nanmax(stated[keys == key]))
        for key in np.unique(keys)
    }
    return [str(key) for key in keys[rows]], areas


def _describe(
    run: Run, counted: Accuracy, weighted: StratifiedAccuracy | None, matching: Matching, declared: bool, unit: str
) -> None:
    page, classified = run.report, counted.without_last_row()
    declined = int(counted.matrix[-1].sum())
    shown, names = (counted, matching.names) if declined else (classified, matching.names[:-1])
    overall, agreement, (low, high), basis = (
        counted.overall,
        counted.kappa,
        counted.overall_interval,
        "counting every sample alike",
    )
    if weighted and declared:
        overall, agreement, basis = (
            weighted.overall.value[0],
            kappa(weighted.shares),
            "weighted by the area of the strata",
        )
        low, high = weighted.overall.interval[0]
    page.say(
        f"The overall accuracy is {overall:.1%} (95% interval {low:.1%} to {high:.1%}) and kappa is {agreement:.2f}, "
        f"from {counted.matrix.sum():,} samples, {basis}."
    )
    versions = {"All": counted}
    if declined:
        versions["Without unclassified"] = classified
        page.say(
            f"{declined:,} samples are unclassified and count as wrong. "
            f"Without them, {classified.overall:.1%} of the samples are right."
        )
    if not counted.kappa_z > 1.645:
        run.job.warn("This map is no better than guessing: its agreement with the reference could be chance.")
    page.record(
        overall_accuracy=overall,
        overall_accuracy_interval=[low, high],
        kappa=agreement,
        sample_overall_accuracy=counted.overall,
        sample_kappa=counted.kappa,
        kappa_variance=kappa_variance(counted.matrix),
        kappa_z=counted.kappa_z,
        quantity_disagreement=counted.quantity_disagreement,
        allocation_disagreement=counted.allocation_disagreement,
        overall_accuracy_without_unclassified=classified.overall,
        kappa_without_unclassified=classified.kappa,
        samples=counted.matrix.sum(),
    )
    page.section("Error matrix")
    add_error_matrix(page, shown, names, "Counts of samples.")
    add_overall(page, versions)
    if weighted:
        assumption = (
            "These estimates follow the sampling design (Olofsson et al. 2014; Stehman 2014). "
            "They cover the area that the strata cover."
            if declared
            else "These estimates take the map's classes as strata. They hold only if the samples were drawn at "
            "random, over the whole map or within each class; hand-picked samples give no valid area."
        )
        page.section("Areas", assumption)
        add_areas(page, weighted, matching.names[:-1], unit)
        if declared:
            parts = (
                f"{n} {v:,.1f} ± {m:,.1f}"
                for n, v, m in zip(matching.names[:-1], weighted.areas.value, weighted.areas.margin)
            )
            page.say(f"Estimated areas in {unit}, with 95% margins: {listing(parts, 6)}.")


def _compare(run: Run, first: Bools, second: Bools, counts: Ints) -> None:
    test, other = McNemar.of(first, second, counts), float(counts @ second / counts.sum())
    verdict = (
        "The difference could be chance"
        if test.p >= 0.05
        else f"The {'first' if test.only_first > test.only_second else 'second'} map is better"
    )
    run.report.say(
        f"The second map gets {other:.1%} of the samples right. {verdict} (McNemar's test, p = {test.p:.2g})."
    )
    run.report.section("Against the second map")
    columns = ["Only the first is right", "Only the second is right", ("p", P_VALUE)]
    run.report.table("mcnemar", "McNemar's exact test.", columns, [[test.only_first, test.only_second, test.p]])
    run.report.record(second_overall_accuracy=other, mcnemar_p=test.p)
