"""The parts of a report on the whole chain: the answer, cover and the detection limit."""

from __future__ import annotations

import numpy as np

from ...fitting.detection_limit import Incremental, analyse
from ...fitting.learning_report import add_accuracy, add_learners, add_score_plane
from ...fitting.minerals.signs import ADVICE
from ...fitting.target.answer import amount, say_unfamiliar, short_name, unit_of
from ...fitting.target.area import WholeMapEstimate
from ...fitting.target.tally import Tally
from ...fitting.target.unvalidated import Unvalidated
from ...fitting.target.validation import Validated
from ...fitting.target.whole_map_report import add_applicability, describe_whole_map
from ...io.rasters.grid import Grid
from ...methods.arrays import Bools, Floats, correlation
from ...methods.cover.ridge import error_margins
from ...report.detection import add_detection_limits
from ...report.page import ONLY_A_COUNT, UNVALIDATED, Report
from ...report.scatter import against_reference
from ...run import Run
from .maptarget_tuning import add_tuning, add_window


def add_validated(
    run: Run, name: str, validated: Validated, tally: Tally, grid: Grid, scores: Floats, bin_width: float
) -> WholeMapEstimate:
    """The answer, and the sections that follow the map. ``scores`` are some of the scene's."""
    page, held_out, textbook, plots = run.report, validated.held_out, validated.learned, validated.plots
    run.setting("Tuned", validated.tuned)
    page.record(detection_limit=None, tuned=validated.tuned, validated=True)
    beside = f" and {textbook.figures.overall:.1%} for textbook MTMF" if textbook and validated.tuned else ""
    estimate = describe_whole_map(run, name, tally, validated, bool(grid.crs), beside)
    add_accuracy(page, held_out, validated.fold_kinds, validated.sieved)
    add_score_plane(page, plots.design, validated.final.predictors[0].classes, validated.samples, scores)
    if plots.survey.cover.measured:
        measured = ~plots.survey.only_classed[plots.sample.used]
        truth, present = plots.cover.percent[measured], held_out.predicted[measured] > 0
        if estimate.usable:
            settings = Incremental(bin_width, seed=plots.design.learning.seed)
            _add_detection(run, truth[truth > 0], present[truth > 0], settings)
        _add_cover(page, truth, held_out.prediction.cover[measured], present, tally, estimate.usable)
    else:
        run.job.note("The plots only say present or absent, so there is no map of cover and no limit of detection.")
    if validated.tuned:
        add_window(run, validated, grid)
        add_tuning(page, validated)
    if textbook:
        add_learners(page, textbook, not validated.tuned, validated.sieved)
    if validated.tuned:
        page.record(learner="Distribution of cover")
    plots.survey.report_unused(page)
    return estimate


def say_unvalidated(run: Run, fitted: Unvalidated, tally: Tally, located: bool) -> None:
    page, labels, total, unit = run.report, fitted.model.labels, tally.area, unit_of(located)
    page.say(UNVALIDATED)
    page.say(
        f"It shows {short_name(labels.target)} on {amount(tally.shares.mapped * total, total)} of the "
        f"{amount(total, total)} {unit}."
    )
    page.say(ONLY_A_COUNT)
    partners = "the library's other spectra" if fitted.from_library else "the scene's own pixels"
    page.detail(
        f"Cover was learned from synthetic mixtures of the target with {partners}, so its probabilities and intervals "
        "are a best case."
    )
    if fitted.of_laboratory:
        page.say("The ground seldom looks like a laboratory's sample, so a blank map proves nothing.")
        page.detail(ADVICE)
        page.advise("For a mineral, run 'Map minerals' instead.")
    say_unfamiliar(page, tally)
    add_applicability(run, tally, located, "mixture")
    page.advise("Test it with 'Check the Map', or in the field with 'Design field plots'.")
    page.detail(
        "For a test in the field, run 'Design field plots' (designplots) on this map's probability, visit the plots, "
        "and map again with them as 'Check plots'."
    )
    page.record(
        **dict.fromkeys(("overall_accuracy", "kappa", "detection_limit", "area", "area_low", "area_high")),
        validated=False,
        learned_from="library" if fitted.from_library else "scene",
        mean_cover=100 * tally.cover / total,
    )


def _add_detection(run: Run, cover: Floats, found: Bools, settings: Incremental) -> None:
    earlier = len(run.job.warnings)
    # Nearly every survey of a rare target has thin bins. They qualify the limit, and say nothing against the map.
    thin_bins: list[str] = []
    analysis = analyse("Held-out predictions", cover, found, settings, run.job.part(0.02), thin_bins.append)
    run.report.minor_warnings += run.job.warnings[earlier:]
    run.setting("Bin width (%)", settings.bin_width)
    run.report.detail(" ".join([analysis.sentence(), *thin_bins]))
    add_detection_limits(run.report, [analysis], settings.count.name.lower())
    run.report.text(
        "A plot counts as found when its held-out prediction is any class above the lowest. The map is trained to "
        "call cover below the first class limit absent, so the detection limit is seldom lower than that."
    )


def _add_cover(page: Report, truth: Floats, cover: Floats, present: Bools, tally: Tally, usable: bool) -> None:
    estimates, inside = cover[:, 0], (cover[:, 1] <= truth) & (truth <= cover[:, 2])
    rmse, mean = float(np.sqrt(np.mean((estimates - truth) ** 2))), 100 * tally.cover / tally.area
    on_the_map = f"The mean cover on the map is {mean:.1f}%. " if usable else ""
    page.section(
        "Cover",
        f"{on_the_map}At the held-out plots, mapped cover is typically off by "
        f"{rmse:.1f} percentage points (RMSE); guessing the plots' mean would be off by {truth.std():.1f}.",
    )
    caption = "Held-out estimates of cover against the field values."
    page.picture(
        against_reference(caption, [""], truth[:, None], estimates[:, None], "Cover in the field (%)", "Estimate (%)")
    )
    parts = {"Mapped absent": ~present, "Mapped present": present}
    page.table(
        "cover_intervals",
        "The 90% interval of cover at the held-out plots. It holds more where many plots have none of the target.",
        ["Plots", "Count", ("Mean width (percentage points)", ".0f"), ("Holds the field value", ".0%")],
        [
            [name, at.sum(), np.mean(cover[at, 2] - cover[at, 1]), inside[at].mean()]
            for name, at in parts.items()
            if at.any()
        ],
    )
    page.record(
        mean_cover=mean,
        cover_rmse=rmse,
        cover_bias=float(np.mean(estimates - truth)),
        cover_correlation=correlation(estimates, truth),
        cover_interval=error_margins(estimates, truth),
        cover_interval_coverage=inside.mean(),
    )
