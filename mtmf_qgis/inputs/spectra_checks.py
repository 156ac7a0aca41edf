"""Whether spectra from a file can be set against an image."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..engine.job import Job
from ..errors import listing
from ..io.rasters.bands import format_band_list
from ..io.rasters.cube import Cube
from ..io.spectra.library import Library
from ..io.spectra.names import is_usgs_name
from ..methods.arrays import Floats, spectral_angles
from ..methods.preparation.readings import noisy_channels
from ..methods.preparation.resampling import brightness_mismatch, peak_level
from ..methods.preparation.signs import looks_like_radiance
from ..passes.scale_checks import advice_on, suspicion_of

_CLOSE_DEGREES, _AS_CLOSE_DEGREES = 5, 1.5
_TOO_BRIGHT = 1.7
_MOST_SCREENED = 2000


def without_noise(library: Library, job: Job) -> Library:
    # The USGS has deleted the noisy channels of its spectra already.
    unscreened = [row for row, name in enumerate(library.names) if not is_usgs_name(name)]
    if library.wavelengths is None or len(unscreened) > _MOST_SCREENED:
        return library
    noisy = np.zeros(library.values.shape, bool)
    for row in unscreened:
        noisy[row] = noisy_channels(library.wavelengths, library.values[row])
    if not noisy.any():
        return library
    lost = np.sort(library.wavelengths[noisy.any(axis=0)])
    runs = np.split(lost, np.flatnonzero(np.diff(lost) > 60) + 1)
    job.note(
        f"{library.source} holds only noise at {listing(f'{r[0]:.0f}-{r[-1]:.0f}' for r in runs)} nm, which was left "
        "out."
    )
    return replace(library, values=np.where(noisy, np.nan, library.values))


def clear_of_noise(cube: Cube, library: Library, cleaned: Library, job: Job) -> Cube:
    """Without the bands whose response reaches into the noise: the mean of their clean side alone would be off."""
    bands = cube.bands
    if cleaned is library or library.wavelengths is None or bands.wavelengths is None or bands.fwhm is None:
        return cube
    lost = library.wavelengths[(np.isnan(cleaned.values) & np.isfinite(library.values)).any(axis=0)]
    touched = np.abs(bands.wavelengths[:, None] - lost).min(axis=1) < bands.fwhm
    if not touched.any() or (~touched).sum() < 2:
        return cube
    job.note(f"Bands {format_band_list(cube.used[touched])} reach into that noise; they were left out.")
    return cube.using(cube.used[~touched])


def warn_of_radiance(library: Library, spectra: Floats, cube: Cube, sample: Floats, job: Job) -> bool:
    """Whether one side is radiance and the other is not."""
    wavelengths = cube.bands.wavelengths
    image = cube.radiance or looks_like_radiance(sample.mean(axis=0), wavelengths)
    theirs = library.radiance or (
        not library.reflectance and looks_like_radiance(np.median(spectra, axis=0), wavelengths)
    )
    if image and not theirs:
        job.warn(
            f"{cube.name} {'is' if cube.radiance else 'looks like'} radiance, and the spectra of {library.source} look "
            "like reflectance, so the results mean nothing. Use the reflectance product, calibrate the image with "
            "'Prepare a cube', or take the target from regions on the image."
        )
    elif theirs and not image:
        job.warn(
            f"{library.source} {'says that it holds' if library.radiance else 'looks like'} radiance or raw counts, "
            f"and {cube.name} looks like reflectance, so the results mean nothing. Divide the spectra by a white "
            "reference."
        )
    return image != theirs


def warn_of_encoding(spectra: Floats, factor: float, stated: bool, cube: Cube, sample: Floats, job: Job) -> bool:
    """Whether the image seems to have an offset or a scale that the spectra lack.

    ``spectra`` have been multiplied by ``factor``, which the user ``stated`` or which was guessed. A factor makes up
    for a scale, but not for an offset.
    """
    suspicion = suspicion_of(cube, sample)
    if suspicion is None or (stated and not suspicion.encoding.offset):
        return False
    if factor == 1 and not suspicion.encoding.offset:
        mismatch = np.median([brightness_mismatch(spectrum, sample) for spectrum in spectra])
        if 1 / _TOO_BRIGHT < mismatch < _TOO_BRIGHT:
            # The spectra were taken from an image like this one.
            return False
    job.warn(advice_on(cube, sample, suspicion))
    return True


def warn_of_scale(library: Library, spectra: Floats, factor: float, cube: Cube, sample: Floats, job: Job) -> None:
    """``spectra`` have been multiplied by ``factor``, which was guessed."""
    if library.reflectance and (cube.scale != 1).any() and peak_level(sample) <= 2:
        return
    mismatch = float(np.median([brightness_mismatch(spectrum, sample) for spectrum in spectra]))
    doubtful = not 0.25 < mismatch < 4
    if not doubtful and (cube.scale == 1).all() and peak_level(sample) > 2:
        # Nothing states the image's scale. Pixels of the target's very shape should be about as bright as it is.
        doubtful = bool(np.mean([_outside_its_likes(spectrum, sample) for spectrum in spectra]) > 0.5)
    if doubtful:
        job.warn(
            f"The scale is in doubt: after scaling by {factor:g}, the spectra of {library.source} are {mismatch:.2g} "
            "times as bright as the pixels most like them. Check that both are reflectance, and set SPECTRA_SCALE to "
            "what brings the spectra to the image's values, or IMAGE_SCALE to what brings those to 0-1."
        )


def _outside_its_likes(spectrum: Floats, sample: Floats) -> bool:
    angles = np.degrees(spectral_angles(sample, spectrum[None])[:, 0])
    lengths = np.linalg.norm(sample[angles <= angles.min() + _AS_CLOSE_DEGREES], axis=1) / np.linalg.norm(spectrum)
    return bool(angles.min() < _CLOSE_DEGREES and (lengths.max() < 1 / _TOO_BRIGHT or lengths.min() > _TOO_BRIGHT))
