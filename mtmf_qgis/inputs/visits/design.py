"""Whether the check plots are a sample of the map by chance, and what it means for the figures where they are not."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...errors import MtmfError, counted, listing
from ...io.rasters.block import Raster
from ...io.rasters.footprints import footprints
from ...io.rasters.grid import Grid
from ...io.tables.features import Features
from ...methods.arrays import Ints
from ...options import Sampling
from ...run import Run
from ..plots import Survey
from ..sampling import SamplingDesign, added_plots, is_designed, stratified_design, stratum_names, unweighted_design
from .joining import Visits, about_check_plots
from .labelled import CLASS_FIELD, COVER_FIELD, stopped_early

# Pixels. Coordinates that a spreadsheet has rounded still lie this near to the centres that were drawn.
_OFF_CENTRE = 0.05
# Copies of one stratum's area may differ by this share through rounding.
_SAME_AREA = 1e-3

# Pixels, along a row or a column. A plot that is further from its x and y lies on another pixel.
_MOVED = 0.55
# It ends the remark of each waypoint that `design_plots` writes, by which those are known if they come back.
WAYPOINT_ADVICE = "Write its cover into the table of plots, which has its weight."

_POOLED = "So they count as further plots of unknown design: the figures are not design-based, and are less sure."


class Caveat(NamedTuple):
    """A message for the user. With an ``assumption``, a clause that starts with "if", it is a warning."""

    text: str
    assumption: str = ""


@dataclass(frozen=True)
class CheckSample:
    """The check plots among the plots in use.

    Parameters
    ----------
    rows : their positions among those
    design : of these rows. None if they cannot be taken as a sample by chance, and then ``refusal`` says why.
    off_map : how many more were drawn on ground that the map does not have
    """

    rows: Ints
    design: SamplingDesign | None
    refusal: str = ""
    caveats: tuple[Caveat, ...] = ()
    off_map: int = 0

    def refused(self, reason: str, remedy: str) -> CheckSample:
        return replace(self, design=None, refusal=f"{reason} {_POOLED} {remedy}")

    def unlike_chance(self, sign: str) -> CheckSample:
        reason = f"The check plots do not look like a random sample of this map: {sign}."
        return self.refused(reason, "Check how they were chosen, and that it was for this ground.")


def check_sample(run: Run, visits: Visits, used: Ints, rasters: Sequence[Raster]) -> CheckSample:
    """``used`` are the rows in use of both visits, and ``rasters`` the ground of the map."""
    survey, rows = visits.check, np.flatnonzero(visits.is_check[used])
    own, found = used[rows] - visits.check_from, CheckSample(rows, None, caveats=tuple(_of_labels(visits)))
    features, kind, field = survey.features, survey.plots.sampling, survey.plots.weight_field
    # Weights say more of a draw than a choice in a list does, which may have been meant for the first plots.
    if field or (features.find("stratum") and features.find("weight")):
        kind = Sampling.STRATIFIED
    run.setting("Check plots chosen", kind)
    if kind is Sampling.PRESENCE_ABSENCE:
        return found.refused(
            "The check plots were chosen for presence and absence, not by chance.",
            "Draw check plots with 'Design field plots'.",
        )
    if not features.find(field or "weight") and _drawn_in_strata(features):
        return found.refused(
            "The check plots were drawn in strata, but have no weights.",
            "Write their cover into the table that 'Design field plots' made, and give that with all of its fields.",
        )
    if kind is Sampling.NOT_STATED or (kind is Sampling.STRATIFIED and not features.find(field or "weight")):
        return found.refused(
            "The check plots have no weights, and are not stated to be a simple random sample.",
            "If they are one, say so in CHECK_SAMPLING. If 'Design field plots' drew them, keep all of its fields.",
        )

    plots = np.unique(survey.same_plot[own])
    off_map = np.setdiff1d(survey.same_plot[survey.on_and_off_map(rasters, run.job.part(0))[1]], plots)
    with about_check_plots(visits.first is not None):
        if kind is Sampling.RANDOM:
            design = unweighted_design(survey, own, kind)
        elif fault := _fault_of_strata(survey, field or "weight", np.append(plots, off_map)):
            return found.refused(*fault)
        else:
            design = stratified_design(survey, own, off_map, field or "weight")
        of_places = _of_other_grid(features, rasters) or _of_moved(features, rasters[0].grid)
        caveats = [*_of_missing(survey, len(plots) + len(off_map)), *of_places]
    return replace(found, design=design, caveats=(*found.caveats, *caveats), off_map=len(off_map))


def _drawn_in_strata(features: Features) -> bool:
    """Whether they bear any mark of `design_plots`, in a field or in a waypoint's remark."""
    if features.find("strat_area") or features.find("strat_name") or features.find("n_drawn"):
        return True
    return any(WAYPOINT_ADVICE in str(values[0]) for values in features.columns.values())


def _in_listed_strata(features: Features) -> int:
    """How many designed plots were drawn in the strata that still have a row: each one's area over its weight."""
    _, first_rows = np.unique(np.array(features.labels("stratum"), str), return_index=True)
    return int(np.round(features.numbers("strat_area") / features.numbers("weight"))[first_rows].sum())


