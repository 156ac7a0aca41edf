"""Abundances of endmembers in every pixel."""

from __future__ import annotations

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.transforms import LARGE_SAMPLE, SMALL_SAMPLE, NoiseSource, carried_transform, measure
from ...inputs.spectra import Spectra, Targets, load_targets
from ...io.rasters.cube import Cube
from ...io.rasters.reading.opening import RasterSource
from ...io.rasters.writing.writer import named_layer
from ...io.staging import Destination, OptionalDestination
from ...methods.abundance.unmixing import ActiveSetSolver, Unmixer, condition_number, likelihood_priors
from ...methods.arrays import Floats, squared_distances
from ...methods.cover.mixtures import library_mixtures, regress_mixtures
from ...methods.gaussians import Gaussians, pooled_covariance, shrunk
from ...methods.moments import Moments
from ...methods.transform.mnf import Mnf
from ...options import Unmixing
from ...passes.bad_bands import no_valid_pixels
from ...passes.mapping import map_pixels
from ...passes.sampling import sample_pixels
from ...report.images import thumbnails
from ...report.spectra import spectra_picture
from ...run import MaskSource, Run, running
from ...summaries.reference import UnmixSummary
from .unmix_fit import warn_of_poor_fit

_SHAKY_CONDITION = 500


def unmix(
    image: RasterSource,
    spectra: Spectra,
    output: Destination,
    *,
    method: Unmixing = Unmixing.NNLS_SCALED,
    mask: MaskSource = None,
    residual: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> UnmixSummary:
    """Estimate the fraction of each endmember in every pixel.

    Parameters
    ----------
    image : the cube
    spectra : the endmembers, one for each name or class, two or more
    output : where to write a band a class, as fractions
    method : how to unmix; all but plain NNLS give abundances that sum to one
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used; by default all are
    residual : where to write each pixel's RMS misfit, in the image's units
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    UnmixSummary : the classes and the typical residual
    """
    with running("Unmixing", job, report, summary) as run:
        paths = run.staging.path(output), run.staging.optional(residual)
        write_abundances(run, run.cube(image, mask), spectra, method, *paths, run.job)
    return run.summary


def write_abundances(
    run: Run, cube: Cube, spectra: Spectra, method: Unmixing, output: str, residual: str | None, job: Job
) -> tuple[str, ...]:
    """Write the layers and their part of the report, and return the names of the classes."""
    if carried_transform(cube) is not None:
        raise MtmfError(f"{cube.name} holds MNF components, and unmixing needs spectra. Choose the cube.")
    run.setting("Method", method)
    targets = load_targets(run, cube, spectra, "Endmember")
    if len(targets.names) < 2:
        raise MtmfError(
            f"Unmixing needs at least two endmembers, but there is only '{targets.names[0]}'. Leave TARGET_NAME "
            "empty, and for regions choose the TARGET_FIELD that names their classes."
        )
    likelihood = method is Unmixing.MAXIMUM_LIKELIHOOD
    from_library, sample = targets.library is not None, np.zeros((0, 0))
    if method is Unmixing.REGRESSION:
        measured = measure(run, targets.cube, NoiseSource(every_pixel=True), job.part(0.3))
        sample = measured.sample
        targets = targets.scaled(sample, job)
    elif likelihood or from_library:
        sample = sample_pixels(
            targets.cube, LARGE_SAMPLE // 2 if likelihood else SMALL_SAMPLE, 0, job.part(0.2)
        ).astype(float)
        if not len(sample):
            raise no_valid_pixels(cube)
        targets = targets.scaled(sample, job)
    if method is Unmixing.REGRESSION:
        unmixer = job.part(0).call(lambda: _regression(targets, measured.mnf()))
    else:
        unmixer = job.part(0).call(lambda: _unmixer(targets, method, sample, job))
    if from_library:
        warn_of_poor_fit(targets, sample, job.part(0))
    layers = [named_layer(output, *targets.names), named_layer(residual, "RMS residual")]
    abundances, residuals = map_pixels(targets.cube, unmixer, layers, job.part(0.8))
    if lost := residuals.valid - abundances.valid:
        job.warn(f"No endmember contributes to {lost:,} pixels, so they have no abundances.")
    typical, page = float(np.nanmedian(residuals.preview)), run.report
    page.say(
        f"{abundances.valid:,} pixels were unmixed into {len(targets.names)} classes. "
        f"The typical RMS residual is {typical:.3g}."
    )
    page.record(classes=targets.names, valid_pixels=abundances.valid, median_residual=typical)
    page.section("Unmixing")
    page.picture(thumbnails("The abundances in each pixel.", abundances.preview, targets.names, "viridis", (0, 1)))
    page.picture(spectra_picture("The endmembers.", targets.names, targets.means, targets.cube.bands.wavelengths))
    caption = "RMS residual. Bright patches are materials that the endmembers lack."
    page.picture(thumbnails(caption, residuals.preview, ["Residual"], "magma"))
    return targets.names


def _regression(targets: Targets, mnf: Mnf) -> Unmixer:
    labels = np.repeat(np.arange(len(targets.names)), [len(spectra) for spectra in targets.exemplars])
    mixtures, cover = library_mixtures(np.vstack(targets.exemplars), labels, len(targets.names), mnf, 0)
    return Unmixer(Unmixing.REGRESSION, targets.means, regression=regress_mixtures(mixtures, cover / 100))


def _unmixer(targets: Targets, method: Unmixing, sample: Floats, job: Job) -> Unmixer:
    means = targets.means
    if method is Unmixing.NEAREST:
        return Unmixer(method, means)
    if method is Unmixing.MAXIMUM_LIKELIHOOD:
        gaussians = _gaussians(targets, sample, job)
        return Unmixer(method, means, gaussians=gaussians, priors=likelihood_priors(gaussians, sample))
    if (condition := condition_number(means, targets.names)) > _SHAKY_CONDITION:
        job.warn(
            f"The endmembers are nearly collinear (condition number {condition:,.0f}), so noise will sway the "
            "abundances."
        )
    return Unmixer(method, means, ActiveSetSolver(means, method is Unmixing.FULLY_CONSTRAINED))


def _gaussians(targets: Targets, sample: Floats, job: Job) -> Gaussians:
    """Few exemplars cannot fill a covariance of many bands, so each class leans on all by as much as it lacks."""
    classes, means = [Moments.of(exemplars) for exemplars in targets.exemplars], targets.means
    pooled, n_bands = pooled_covariance(classes), means.shape[1]
    if not pooled.any():
        job.note("Each class has one spectrum, so all share the spread of the pixels around their nearest endmember.")
        pooled = Moments.of(sample - means[squared_distances(sample, means).argmin(axis=1)]).covariance
        return Gaussians.of(means, [shrunk(pooled, pooled, 1)])
    job.note("Each class's covariance was shrunk towards the pooled one, by bands / (bands + exemplars).")
    return Gaussians.of(means, [shrunk(c.covariance, pooled, n_bands / (n_bands + c.count - 1)) for c in classes])
