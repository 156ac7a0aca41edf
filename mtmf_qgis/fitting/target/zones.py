"""The hectares of the target in each zone: their tally, their layer and their table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.job import Job
from ...errors import counted, listing
from ...inputs.zones import LoadedZones, ZoneShapes
from ...io.rasters.grid import Window
from ...io.tables.writer import write_features
from ...methods.arrays import Floats
from ...methods.assessment.whole_map import PRESENT
from ...methods.assessment.zones import zone_areas
from ...methods.legend import UNFAMILIAR
from ...passes.patches import strips
from ...report.page import SOME
from ...run import Run
from .answer import decimals_for, unit_of
from .area import WholeMapEstimate
from .tally import FinishedMap, Tally

_LISTED = 200
# A zone is partly off the map if it has less than this share of its pixels there, beyond those that its edge may cut.
_WHOLLY_MAPPED = 0.95
# Zones that were digitised to meet may share slivers. Those are no overlap worth a word below this share of them.
_SLIVERS = 0.001


@dataclass(frozen=True)
class _ZoneTally:
    """Areas are in the unit of the map's `Tally`.

    Parameters
    ----------
    ground, expected : (n_zones, 2) the area that is mapped absent and present, and that times its probability
    unfamiliar, pixels : (n_zones,) the area that is unlike the plots, and the count of pixels
    covered : the area in at least one zone
    patch_width : the mean length of a run of the target along the map's rows, as the side of a square of area
    """

    ground: Floats
    expected: Floats
    unfamiliar: Floats
    pixels: Floats
    covered: float
    patch_width: float


def _tally_zones(finished: FinishedMap, shapes: ZoneShapes, job: Job) -> _ZoneTally:
    grid, count, row_areas = finished.grid, len(shapes.shapes), finished.row_areas()

    def of_strip(strip: Window) -> tuple[Floats, Floats]:
        classes, probability, familiar, _ = finished.read(strip)
        zones, cells = shapes.members(strip)
        valid = np.isfinite(classes.ravel()[cells])
        zones, cells = zones[valid], cells[valid]
        present, areas = classes > 0, row_areas[strip.row + cells // grid.width]
        slots = 2 * zones + present.ravel()[cells]
        weights = areas, areas * probability.ravel()[cells], areas * (1 - familiar.ravel()[cells]), None
        sums = np.array([np.bincount(slots, each, 2 * count) for each in weights])
        covered = np.zeros(classes.size)
        covered[cells] = areas
        runs = (np.diff(present, axis=1, prepend=False) & present).sum()
        return sums, np.array([covered.sum(), present.sum(), runs])

    sums, totals = np.zeros((4, 2 * count)), np.zeros(3)
    for own_sums, own_totals in job.map(of_strip, strips(grid)):
        sums += own_sums
        totals += own_totals
    ground, expected, unfamiliar, pixels = sums.reshape(4, count, 2)
    covered, present, runs = totals
    width = max(present / max(runs, 1), 1) * row_areas.mean() ** 0.5
    return _ZoneTally(ground, expected, unfamiliar.sum(axis=1), pixels.sum(axis=1), covered, width)


def add_zones(
    run: Run,
    zones: LoadedZones,
    finished: FinishedMap,
    tally: Tally,
    estimate: WholeMapEstimate | None,
    path: str | None,
) -> None:
    """Write the zones with their figures, and open the appendix with their table. ``estimate`` is the whole map's."""
    usable = estimate is None or estimate.usable
    shapes, located = zones.on(finished.grid), bool(finished.grid.crs)
    counts = _tally_zones(finished, shapes, run.job.part(0.01))
    areas = np.full((len(zones.names), 3), np.nan)
    if estimate is not None and usable:
        areas = zone_areas(counts.ground, counts.expected, tally.shares, estimate.figures, counts.patch_width)
    figures = {
        "on_map_ha": counts.ground.sum(axis=1),
        **dict(zip(("area_ha", "area_low", "area_high"), areas.T)),
        "mapped_ha": counts.ground[:, PRESENT] if usable else np.full(len(areas), np.nan),
        "untested_ha": counts.unfamiliar,
    }
    # Of a zone that is off the map nothing is known, which is not the same as none.
    figures = {name: np.where(counts.pixels > 0, values, np.nan) for name, values in figures.items()}
    in_hectares = {name: (values if located else values * np.nan).tolist() for name, values in figures.items()}
    features = zones.features.with_columns(in_hectares)
    write_features(path, features.located(crs=features.crs or finished.grid.crs))

    page = run.report
    page.record(zones=len(zones.names))
    if page.map is not None:
        page.map.caption += " The next page has a table of the zones."
    with page.at_the_start():
        page.section("Zones", _basis(estimate))
        for remark in _remarks(run, zones, shapes, counts, tally):
            page.text(remark)
        _add_table(run, zones.names, figures, estimate is not None and usable, usable, located)


