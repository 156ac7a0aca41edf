"""Small or rare targets as a ranked list of places."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...fitting.mnf_rasters import spectral_cube
from ...fitting.small_targets import fit_detector
from ...inputs.spectra import Spectra
from ...io.rasters.reading.opening import RasterSource, open_cube
from ...io.rasters.writing.writer import named_layer
from ...io.staging import Destination, OptionalDestination
from ...io.tables.features import Features, point_wkb
from ...io.tables.writer import require_crs_for, stage_features, write_features
from ...methods.arrays import Floats
from ...methods.detection.mtmf import infeasibility, matched_filter
from ...methods.detection.small_targets import AnomalyDetector, TargetDetector
from ...methods.transform.mnf import Mnf
from ...passes.mapping import map_pixels
from ...passes.statistics import working_type
from ...run import MaskSource, running
from ...summaries.detect import FindTargetsSummary
from .findtargets_objects import list_objects
from .findtargets_report import describe_finds

_FIND_BANDS = ("Target", "Score", "Share", "Infeasibility")


def find_targets(
    image: RasterSource,
    spectra: Spectra | None,
    output: Destination,
    *,
    mask: MaskSource = None,
    false_alarm_rate: float = 0.001,
    scores: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> FindTargetsSummary:
    """Write a point for each object that looks like a target or, with no spectra, like nothing else in the scene.

    Parameters
    ----------
    image : the cube, with all its bands; for MNF components, the cube behind them is used
    spectra : the targets, each class of which is looked for; None looks for anomalies
    output : where to write the points, best first; the ending chooses the format, such as .gpkg, .csv, .gpx or .kml
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used
    false_alarm_rate : the share of the background's pixels that may pass for each target, above 0 and at most 0.1
    scores : where to write a raster with a band for each target, in about standard deviations of the background
    report : where to write the HTML report
    summary : where to write the returned summary, as JSON
    job : the threads, progress, messages and cancelling

    Returns
    -------
    FindTargetsSummary : what was found
    """
    spectra = spectra if spectra and (spectra.file or spectra.regions is not None) else None
    with running("Finds", job, report, summary) as run:
        cube = spectral_cube(run, image, mask, "small targets hide in the components that it dropped")
        path, scores_path = stage_features(run.staging, output, points=True), run.staging.optional(scores)
        require_crs_for(output, cube.grid.crs, cube.name)
        fitted = fit_detector(run, cube, spectra, false_alarm_rate, run.job.part(0.45))

        scratch = run.staging.scratch(output, "finds.tif")
        layers = [named_layer(scores_path, *fitted.names), named_layer(scratch, *_FIND_BANDS)]
        mapped, _ = map_pixels(
            fitted.cube,
            _Scorer(fitted.detector, fitted.mnf, fitted.mnf.apply(fitted.targets)),
            layers,
            run.job.part(0.45),
            working_type(fitted.cube),
        )
        columns, cells = list_objects(fitted, open_cube(scratch, spectral=False), run.job.part(0.07))
        points = [point_wkb(x, y) for x, y in zip(columns["x"], columns["y"])]
        write_features(path, Features("", columns["rank"], columns, points, cube.grid.crs), "Point")
        describe_finds(run, fitted, columns, cells, mapped, false_alarm_rate, pictures=bool(report))
    return run.summary


@dataclass(frozen=True)
class _Scorer:
    """Spectra to the score for each target, then the `_FIND_BANDS`. Targets count from 1 there, and 0 is none."""

    detector: TargetDetector | AnomalyDetector
    mnf: Mnf
    components: Floats

    def __call__(self, pixels: Floats) -> Floats:
        scores, winners, shares = self.detector(pixels)
        finds, found = np.zeros((len(pixels), len(_FIND_BANDS)), scores.dtype), np.flatnonzero(winners >= 0)
        finds[found, :3] = np.column_stack(
            [winners[found] + 1, scores[found, winners[found]], shares[found].clip(0, 1)]
        )
        if len(self.components):
            for winner in np.unique(winners[found]):
                given = self.mnf.apply(pixels[winners == winner]), self.components[winner], self.mnf.eigenvalues
                finds[winners == winner, 3] = infeasibility(*given, matched_filter(*given))
        return np.hstack([scores, finds])
