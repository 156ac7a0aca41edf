"""From a cube and any spectra to the detector that `findtargets` and `detectability` share."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError, listing
from ..inputs.spectra import Spectra, load_targets
from ..io.rasters.cube import Cube
from ..methods.arrays import Floats, Ints, squared_norms
from ..methods.detection.small_targets import AnomalyDetector, TargetDetector
from ..methods.moments import Moments
from ..methods.transform.mnf import Mnf, fit_mnf
from ..methods.transform.noise import noise_covariance
from ..passes.bad_bands import no_valid_pixels
from ..passes.statistics import Wanted, gather_statistics, working_type
from ..run import Run
from .transforms import LARGE_SAMPLE, SMALL_SAMPLE

# In standard deviations of the background. Its ordinary pixels lie several times as far from their mean.
_LIKE_THE_MEAN = 0.6
# The same without whitening, as a share of the pixels' root-mean-square distance from their mean. Empirical.
_NEAR_THE_MEAN = 0.02


@dataclass(frozen=True)
class FittedDetector:
    """A detector, and what it was fitted to.

    ``targets`` is (n_targets, n_bands), on the bands and scale of ``cube``; with none, the detector is one of
    anomalies. ``scene`` and ``mnf`` are of all valid pixels. ``sample`` is (n_pixels, n_bands), from the ``cells``.
    """

    cube: Cube
    names: tuple[str, ...]
    targets: Floats
    detector: TargetDetector | AnomalyDetector
    scene: Moments
    mnf: Mnf
    sample: Floats
    cells: Ints
    of_usgs: bool = False


def fit_detector(run: Run, cube: Cube, spectra: Spectra | None, rate: float, job: Job) -> FittedDetector:
    if not 0 < rate <= 0.1:
        raise MtmfError("FALSE_ALARM_RATE must be above 0 and at most 0.1. It is a share of the pixels, such as 0.001.")
    run.setting("False-alarm rate", rate)
    targets = None if spectra is None else load_targets(run, cube, spectra)
    cube = targets.cube if targets else cube
    statistics = gather_statistics(cube, job.part(0.9), Wanted(sample=LARGE_SAMPLE), run.store_for(cube))
    cells = statistics.cells
    spread = statistics.spread(False)
    sample = statistics.sample.astype(working_type(cube))
    if not spread.pixels.count:
        raise no_valid_pixels(cube)
    if spread.pixels.count < 3 * cube.n_bands:
        raise MtmfError(
            f"{cube.name} has {spread.pixels.count} valid pixels, too few to tell what is rare in {cube.n_bands} "
            "bands. Use a larger image or mask."
        )
    # With no neighbours to take differences of, as under a mask of single pixels, the noise is taken to be even.
    noise = noise_covariance(spread.differences) if spread.differences.count > cube.n_bands else np.eye(cube.n_bands)
    mnf = fit_mnf(spread.pixels.mean, spread.pixels.covariance, noise)
    if targets is None:
        anomalies = job.call(lambda: AnomalyDetector.of(spread.pixels, sample, rate))
        return FittedDetector(cube, ("anomaly",), sample[:0], anomalies, spread.pixels, mnf, sample, cells)
    means = targets.scaled(sample[:SMALL_SAMPLE], job).means
    detector = job.call(lambda: TargetDetector.of(means, spread.pixels, mnf, sample, rate))
    to_mean = np.sqrt(squared_norms(means - spread.pixels.mean) / np.trace(spread.pixels.covariance))
    alike = (detector.filters.loaded.distances < _LIKE_THE_MEAN) | (to_mean < _NEAR_THE_MEAN)
    if alike.any():
        text = (
            f"The spectrum of {listing(np.array(targets.names)[alike])} is like the mean of the scene, so nothing can "
            "stand out as that target. For a common material use 'Map a target'."
        )
        if alike.all():
            raise MtmfError(text)
        job.warn(text)
        detector = replace(detector, thresholds=np.where(alike, np.inf, detector.thresholds))
    return FittedDetector(cube, targets.names, means, detector, spread.pixels, mnf, sample, cells, targets.of_usgs)
