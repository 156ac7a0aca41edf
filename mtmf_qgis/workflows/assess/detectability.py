"""Before any fieldwork: the least cover of a target that `find_targets` would find in a scene."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.minerals.signs import warn_of_common_minerals
from ...fitting.mnf_rasters import spectral_cube
from ...fitting.small_targets import FittedDetector, fit_detector
from ...inputs.spectra import Spectra
from ...io.rasters.reading.opening import RasterSource
from ...io.staging import OptionalDestination
from ...methods.arrays import Floats
from ...methods.assessment.detectability import (
    COVERS,
    FOUND_SHARE,
    band_groups,
    cost_of_losing,
    detection_rate,
    least_cover,
)
from ...methods.detection.small_targets import TargetDetector
from ...methods.legend import distinct_colours
from ...report.drawing import GREY, label, side_legend, tidy
from ...report.page import Picture, Report
from ...report.spectra import band_axis, spectra_picture
from ...run import MaskSource, running
from ...summaries.assess import DetectabilitySummary

_IMPLANTS = 1500
_PICTURED = 6
_CONFUSERS = 3


def detectability(
    image: RasterSource,
    spectra: Spectra,
    *,
    mask: MaskSource = None,
    false_alarm_rate: float = 0.001,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> DetectabilitySummary:
    """Mix each target into the scene's own pixels, and find the cover from which `find_targets` finds nine in ten.

    The summary's ``detection_limit`` is in percent of a pixel. With several targets it is the first one's.

    Parameters
    ----------
    image : the cube, with all its bands; for MNF components, the cube behind them is used
    spectra : the targets, each class of which gets a limit
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used
    false_alarm_rate : the share of the background's pixels that may pass for each target, above 0 and at most 0.1
    report : where to write the HTML report
    summary : where to write the returned summary, as JSON
    job : the threads, progress, messages and cancelling

    Returns
    -------
    DetectabilitySummary : the least cover that could be found
    """
    with running("Can it be detected?", job, report, summary) as run:
        cube = spectral_cube(run, image, mask, "small targets hide in the components that it dropped")
        fitted = fit_detector(run, cube, spectra, false_alarm_rate, run.job.part(0.6))
        page = run.report
        detector = fitted.detector
        if not isinstance(detector, TargetDetector):
            raise MtmfError("Give the target's spectrum as TARGET_SPECTRA or TARGET_REGIONS.")

        warn_of_common_minerals(fitted.names, fitted.targets, fitted.cube.bands, fitted.sample[:_IMPLANTS], run.job)

        def measure_one(kind: int) -> tuple[Floats, float | None]:
            rate_at = partial(detection_rate, detector, kind, fitted.sample[:_IMPLANTS])
            rates = np.array([rate_at(cover) for cover in COVERS])
            return rates, least_cover(rate_at, rates)

        curves, least = zip(*run.job.part(0.35).map(measure_one, range(len(fitted.names))))
        area = cube.grid.pixel_size() ** 2 if cube.grid.crs else None
        areas = [None if area is None or limit is None else area * limit / 100 for limit in least]
        for name, limit, size in list(zip(fitted.names, least, areas))[:_PICTURED]:
            if limit is None:
                page.say(f"'{name}' cannot be found reliably in this scene, even where it fills a pixel.")
            else:
                extent = "" if size is None else f" ({size:,.{int(size < 100) + int(size < 1)}f} m²)"
                page.say(f"'{name}' is found nine times in ten where it covers {limit:g}% of a pixel{extent} or more.")
        if only_first := _only_first(fitted):
            page.say(f"{only_first} The first table has all.")
        page.say(
            "This is a best case: it takes the target to have exactly this spectrum, fully lit and within one pixel. "
            "Real targets vary, and often need several times as much."
        )
        page.record(detection_limit=least[0], targets=fitted.names, detection_limits=least, covers=COVERS, found=curves)
        page.section(
            "Detection by cover",
            f"The target was mixed into {min(_IMPLANTS, len(fitted.sample)):,} of the scene's own pixels, and scored "
            f"as 'Find small targets' does at a false-alarm rate of {false_alarm_rate:g}.",
        )
        page.picture(_curves(fitted.names, curves))
        columns = ["Target", ("Least cover (%)", "g"), ("Least area (m²)", ",.2f")]
        page.table("limits", "For nine in ten to be found.", columns, zip(fitted.names, least, areas))
        _add_bands(page, fitted)
        _add_confusers(page, fitted, detector)
    return run.summary


def _curves(names: Sequence[str], curves: Sequence[Floats]) -> Picture:
    def draw(figure: Any) -> None:
        axes = tidy(figure.add_subplot(), "Cover of the pixel (%)", "Found (%)")
        for name, rates, colour in zip(names, curves, distinct_colours(12)):
            axes.semilogx(COVERS, 100 * rates, color=colour, label=label(name, 28))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.axhline(100 * FOUND_SHARE, color=GREY, ls=":")
        side_legend(axes)

    return Picture("The share of the implanted targets that is found.", draw, (8.6, 3.2))


def _only_first(fitted: FittedDetector) -> str:
    count = len(fitted.names)
    return f"Only the first {_PICTURED} of the {count} targets are shown here." if count > _PICTURED else ""


def _add_bands(page: Report, fitted: FittedDetector) -> None:
    groups, (x, _) = band_groups(fitted.cube.n_bands), band_axis(fitted.cube.bands.wavelengths, fitted.cube.n_bands)
    unit = "Bands" if fitted.cube.bands.wavelengths is None else "Wavelengths (nm)"
    x = fitted.cube.used + 1 if fitted.cube.bands.wavelengths is None else x
    costs = np.array([cost_of_losing(groups, fitted.scene, target) - 1 for target in fitted.targets[:_PICTURED]])
    page.section("The bands that matter", _only_first(fitted))
    page.table(
        "bands",
        "How much more cover would be needed without each range of bands. The marked range matters most.",
        [unit, *((name[:30], "+.0%") for name in fitted.names[:_PICTURED])],
        [[f"{x[group].min():.0f} to {x[group].max():.0f}", *cost] for group, cost in zip(groups, costs.T)],
        costs.argmax(axis=1).tolist(),
    )


def _add_confusers(page: Report, fitted: FittedDetector, detector: TargetDetector) -> None:
    scores = np.vstack(
        [detector(part).scores for part in np.array_split(fitted.sample, len(fitted.sample) // 2000 + 1)]
    )
    page.section(
        "What is most easily mistaken for it",
        "The pixels of a sample of the scene that score highest as they are. Look at these places: they are either "
        f"look-alikes or the target itself. {_only_first(fitted)}".strip(),
    )
    rows = []
    for kind, name in enumerate(fitted.names[:_PICTURED]):
        best = np.argsort(-scores[:, kind])[:_CONFUSERS]
        places, threshold = fitted.cube.grid.centres(fitted.cells[best]), detector.thresholds[kind]
        rows += [[name, *place, score, threshold] for place, score in zip(places, scores[best, kind])]
        names, spectra = (
            [name, *(f"at {x:.8g}, {y:.8g}" for x, y in places)],
            np.vstack([fitted.targets[kind], fitted.sample[best]]),
        )
        caption, mean = f"{name} and the pixels most like it.", fitted.scene.mean[None]
        page.picture(spectra_picture(caption, names, spectra, fitted.cube.bands.wavelengths, mean, "scene mean"))
    columns = ["Target", ("x", ".9g"), ("y", ".9g"), ("Score", ".1f"), ("Threshold", ".1f")]
    page.table("look_alikes", "A pixel above the threshold is a find.", columns, rows)
