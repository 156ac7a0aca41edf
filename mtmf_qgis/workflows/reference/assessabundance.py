"""Coarse abundances or MF against reference abundances."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError, counted, listing
from ...io.rasters.block import Stack
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Window
from ...io.rasters.reading.opening import RasterSource
from ...io.rasters.writing.writer import named_layer
from ...io.staging import OptionalDestination
from ...io.tables.features import FeatureSource
from ...methods.arrays import Floats, ratio
from ...methods.moments import Moments
from ...passes.mapping import map_pixels
from ...passes.sampling import sample_pixels
from ...report.images import thumbnails
from ...report.scatter import against_reference
from ...run import Run, running
from ...summaries.reference import AssessAbundanceSummary

_PERCENT_FROM = 5


@dataclass(frozen=True)
class OwnError:
    """The reference's own error: from a table, or one figure for all classes.

    Parameters
    ----------
    table : the output of `compare_reference`
    version : which version in that table the reference is; by default the only one, or else "AMRD"
    rmse : as a fraction; used only without a ``table``
    """

    table: FeatureSource | None = None
    version: str = ""
    rmse: float | None = None


def assess_abundance(
    abundances: RasterSource,
    reference: RasterSource,
    *,
    reference_error: OwnError = OwnError(),
    difference: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> AssessAbundanceSummary:
    """Compare abundances or MF with reference abundances. Bands are matched by name, or else by order.

    Parameters
    ----------
    abundances : a band a class, as fractions or percent; bands of infeasibility are passed over
    reference : the same of the reference, on the same grid
    reference_error : the reference's own error, to judge the differences by; by default it is unknown
    difference : where to write estimate less reference, a band a class, as fractions
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    AssessAbundanceSummary : bias, MAE, RMSE and R² of each class
    """
    with running("Abundances against the reference", job, report, summary) as run:
        estimate, truth = run.raster(abundances, "Abundances"), run.raster(reference, "Reference")
        if not truth.grid.matches(estimate.grid):
            raise MtmfError(
                f"{estimate.name} and {truth.name} are not on the same grid, or do not overlap. Aggregate the "
                f"reference with {estimate.name} as GRID first."
            )
        names, estimate, truth = _paired(estimate, truth, run.job)
        own_error, path = _own_error(run, reference_error, names), run.staging.optional(difference)
        stack = Stack(tuple(_as_fractions(cube, run.job.part(0.1)) for cube in (estimate, truth)))
        moments, absolute = Moments.empty(2 * len(names)), np.zeros(len(names))
        for part, sums in run.job.part(0.3).map(partial(_errors, stack), stack.windows(run.job.block_values)):
            moments, absolute = moments + part, absolute + sums
        if not moments.count:
            raise MtmfError(f"No pixel is valid in both {estimate.name} and {truth.name}.")
        (mapped,) = map_pixels(stack, _difference, [named_layer(path, *names)], run.job.part(0.3))

        count, scatter = len(names), moments.scatter / moments.count
        ours, theirs = np.split(np.diag(scatter), 2)
        shared, bias = np.diag(scatter, count), _difference(moments.mean[None])[0]
        rmse = np.sqrt((ours + theirs - 2 * shared).clip(0) + bias**2)
        figures = {"bias": bias, "mae": absolute / moments.count, "rmse": rmse, "r2": ratio(shared**2, ours * theirs)}
        overall, page = float(np.sqrt(np.mean(rmse**2))), run.report
        page.say(
            f"Over {moments.count:,} pixels and {counted(count, 'class', 'classes')}, the RMSE is {overall:.3f}, or "
            f"{100 * overall:.1f} points of cover."
        )
        columns: list[Any] = ["Class", ("Bias", "+.3f"), ("MAE", ".3f"), ("RMSE", ".3f"), ("R²", ".3f")]
        if own_error is not None:
            figures["reference_rmse"] = own_error
            columns.append(("The reference's own RMSE", ".3f"))
            within = listing(np.array(names)[rmse <= own_error])
            page.say(
                f"The difference is within the reference's own error for: {within}."
                if within
                else "Every class differs by more than the reference's own error."
            )
        else:
            page.say("The reference has errors of its own, which are part of this figure.")
        page.section("By class")
        caption = "Estimate minus reference, as fractions. R² is the squared correlation, which ignores bias."
        page.table("classes", caption, columns, zip(names, *figures.values()))
        page.record(
            rmse=overall,
            pixels=moments.count,
            by_class={n: {k: v[i] for k, v in figures.items()} for i, n in enumerate(names)},
        )
        if report:
            ours, theirs = np.hsplit(sample_pixels(stack, 5000, 0, run.job.part(0.2)), 2)
            page.picture(
                against_reference("Up to 5,000 pixels, drawn at random.", names, theirs, ours, "Reference", "Estimate")
            )
        reach = max(3 * overall, 0.01)
        page.picture(thumbnails("Estimate minus reference.", mapped.preview, names, "RdBu_r", (-reach, reach)))
    return run.summary


def _difference(pixels: Floats) -> Floats:
    return np.subtract(*np.hsplit(pixels, 2))


def _errors(stack: Stack, window: Window) -> tuple[Moments, Floats]:
    block = stack.read(window)
    pixels = block.stored[block.valid]
    return Moments.of(pixels), np.abs(_difference(pixels)).sum(axis=0)


def _paired(estimate: Cube, truth: Cube, job: Job) -> tuple[tuple[str, ...], Cube, Cube]:
    def classes(cube: Cube) -> dict[str, int]:
        named = (
            (name.casefold(), index)
            for name, index in zip(cube.bands.names, cube.used)
            if not name.endswith(" infeasibility")
        )
        return {
            name.removesuffix(" mf") if not name.startswith("band ") else f"{cube.path} {index}": index
            for name, index in named
        }

    ours, theirs = classes(estimate), classes(truth)
    if shared := [name for name in theirs if name in ours]:
        if len(shared) < max(len(ours), len(theirs)):
            job.note(f"Only the classes that both rasters have were compared: {listing(shared)}.")
        estimate = estimate.using([ours[name] for name in shared])
        truth = truth.using([theirs[name] for name in shared])
    elif len(ours) == len(theirs):
        estimate, truth = estimate.using(list(ours.values())), truth.using(list(theirs.values()))
        job.warn(
            "The band names differ, so the bands were paired in order: "
            f"{listing(estimate.bands.names)} with {listing(truth.bands.names)}."
        )
    else:
        raise MtmfError(
            f"The bands of {estimate.name} ({listing(estimate.bands.names)}) match those of {truth.name} "
            f"({listing(truth.bands.names)}) neither by name nor in number. Give the classes the same names."
        )
    return truth.bands.names, estimate, truth


def _as_fractions(cube: Cube, job: Job) -> Cube:
    sample = sample_pixels(cube, 20_000, 0, job)
    top = float(np.percentile(sample.max(axis=1), 99.9)) if len(sample) else 0
    if top > 200:
        raise MtmfError(f"{cube.name} has values up to {top:,.0f}, so it holds neither fractions nor percent.")
    if top < _PERCENT_FROM:
        return cube
    job.warn(f"{cube.name} has values up to {top:.0f}, so it was read as percent and divided by 100.")
    return replace(cube, scale=cube.scale / 100, offset=cube.offset / 100)


def _own_error(run: Run, given: OwnError, names: tuple[str, ...]) -> Floats | None:
    if given.table is None:
        return None if given.rmse is None else np.full(len(names), given.rmse)
    table = run.features(given.table, "Reference error")
    versions = [version or "" for version in table.labels("version")]
    wanted = given.version or (versions[0] if len(set(versions)) == 1 else "AMRD")
    errors = np.hypot(table.numbers("mean_diff"), table.numbers("sd_diff")) / 100
    rows = zip(versions, table.labels("class"), errors)
    known = {str(name).casefold(): error for version, name, error in rows if version.casefold() == wanted.casefold()}
    if not known:
        raise MtmfError(
            f"Set REFERENCE_VERSION to one of the versions in {table.name}: {listing(dict.fromkeys(versions))}."
        )
    if lacking := [name for name in names if name.casefold() not in known]:
        run.job.warn(f"{table.name} has no error for the classes {listing(lacking)}.")
    return np.array([known.get(name.casefold(), np.nan) for name in names])