def _basis(estimate: WholeMapEstimate | None) -> str:
    if estimate is None:
        return "Only what the map shows can be given. That is a count of pixels, and no estimate of the true area."
    if not estimate.usable:
        return "The map is no better than guessing, so it gives no zone an area of the target."
    condition = f" The whole map's figures hold only {estimate.assumption}." if estimate.assumption else ""
    return (
        "A zone has too few plots for an estimate of its own. It gets its share of the whole map's, by the "
        "probabilities that the map gives its ground. Its interval is its share of the whole map's, widened for "
        "mistakes that come in patches. Both assume that the map errs much alike in every zone, and no plot has tested "
        f"that: trust them least where much of a zone is {UNFAMILIAR.lower()}.{condition}"
    )


def _remarks(run: Run, zones: LoadedZones, shapes: ZoneShapes, counts: _ZoneTally, tally: Tally) -> list[str]:
    names, remarks = np.array(zones.names, object), []
    if (missing := counts.pixels == 0).any():
        remarks.append(
            f"{counted(int(missing.sum()), 'zone has', 'zones have')} no figures: {listing(names[missing])}. Such a "
            "zone lies off the map or on no-data, is too small to hold the centre of a pixel, or is no polygon."
        )
        run.job.note(remarks[-1])
    partly = ~missing & (counts.pixels < _WHOLLY_MAPPED * shapes.pixels - 2 * np.sqrt(shapes.pixels))
    if partly.any():
        remarks.append(
            f"Only part of these is on the map, and the figures are for that part: {listing(names[partly])}."
        )
        run.job.note(remarks[-1])
    if counts.ground.sum() > counts.covered * (1 + _SLIVERS):
        remarks.append("Some zones overlap. Each has all of its ground, so together they count some of it twice.")
        run.job.note(remarks[-1])
    elif counts.covered < tally.area * (1 - _SLIVERS):
        remarks.append(f"The zones cover {counts.covered / tally.area:.1%} of the map.")
    return remarks


def _add_table(
    run: Run, names: list[str], figures: dict[str, Floats], estimated: bool, usable: bool, located: bool
) -> None:
    unit = unit_of(located)
    titles = {"on_map_ha": f"Ground on the map ({unit})"}
    if estimated:
        titles |= {"area_ha": f"Area with the target ({unit})", "area_low": "From", "area_high": "To"}
    if usable:
        titles["mapped_ha"] = f"The map shows it on ({unit})"
    titles["untested_ha"] = f"{UNFAMILIAR} ({unit})"
    ranking = np.nan_to_num(figures["area_ha" if estimated else "mapped_ha"], nan=-1)
    order = np.argsort(-ranking, kind="stable")[:_LISTED]
    sizes = figures["on_map_ha"][np.isfinite(figures["on_map_ha"])]
    digits = f"{SOME},.{decimals_for(np.median(sizes) if len(sizes) else 1)}f"
    rows: list[list[Any]] = [[names[zone], *(figures[key][zone] for key in titles)] for zone in order]
    caption = "With 95% intervals, and most of the target first." if estimated else "With most of the target first."
    caption = caption if usable else "In the order of their layer."
    if len(order) < len(names):
        caption += f" These are {len(order)} of the {len(names):,} zones; their layer has all."
    run.report.table("zones", caption, ["Zone", *((title, digits) for title in titles.values())], rows)