def _drawn(survey: Survey) -> int:
    """The plots that were drawn, with those whose rows have been deleted."""
    features, counts = survey.features, [len(np.unique(survey.same_plot))]
    if is_designed(features):
        counts.append(_in_listed_strata(features))
    return max(counts)


def _fault_of_strata(survey: Survey, field: str, accounted: Ints) -> tuple[str, str] | None:
    """What keeps the strata from standing for the map, and the remedy. ``accounted`` plots are in use or off it."""
    features = survey.features
    names = stratum_names(survey, field)
    lost = len(np.setdiff1d(names, names[accounted])) > 0
    if is_designed(features):
        areas = features.numbers("strat_area")
        features.refuse("strat_area", ~(areas > 0), "must give the area of each plot's stratum")
        if any(np.ptp(areas[names == name]) > _SAME_AREA * areas[names == name].max() for name in set(names)):
            return (
                "The check plots come from several draws with different strata, so their weights do not add up.",
                "Give the latest draw as CHECK_PLOTS, and add the others to PLOTS.",
            )
        if added := added_plots(survey):
            return (
                f"The table of check plots has {counted(added, 'plot')} more than were drawn.",
                "Move the added ones to PLOTS.",
            )
        if features.find("n_drawn"):
            lost |= bool((features.numbers("n_drawn") > _in_listed_strata(features)).any())
    if lost:
        return (
            "A whole stratum of the check plots was not visited, so nothing speaks for its ground.",
            "Visit at least two plots in every stratum.",
        )
    return None


def _of_missing(survey: Survey, accounted: int) -> list[Caveat]:
    drawn = _drawn(survey)
    if accounted >= drawn:
        return []
    features, field = survey.features, survey.plots.cover_field
    unlabelled = int(np.isnan(survey.cover.percent).sum())
    if drawn - accounted <= unlabelled and len(features) == drawn and stopped_early(features, field):
        return [Caveat("Not all points were labelled, but none was skipped, so they are still a random sample.")]
    text = (
        f"{drawn - accounted:,} of the {drawn:,} check plots were not visited or could not be used, so the others "
        "stand in for them. Plots that are hard to reach or to judge often differ, so the figures may be biased and "
        "are not design-based. Visit the rest if you can."
    )
    return [Caveat(text, "if the check plots that were not visited are like those that were")]


def _on_centres(grid: Grid, other: Grid) -> bool:
    """Whether the pixels of another grid lie as those of this one do."""
    centres = other.pixels_on(grid, np.array([[0.5, 0.5], [1.5, 0.5], [0.5, 1.5]]))
    return bool(np.abs(centres % 1 - 0.5).max() <= _OFF_CENTRE)


def _of_other_grid(features: Features, rasters: Sequence[Raster]) -> list[Caveat]:
    """Designed plots keep, in x and y, the centres of the pixels that were drawn."""
    grid = rasters[0].grid
    # The mosaic of scenes that do not line up has pixels of its own.
    if not is_designed(features) or not all(_on_centres(grid, raster.grid) for raster in rasters[1:]):
        return []
    with suppress(MtmfError):
        pixels = grid.to_pixel(np.column_stack([features.numbers("x"), features.numbers("y")]))
        if np.mean(np.abs(pixels % 1 - 0.5).max(axis=1) > _OFF_CENTRE) > 0.5:
            text = (
                "The check plots seem drawn on another image: their x and y are not the centres of this one's pixels. "
                "The figures are not design-based, since a plot may describe other ground or another date than its "
                "pixel. Use the image that they were drawn on, or draw new ones."
            )
            return [Caveat(text, "if each check plot has the cover of the pixel that it falls in")]
    return []


def _of_moved(features: Features, grid: Grid) -> list[Caveat]:
    """Designed plots whose shapes no longer lie on the pixels that their x and y name."""
    if not is_designed(features):
        return []
    with suppress(MtmfError):
        drawn = grid.to_pixel(np.column_stack([features.numbers("x"), features.numbers("y")]))
        moved = np.array(features.ids)[np.abs(footprints(features, grid).centres - drawn).max(axis=1) > _MOVED]
        if len(moved):
            text = (
                f"{counted(len(moved), 'of the check plots is', 'of the check plots are')} not where drawn "
                f"({listing(moved.tolist(), 8)}). Moving plots towards or away from the target biases the figures, so "
                "they are not design-based. Record the cover at the drawn places if you can."
            )
            return [Caveat(text, "if the check plots were moved without regard to the target")]
    return []


def _of_labels(visits: Visits) -> list[Caveat]:
    found = []
    if visits.check.plots.cover_field in (CLASS_FIELD, COVER_FIELD):
        found.append(Caveat("The check plots were labelled on screen, so the figures are as right as those labels."))
    if visits.only_classed.any():
        text = (
            "The check plots have a class and no cover. Each class was taken to mean what it does on this map, so they "
            "test the classes in full. In training, each has its class's range of cover, and the mean cover of the "
            "first plots in that class. They are left out of the figures on cover and of the detection limit."
        )
        found.append(Caveat(text))
    return found
