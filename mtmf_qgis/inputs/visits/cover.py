"""The cover of the check plots, in the same terms as that of the first plots."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError, listing
from ...io.numbers import is_missing
from ...io.tables.cover import Cover, read_cover, yes_or_no
from ...io.tables.features import Features
from ...methods.arrays import Bools, Floats
from ...methods.cover.cover_classes import classes_at
from ...methods.cover.recorded import RecordedCover
from ...options import CoverUnits
from .labelled import CLASS_FIELD, COVER_FIELD, THRESHOLD_FIELD, filled_rows

# What the cover field is taken to be called where there are no first plots to name it.
_USUAL_FIELD = "cover"


@dataclass(frozen=True)
class PartlyClassed(RecordedCover):
    """Some plots have only a class. It is their range, and ``typical`` (n_plots,) stands in for its midpoint."""

    typical: Floats

    @property
    def percent(self) -> Floats:
        return self.typical

    def take(self, plots: Bools) -> PartlyClassed:
        return PartlyClassed(self.low[plots], self.high[plots], self.typical[plots])


def cover_field_of(features: Features, asked: str) -> str:
    """The field that was asked for or, if it has no values, the one that was filled in on screen."""
    asked = asked or _USUAL_FIELD
    labelled = max((COVER_FIELD, CLASS_FIELD), key=lambda field: len(filled_rows(features, field)))
    if filled_rows(features, labelled) and not filled_rows(features, asked):
        return labelled
    if not features.find(asked):
        raise MtmfError(
            f"{features.name} has no field '{asked}'. Add the cover that was found under that name, or label the "
            f"points in 'Check the Map'. Its fields are: {listing(features.columns, 20)}."
        )
    return asked


def read_check_cover(features: Features, field: str, units: CoverUnits) -> Cover:
    """As `read_cover`, but a small sample may well be all "absent", or all 0."""
    cells = [cell for cell in features.column(field) if not is_missing(cell)]
    if field == COVER_FIELD:
        return read_cover(features, field, CoverUnits.PERCENT)
    if field == CLASS_FIELD or all(yes_or_no(cell) is not None for cell in cells):
        cover = read_cover(features, field)
        return cover if cover.measured else replace(cover, reading="present or absent")
    cover = read_cover(features, field, units)
    return cover if np.nanmax(cover.high) else replace(cover, measured=True, reading="no cover in any plot")


def require_same_threshold(features: Features, field: str, threshold: float) -> None:
    if field != CLASS_FIELD or not features.find(THRESHOLD_FIELD):
        return
    told = features.numbers(THRESHOLD_FIELD)
    if others := sorted(set(told[np.isfinite(told) & ~np.isclose(told, threshold)].tolist())):
        raise MtmfError(
            f"The points of {features.name} were labelled as present from {others[0]:g}% cover, but this map is to "
            f"show {threshold:g}% or more. Set PRESENCE_THRESHOLD to match, or label the points again."
        )


def in_terms_of(first: Cover, check: Cover, classed: bool, threshold: float, job: Job) -> Cover:
    """``classed`` says that the check plots hold a map's classes, which may be ranges of cover."""
    if not first.measured:
        if not check.measured:
            return check
        job.note(f"The first plots only say present or absent, so these count as present from {threshold:g}% cover.")
        present = np.where(np.isnan(check.percent), np.nan, 100.0 * classes_at(check.percent, np.array([threshold])))
        return Cover(present, present, False, check.reading)
    _warn_of_other_units(first, check, job)
    if check.measured and not classed:
        return check
    low, high = check.low, check.high
    if not check.measured:
        unknown, present = check.low * 0, check.low > 0
        low, high = unknown + np.where(present, threshold, 0), unknown + np.where(present, 100, threshold)
    return Cover(low, high, True, check.reading, _typical(first.percent, low, high))


def _warn_of_other_units(first: Cover, check: Cover, job: Job) -> None:
    """A crew seldom changes its units between visits, so one of two readings that differ may be wrong."""
    # Codes and traces are known by their form, but bare numbers only by their size.
    by_size = ("percent", "a fraction", "present (1)")
    readings = [next((start for start in by_size if each.reading.startswith(start)), "") for each in (first, check)]
    if all(readings) and readings[0] != readings[1]:
        job.warn(
            f"Their cover was read as {check.reading}, but that of the first plots as {first.reading}. If that is "
            "wrong, so are the map and its figures. Write both in one unit, and name it in COVER_UNITS."
        )
    elif check.measured and 0 < np.nanmax(check.high) <= 1 < np.nanmax(first.high):
        job.warn(
            "None has over 1% cover, unlike the first plots. If they hold fractions, the map and its figures are "
            "wrong. Write both in one unit."
        )


def _typical(first: Floats, low: Floats, high: Floats) -> Floats:
    """For each range, the mean cover of the ``first`` plots in it or, if there are none, its midpoint.

    Most ground under a threshold has none of the target at all, so the midpoint would teach a map far too much.
    """
    typical, first = (low + high) / 2, first[np.isfinite(first)]
    for start, end in np.unique(np.column_stack([low, high])[np.isfinite(low)], axis=0):
        # As in `classes_at`, no cover is always in the lowest class.
        inside = (first >= start) & (first > 0 if end == 100 and start < end else first < end)
        if inside.any():
            typical[(low == start) & (high == end)] = first[inside].mean()
    return typical
