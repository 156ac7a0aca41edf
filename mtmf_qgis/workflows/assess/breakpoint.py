"""The detection limit of any map or detection field."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError, listing
from ...fitting.detection_limit import Incremental, analyse
from ...inputs.class_maps import require_absences, require_classes
from ...inputs.plots import USED, Plots, load_survey
from ...io.numbers import parse_number
from ...io.rasters.block import Stack
from ...io.rasters.cube import Cube
from ...io.rasters.reading.legend import read_legend
from ...io.rasters.reading.opening import RasterSource
from ...io.staging import OptionalDestination
from ...io.tables.cover import yes_or_no
from ...io.tables.features import Features
from ...methods.arrays import Bools, Floats
from ...methods.assessment.detection_limit import Bins
from ...report.detection import add_detection_limits
from ...run import running
from ...summaries.assess import DetectionLimitSummary


def detection_limit(
    plots: Plots,
    *,
    detected_fields: Sequence[str] = (),
    maps: Sequence[RasterSource] = (),
    target_class: str = "",
    settings: Incremental = Incremental(),
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> DetectionLimitSummary:
    """Find the cover from which a target is detected at a steady rate (Mundt et al. 2006).

    Each field and map is analysed on the same plots. At least one field or map is needed.

    Parameters
    ----------
    plots : field plots with cover; they need positions only for ``maps``
    detected_fields : fields of the plots that say whether each was detected: 1 or 0, yes or no
    maps : class maps that were not trained on these plots; a plot is found if at least half of its pixels are the
        target
    target_class : the target's name or value in the maps; by default any class but 0 and unclassified
    settings : the cover bins, the trend test and the bootstrap
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    DetectionLimitSummary : the limit of each field and map; the headline figures are those of the first
    """
    with running("Detection limit", job, report, summary) as run:
        if not detected_fields and not maps:
            raise MtmfError("Say what was detected: choose a DETECTED_FIELD of the plots, or a MAP.")
        survey = load_survey(run, plots, located=bool(maps))
        if not survey.cover.measured:
            raise MtmfError(
                f"The field '{plots.cover_field}' only says present or absent; a detection limit needs cover values."
            )
        found = [(field, _detections(survey.features, field)) for field in detected_fields]
        for _, values in found:
            survey.status[np.isnan(values) & (survey.status == USED)] = "no detection value"
        if maps:
            cubes = [run.raster(source, f"Map {number}").using([0]) for number, source in enumerate(maps, 1)]
            sample = survey.sample([Stack(tuple(cube.on_grid(cubes[0].grid) for cube in cubes))], run.job.part(0.3))
            for cube, values in zip(cubes, sample.pixels[0].T):
                found.append((cube.name, np.full(len(survey.status), np.nan)))
                found[-1][1][sample.used] = (
                    sample.means([_is_target(cube, values, target_class, run.job)[:, None]])[:, 0] >= 0.5
                )
        survey.warn_unused()
        cover = survey.cover.percent
        positive = (survey.status == USED) & (cover > 0)
        if not positive.any():
            raise MtmfError(f"No plot has the target: '{plots.cover_field}' is 0 or empty in every usable row.")
        if (n_bins := len(Bins.of(cover[positive], positive[positive], settings.bin_width).plots)) < 3:
            run.job.warn(
                f"Too few bins: '{plots.cover_field}' fills {n_bins}, and a trend needs three. Use a smaller BIN_WIDTH."
            )
        if ((survey.cover.high - survey.cover.low)[positive] > settings.bin_width).any():
            run.job.warn(
                f"Some ranges in '{plots.cover_field}' are wider than the bins; they were binned by their midpoints."
            )
        analyses = [
            analyse(name, cover[positive], values[positive] > 0, settings, run.job.part(0.7 / len(found)), run.job.warn)
            for name, values in found
        ]
        for analysis in analyses:
            run.report.say(f"{analysis.name}: " * (len(analyses) > 1) + analysis.sentence())
        run.report.say(
            f"This rests on {positive.sum()} plots that have the target. It says nothing about false alarms."
        )
        for name, value in (
            ("Detected fields", list(detected_fields) or None),
            ("Target class", target_class),
            ("Bin width (%)", settings.bin_width),
            ("Resamples", settings.resamples),
            ("Seed", settings.seed),
        ):
            run.setting(name, value)
        add_detection_limits(run.report, analyses, settings.count.name.lower())
        survey.report_unused(run.report)
    return run.summary


def _detections(features: Features, field: str) -> Floats:
    answers = [
        parse_number(cell, ",") if yes_or_no(cell) is None else yes_or_no(cell) for cell in features.column(field)
    ]
    wrong = [value is None or value < 0 or value % 1 > 0 for value in answers]
    features.refuse(field, wrong, "must say whether the target was detected (1 or 0, yes or no)")
    return np.array(answers, float)


def _is_target(cube: Cube, values: Floats, target_class: str, job: Job) -> Bools:
    require_classes(values, cube.name)
    require_absences(cube, values.tolist())
    legend = read_legend(cube.path)
    if not target_class:
        detected = (values != 0) & (values != (legend.unclassified if legend else None))
        if len(np.unique(values[detected])) > 1:
            job.warn(
                f"{cube.name} has several classes, and all but 0 were taken as detections. "
                "Set TARGET_CLASS to choose one."
            )
        return detected
    named = {name.casefold(): value for value, name, _ in legend.entries()} if legend else {}
    value = named.get(target_class.strip().casefold(), parse_number(target_class, "."))
    if value is None:
        raise MtmfError(f"{cube.name} has no class named '{target_class}'. It has: {listing(named) or 'values only'}.")
    return values == value
