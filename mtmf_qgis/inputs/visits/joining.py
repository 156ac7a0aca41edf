"""The first plots and the check plots as one survey. Each is read by itself, with its own CRS, fields and units."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ... import limits
from ...engine.job import Job
from ...errors import PARAMETER_NAME, MtmfError, counted
from ...io.rasters.block import Raster
from ...io.rasters.grid import Grid
from ...io.tables.cover import Cover
from ...io.tables.joining import joined
from ...methods.arrays import Bools, Ints
from ...report.page import Report
from ...run import Run
from ..plots import USED, Plots, PlotSample, Survey, load_survey
from ..species import species_as_cover
from .cover import cover_field_of, in_terms_of, read_check_cover, require_same_threshold
from .labelled import CLASS_FIELD, COVER_FIELD

_AMONG_CHECK_PLOTS = "is among the check plots"
# These parameters describe one table, which is that of the first plots if there are any.
_OF_FIRST_PLOTS = {"X_FIELD", "Y_FIELD", "PLOTS_CRS", "PLOT_FILTER", "SHEET"}
# GPX keeps the fields that it has no place for under this prefix.
_GPX_PREFIX = "ogr_"


@contextmanager
def about_check_plots(beside_first: bool) -> Iterator[None]:
    """An error then says which plots it is about."""
    try:
        yield
    except MtmfError as error:
        text = f"CHECK_PLOTS cannot be used. {error}"
        if beside_first and _OF_FIRST_PLOTS & set(PARAMETER_NAME.findall(str(error))):
            text += " In QGIS that setting is for PLOTS alone, so load the check plots as a layer and set it there."
        raise MtmfError(text) from error


class Visits(Survey):
    """The rows of the ``first`` plots, if there are any, and then those of the ``check`` plots.

    The rows are joined by `sample`, since their positions are settled on the image.
    """

    def __init__(self, first: Survey | None, check: Survey, job: Job) -> None:
        self.first, self.check = first, check
        self._parts = [check] if first is None else [first, check]
        self._what, self._job = "plots", job
        self.plots, self.features = self._parts[0].plots, self._parts[0].features
        self.check_from = 0 if first is None else len(first.features)
        self.cover = _joined_cover([part.cover for part in self._parts])
        self.same_plot = np.append(first.same_plot if first else [], check.same_plot + self.check_from).astype(int)

    @property
    def is_check(self) -> Bools:
        """For each row."""
        return np.arange(len(self.same_plot)) >= self.check_from

    @property
    def only_classed(self) -> Bools:
        return self.is_check & (self.check.cover.typical is not None)

    def require_overlap(self, grid: Grid) -> None:
        if self.first:
            self.first.require_overlap(grid)
        with about_check_plots(self.first is not None):
            self.check.require_overlap(grid)

    def sample(self, rasters: Sequence[Raster], job: Job, avoid: Sequence[Ints] = ()) -> PlotSample:
        first = self.first.sample(rasters, job.part(0.5), avoid) if self.first else None
        with about_check_plots(first is not None):
            sample = self.check.sample(rasters, job.part(0.5), avoid)
        self.features = joined([part.features for part in self._parts], rasters[0].grid.crs)
        self.status = np.concatenate([part.status for part in self._parts])
        return sample if first is None else self._each_once(first.followed_by(sample, self.check_from))

    def _each_once(self, sample: PlotSample) -> PlotSample:
        """Without the first plots that are check plots too: those on the same pixels, with the same cover."""
        is_check = self.is_check[sample.used]
        keys = list(zip(sample.scenes, sample.central_cells, sample.sizes, self.cover.percent[sample.used]))
        of_check = {key for key, check in zip(keys, is_check) if check}
        twice = np.array([key in of_check for key in keys]) & ~is_check
        if not twice.any():
            return sample
        self.status[sample.used[twice]] = _AMONG_CHECK_PLOTS
        if (twice | is_check).all():
            self._job.warn(
                "Every plot of PLOTS is in CHECK_PLOTS too, so each was used once, as a check plot. If there was a "
                "first visit, give its plots as PLOTS."
            )
        else:
            self._job.note(f"The check plots repeat {counted(int(twice.sum()), 'first plot')}. Each counts once.")
        return sample.take(~twice)

    def _unused(self) -> dict[str, list[int]]:
        unused: dict[str, list[int]] = {}
        for number, status, is_check in zip(self.features.ids, self.status, self.is_check):
            if status != USED:
                unused.setdefault(f"{status} (check plots)" if is_check else status, []).append(number)
        return unused

    def report_unused(self, report: Report) -> None:
        super().report_unused(report)
        status = self.check.status
        report.record(check_plots_total=len(status), check_plots_used=int((status == USED).sum()))


def _joined_cover(covers: Sequence[Cover]) -> Cover:
    low = np.concatenate([cover.low for cover in covers])
    high = np.concatenate([cover.high for cover in covers])
    typical = None if covers[-1].typical is None else np.concatenate([cover.percent for cover in covers])
    return Cover(low, high, covers[0].measured, covers[0].reading, typical)


def _load_check(run: Run, plots: Plots, first: Survey | None) -> Survey:
    job = run.job.part(0, "Check plots")
    features = run.features(plots.source, "Check plots", plots.cover_field, plots.sheet, plots.filter)
    limits.enforce(len(features), limits.PLOTS, "plots", features.name)
    if not len(features):
        raise MtmfError(f"{features.name} has no plots. Check its filter and selection.")
    from_gpx = {name[len(_GPX_PREFIX) :]: name for name in features.columns if name.startswith(_GPX_PREFIX)}
    features = replace(features, aliases=from_gpx | features.aliases)
    field = cover_field_of(features, plots.cover_field)
    if field in (CLASS_FIELD, COVER_FIELD):
        plots = replace(plots, species="")
    if plots.species:
        cover = species_as_cover(features, field, plots.species, may_lack=first is not None)
        if not (cover.low > 0).any():
            job.warn(f"None has '{plots.species}' in its field '{field}', so all count as absent. Check the spelling.")
    else:
        cover = read_check_cover(features, field, plots.units)
    job.note(f"The field '{field}' was read as {cover.reading}.")
    run.setting("Cover field of the check plots", field)
    run.setting("Radius of the check plots (m)", plots.radius or None)
    if first is not None:
        threshold = first.plots.presence_threshold
        if first.cover.measured:
            require_same_threshold(features, field, threshold)
        cover = in_terms_of(first.cover, cover, field == CLASS_FIELD, threshold, job)
    features = features.located(plots.x_field, plots.y_field, plots.crs)
    if not features.crs and features.pair is None:
        job.note("They have no CRS, so their coordinates were taken to be in the image's.")
    return Survey(features, cover, replace(plots, cover_field=field), job)


def load_visits(run: Run, plots: Plots | None, check_plots: Plots | None) -> Survey | None:
    """The plots of one visit or of two; None if there are none."""
    first = None if plots is None else load_survey(run, plots)
    if check_plots is None:
        return first
    if plots is not None and check_plots.presence_threshold not in (plots.presence_threshold, Plots.presence_threshold):
        raise MtmfError(
            f"The plots count as present from {plots.presence_threshold:g}% cover, but the check plots from "
            f"{check_plots.presence_threshold:g}%. Give both the same presence_threshold."
        )
    with about_check_plots(first is not None):
        return Visits(first, _load_check(run, check_plots, first), run.job)
