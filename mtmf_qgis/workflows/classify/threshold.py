"""The traditional way: a boundary drawn on the plot of MF and infeasibility."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.front_page import open_with_map
from ...fitting.map_view import MapView
from ...fitting.target.answer import amount
from ...inputs.plots import Plots, load_survey
from ...inputs.scores import score_bands, target_of
from ...io.rasters.reading.opening import RasterSource
from ...io.rasters.writing.writer import named_layer
from ...io.staging import Destination, OptionalDestination
from ...methods.arrays import Bools, Floats, Ints
from ...methods.assessment.accuracy import Accuracy
from ...methods.detection.boundaries import Envelope, Limits, Polygon, Spline
from ...methods.legend import ordered_legend
from ...options import Boundary
from ...passes.mapping import map_pixels
from ...passes.sampling import sample_pixels
from ...report.accuracy import add_error_matrix
from ...report.images import add_class_areas
from ...report.page import UNVALIDATED
from ...report.scatter import score_plane
from ...run import running
from ...summaries.classify import ThresholdSummary


@dataclass(frozen=True)
class Drawn:
    """A boundary on the plot of MF and infeasibility. Each kind uses only its own members.

    Parameters
    ----------
    kind : limits, a polygon, a spline under which the target lies, or the envelope of the plots that have it
    mf_minimum : for limits, the least MF; 0 is the background and 1 the pure target. At least one limit must be set
    infeasibility_maximum : for limits, the largest infeasibility, in standard deviations from the mixing line
    mf_maximum : for limits, the largest value of the first band, as a spectral angle needs
    points : MF and infeasibility in turn: the corners of a polygon or the knots of a spline
    bin_width : of the envelope's bins, in units of MF
    """

    kind: Boundary = Boundary.LIMITS
    mf_minimum: float | None = None
    infeasibility_maximum: float | None = None
    mf_maximum: float | None = None
    points: Sequence[float] = ()
    bin_width: float = 0.01

    def build(self, plots: tuple[Floats, Ints] | None) -> Callable[[Floats], Bools]:
        limits = {name: getattr(self, name) for name in ("mf_minimum", "infeasibility_maximum", "mf_maximum")}
        given = {name: value for name, value in limits.items() if value is not None}
        if self.kind is Boundary.LIMITS:
            if not given:
                raise MtmfError("Set MF_MIN, INFEASIBILITY_MAX or both, or choose another kind of BOUNDARY.")
            return Limits(**given)
        if self.kind is Boundary.ENVELOPE:
            if plots is None:
                raise MtmfError("The envelope is drawn around plots. Choose PLOTS and their COVER_FIELD.")
            return Envelope.fit(plots[0], plots[1] > 0, self.bin_width)
        if len(self.points) % 2 or not len(self.points):
            raise MtmfError("POINTS must be pairs of MF and infeasibility, such as: 0.2 0, 0.2 5, 1.2 10, 1.2 0")
        return (Polygon if self.kind is Boundary.POLYGON else Spline)(np.reshape(np.array(self.points, float), (-1, 2)))


@dataclass(frozen=True)
class _Inside:
    boundary: Callable[[Floats], Bools]

    def __call__(self, scores: Floats) -> Floats:
        return self.boundary(scores)[:, None].astype(float)


def threshold(
    scores: RasterSource,
    boundary: Drawn,
    output: Destination,
    *,
    target: str = "",
    plots: Plots | None = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> ThresholdSummary:
    """Map the pixels inside a boundary on the plot of MF and infeasibility.

    Parameters
    ----------
    scores : a raster of MF and infeasibility; limits on MF also suit any single score
    boundary : the limits, polygon, spline or envelope
    output : where to write the map, with 1 inside the boundary and 0 outside
    target : whose scores to use, if the raster holds several targets; by default the first
    plots : field plots, for an accuracy that is not cross-validated; the envelope needs them
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    ThresholdSummary : the pixels inside and, with plots, the accuracy
    """
    with running("Threshold on the scores", job, report, summary) as run:
        cube, page = score_bands(run.raster(scores, "Scores"), target, run.job), run.report
        if cube.n_bands < 2 and (boundary.kind is not Boundary.LIMITS or boundary.infeasibility_maximum is not None):
            raise MtmfError(
                f"{cube.name} has a single band, but this boundary needs infeasibility too. Use MF_MIN or MF_MAX alone."
            )
        if (name := target_of(cube)) != "target":
            page.title += f" of {name}"
        path, legend, seen = run.staging.path(output), ordered_legend(("Absent", "Present")), None
        if plots is not None:
            survey = load_survey(run, plots)
            sample = survey.sample([cube], run.job.part(0.1))
            seen = sample.means(sample.pixels), survey.presence(sample.used)
            run.setting("Present from (% cover)", plots.presence_threshold)
        inside = boundary.build(seen)
        if boundary.kind is not Boundary.LIMITS and {boundary.mf_minimum, boundary.infeasibility_maximum} != {None}:
            run.job.warn(f"MF_MIN and INFEASIBILITY_MAX were not used, because BOUNDARY is '{boundary.kind.value}'.")
        for name, value in vars(boundary).items():
            run.setting(f"Boundary: {name.replace('_', ' ')}", value or None if name == "points" else value)
        (mapped,) = map_pixels(cube, _Inside(inside), [named_layer(path, "Class", legend=legend)], run.job.part(0.7))
        page.say(f"{mapped.pixels.get(1, 0):,} of {mapped.valid:,} pixels lie inside the boundary.")
        if cube.grid.crs:
            page.say(f"They cover {amount(mapped.areas.get(1, 0) / 1e4, sum(mapped.areas.values()) / 1e4)} ha.")
        page.say("That is no estimate of the true area.")
        view = MapView(cube.grid, classes=mapped.preview[..., 0], legend=legend)
        open_with_map(run, [cube], view, "The map over the first score, in grey.")
        add_class_areas(page, mapped, legend)
        if seen is None:
            page.say(UNVALIDATED)
        page.advise("Test it with 'Check the Map', or with plots that played no part in drawing the boundary.")
        if report and cube.n_bands > 1:
            scene = sample_pixels(cube, 100_000, 0, run.job.part(0.2))
            page.picture(score_plane("The boundary over the scene's pixels, in grey.", scene, legend, seen, inside))
        if seen is not None:
            once = Accuracy.of(inside(seen[0]).astype(int), seen[1], 2)
            page.say(f"It agrees with {once.overall:.1%} of the {len(seen[1])} plots.")
            counts = np.bincount(seen[1])
            page.say(f"Always guessing '{legend.names[counts.argmax()]}' would get {counts.max() / counts.sum():.1%}.")
            page.detail(f"Its agreement with the plots is a one-time accuracy. Kappa is {once.kappa:.2f}.")
            run.job.warn(
                "This accuracy is not cross-validated. If the boundary was chosen by looking at these plots, it is too "
                "high. For a figure to publish, use post-classification or other plots."
            )
            page.record(overall_accuracy=once.overall, kappa=once.kappa)
            page.section("One-time accuracy")
            add_error_matrix(page, once, legend.names, "Counts of plots.")
            survey.report_unused(page)
    return run.summary
