"""Eight detectors, with an ROC curve where there are plots."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.backgrounds import BackgroundSource
from ...fitting.scoring import Scoring, prepare_scoring
from ...fitting.transforms import NoiseSource
from ...inputs.plots import Plots, load_survey
from ...inputs.spectra import EVERY_SPECTRUM, Spectra, region_groups
from ...io.rasters.reading.opening import RasterSource
from ...io.rasters.writing.writer import named_layer
from ...io.spectra.library import Library
from ...io.spectra.reader import read_spectra
from ...io.staging import Destination, OptionalDestination
from ...methods.arrays import Floats, unit_length
from ...methods.detection.detectors import USES_NON_TARGETS, Detection, build_detection, roc_curve
from ...methods.transform.mnf import Components, as_components
from ...options import Background, Detector
from ...passes.mapping import map_pixels
from ...report.drawing import BLUE, GREY, tidy
from ...report.images import thumbnails
from ...report.page import Picture
from ...run import MaskSource, Run, running
from ...summaries.detect import DetectSummary

_READINGS = {
    Detector.SAM: "The score is an angle in radians: lower is more like the target.",
    Detector.ACE: "The score runs from 0 to 1: higher is more like the target.",
    Detector.RX: "The score is the squared Mahalanobis distance from the background: higher is more unusual.",
}


@dataclass(frozen=True)
class _Detections:
    detections: list[Detection]
    normalize: bool

    def __call__(self, pixels: Floats) -> Floats:
        pixels = unit_length(pixels) if self.normalize else pixels
        return np.hstack([detection(pixels) for detection in self.detections])


def detect(
    image: RasterSource,
    spectra: Spectra | None,
    output: Destination,
    *,
    method: Detector = Detector.SAM,
    non_targets: Spectra | None = None,
    mask: MaskSource = None,
    noise: NoiseSource = NoiseSource(),
    components: Components | int = Components(),
    background: BackgroundSource = BackgroundSource(),
    plots: Plots | None = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> DetectSummary:
    """Score every pixel with one of eight detectors.

    Parameters
    ----------
    image : a cube, or the output of `mnf`
    spectra : the targets, one for each name or class; RX needs none
    output : where to write a band a target; mixture-tuned TCIMF adds one of infeasibility
    method : the detector; for SAM a lower score is more like the target, and for the others a higher one
    non_targets : what OSP and both kinds of TCIMF block; by default the other spectra or classes given with the target
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used; by default all are
    noise : where the noise of a cube is estimated, for MNF components; by default over the whole scene
    components : which MNF components to work in, or how many; by default all bands are used, except that mixture tuning
        takes the components that `mtmf` would
    background : the pixels that the background statistics come from; by default the whole scene
    plots : field plots, for an ROC curve of the first target
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    DetectSummary : the names of the bands and, with plots, the ROC curve
    """
    components = as_components(components)
    with running(f"Detection: {method.value}", job, report, summary) as run:
        path = run.staging.path(output)
        run.setting("Method", method)
        wanted = _wanted_spectra(run, method, spectra, non_targets, background)
        in_bands = components.automatic and components.first == 1 and method is not Detector.MT_TCIMF
        scoring = prepare_scoring(
            run, image, wanted, mask, noise, background, components, run.job.part(0.6), exact=True
        )
        function = _Detections(_build(scoring, method, None if in_bands else components, run.job), background.normalize)
        short = method.name.replace("_", "-")
        kinds = (short, "infeasibility")[: 1 + (method is Detector.MT_TCIMF)]
        names = ["RX"] if method is Detector.RX else [f"{name} {kind}" for name in scoring.names for kind in kinds]
        (mapped,) = map_pixels(scoring.cube, function, [named_layer(path, *names)], run.job.part(0.35))
        reading = _READINGS.get(method, "The score is 1 at the pure target, and higher is more like it.")
        run.report.say(f"{mapped.valid:,} pixels were scored. {reading}")
        run.report.record(bands=names, valid_pixels=mapped.valid)
        run.report.section("Scores")
        run.report.picture(thumbnails("The scores.", mapped.preview[..., :8], names, "viridis", columns=2))
        if plots is not None:
            _add_roc(run, scoring, function, plots, names[0], -1 if method is Detector.SAM else 1)
    return run.summary


def _wanted_spectra(
    run: Run, method: Detector, spectra: Spectra | None, non_targets: Spectra | None, background: BackgroundSource
) -> list[Spectra]:
    if method is Detector.RX and background.kind is not Background.WITHOUT_TARGET:
        return []
    spectra = spectra or Spectra()
    if method not in USES_NON_TARGETS:
        if non_targets is not None:
            run.job.warn(f"The non-target spectra were not used: {method.value} has no place for them.")
        return [spectra]
    non_targets = non_targets or _the_others(run, spectra)
    return [spectra] if non_targets is None else [spectra, non_targets]


def _the_others(run: Run, spectra: Spectra) -> Spectra | None:
    """What TARGET_NAME left aside."""
    if spectra.name in ("", EVERY_SPECTRUM):
        return None
    if spectra.regions is not None:
        regions = run.features(spectra.regions, "Target regions")
        rest = np.setdiff1d(np.arange(len(regions)), next(iter(region_groups(regions, spectra).values())))
        return replace(spectra, regions=regions.take(rest), name="") if len(rest) else None
    library = spectra.file if isinstance(spectra.file, Library) else read_spectra(spectra.file or "", run.job.check)
    rest = np.setdiff1d(np.arange(len(library.names)), library.matching(spectra.name, spectra.field))
    return replace(spectra, file=library.take(rest), name="") if len(rest) else None


def _build(scoring: Scoring, method: Detector, components: Components | None, job: Job) -> list[Detection]:
    detections = []
    for index in range(1 if method is Detector.RX else len(scoring.targets)):
        others = scoring.non_targets if len(scoring.non_targets) else np.delete(scoring.targets, index, axis=0)
        if method in USES_NON_TARGETS and not len(others):
            if method is Detector.OSP:
                raise MtmfError("OSP needs spectra to project out. Give NONTARGET_SPECTRA or NONTARGET_REGIONS.")
            job.warn("No non-target spectra were given, so nothing is blocked: TCIMF is then the same as CEM.")
        spectra = np.vstack([scoring.targets[index], others])
        mnf = None
        if components is not None:
            whole, kept = scoring.mnf(index, components, job)
            mnf = whole.keep(kept)
        background = scoring.backgrounds[index]
        spectra = unit_length(spectra) if scoring.source.normalize else spectra
        detections.append(build_detection(method, spectra, background.mean, background.covariance, mnf))
    return detections


def _add_roc(run: Run, scoring: Scoring, function: _Detections, plots: Plots, name: str, sign: int) -> None:
    survey = load_survey(run, plots)
    sample = survey.sample([scoring.cube], run.job.part(0.05), [scoring.cells])
    present = survey.presence(sample.used) > 0
    alarms, hits, area = roc_curve(sign * sample.means([function(sample.pixels[0])])[:, 0], present)

    def draw(figure: Any) -> None:
        axes = tidy(
            figure.add_subplot(), "False alarms (share of plots without the target)", "Found (share of plots with it)"
        )
        axes.plot([0, 1], [0, 1], color=GREY, ls=":")
        axes.plot(alarms, hits, color=BLUE)

    run.report.say(
        f"On {len(present)} plots, the area under the ROC curve of {name} is {area:.3f}; guessing gives 0.5."
    )
    run.report.section("ROC curve")
    run.report.picture(Picture("Detection against false alarms as the threshold moves.", draw, (4.4, 4)))
    run.report.record(auc=area, roc_false_alarm_rate=alarms, roc_detection_rate=hits)
    survey.report_unused(run.report)
