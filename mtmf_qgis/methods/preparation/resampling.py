"""Bringing a measured spectrum to the bands and the scale of an image."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...options import FEWEST_BANDS, MOST_BROAD_BANDS
from ..arrays import Bools, Floats, Ints, spectral_angles
from ..products import dot
from .sensors import LANDSAT_OLI, NEAR_WIDTHS, SENTINEL_2A, SENTINEL_2B

FWHM_PER_SIGMA = 2 * np.sqrt(2 * np.log(2))
_SAME_WAVELENGTH_NM = 0.011
_NARROWEST_GAP_NM = 20.0
# A band's response is exp(-ln 2 x |2 (wavelength - centre) / fwhm| ^ power). A spectrometer's is a Gaussian. The
# filters of Sentinel-2 and Landsat 8 have flat tops: this power fits their measured curves best, and has a tenth of a
# Gaussian's error on real spectra (`make figures ONLY=responses`). ASTER's are nearer to a Gaussian.
_GAUSSIAN, _FLAT_TOPPED = 2, 6


def nearest_bands(wanted: Floats, offered: Floats, tolerance: Floats | float) -> Ints:
    """For each wanted wavelength, the index of the nearest one offered, or -1 beyond the tolerance."""
    order = np.argsort(offered, kind="stable")
    ordered = offered[order]
    above = np.searchsorted(ordered, wanted).clip(0, len(order) - 1)
    below = (above - 1).clip(0)
    nearest = order[np.where(wanted - ordered[below] < np.abs(ordered[above] - wanted), below, above)]
    return np.where(np.abs(offered[nearest] - wanted) <= tolerance, nearest, -1)


def _covered(wavelengths: Floats, points: Floats) -> Bools:
    """Whether points lie within ascending wavelengths and outside their gaps.

    A gap is a step of over 20 nm that is also over 2.5 times the steps around it.
    """
    steps = np.diff(wavelengths)
    usual = np.median(sliding_window_view(np.pad(steps, 5, mode="reflect"), 11), axis=1)
    gap = (steps > 2.5 * usual) & (steps > _NARROWEST_GAP_NM)
    covered = np.zeros(points.shape, bool)
    for side in ("left", "right"):
        step = np.searchsorted(wavelengths, points, side=side) - 1  # type: ignore[call-overload]
        covered |= (step >= 0) & (step < len(steps)) & ~gap[step.clip(0, len(steps) - 1)]
    return covered


def _shared_channels(wavelengths: Floats, centres: Floats) -> Ints | None:
    """Each band's channel, or -1, where both are cuts of one sensor's bands; else None.

    A finer spectrum may also have a channel at every band, as one at 1 nm has, but it has others between them.
    """
    index = nearest_bands(centres, wavelengths, _SAME_WAVELENGTH_NM)
    grid, matched = np.unique(wavelengths), np.unique(wavelengths[index[index >= 0]])
    if len(matched) < 2 or np.median(np.diff(np.searchsorted(grid, matched))) > 1:
        return None
    return None if _covered(grid, centres[index < 0]).any() else index


def _same_broad_bands(wavelengths: Floats, centres: Floats, fwhm: Floats | None) -> Ints | None:
    """Each band's channel, or -1, where the spectra are of the same multispectral sensor; else None.

    Sources differ by several nm on the centre of a broad band. A line between such channels is no spectrum to average.
    """
    if fwhm is None or max(len(wavelengths), len(centres)) > MOST_BROAD_BANDS:
        return None
    index = nearest_bands(centres, wavelengths, NEAR_WIDTHS * fwhm + 1)
    matched = index[index >= 0]
    one_to_one = len(set(matched.tolist())) == len(matched)
    return index if one_to_one and len(matched) == min(len(wavelengths), np.count_nonzero(centres)) else None


def _same_channels(wavelengths: Floats, centres: Floats, fwhm: Floats | None) -> Ints | None:
    """Each band's channel, or -1, if the spectra are already at the bands; else None."""
    if wavelengths.shape == centres.shape and np.abs(wavelengths - centres).max() <= _SAME_WAVELENGTH_NM:
        return np.arange(len(centres))
    if 2 * len(wavelengths) > len(centres) and (nearest_bands(wavelengths, centres, _SAME_WAVELENGTH_NM) >= 0).all():
        return nearest_bands(centres, wavelengths, _SAME_WAVELENGTH_NM)
    broad = _same_broad_bands(wavelengths, centres, fwhm)
    return _shared_channels(wavelengths, centres) if broad is None else broad


def _response_power(centres: Floats) -> int:
    """Flat tops for bands at the measured centres of those sensors, as a preset or an import gives them.

    Any other centre and width stand for a Gaussian, as they do in an ENVI header.
    """
    real = centres[centres > 0]
    if not FEWEST_BANDS <= len(real) <= MOST_BROAD_BANDS:
        return _GAUSSIAN
    for sensor in (SENTINEL_2A, SENTINEL_2B, LANDSAT_OLI):
        measured = np.array([band.centre for band in sensor.bands])
        # ESA revises a band's centre now and then, so a product need not have them all.
        if np.mean(nearest_bands(real, measured, _SAME_WAVELENGTH_NM) >= 0) > 0.5:
            return _FLAT_TOPPED
    return _GAUSSIAN


def _own_channels(wavelengths: Floats, measured: Bools, centres: Floats, fwhm: Floats | None) -> Ints | None:
    """As `_same_channels`, for one spectrum. In a library of several sensors it is ``measured`` at its own alone."""
    index = _same_channels(wavelengths, centres, fwhm)
    if measured.all() or not measured.any():
        return index
    in_range = measured & (wavelengths >= centres.min()) & (wavelengths <= centres.max())
    if index is not None and 2 * measured[index[index >= 0]].sum() >= min(in_range.sum(), (index >= 0).sum()):
        return index
    index = _same_channels(wavelengths[measured], centres, fwhm)
    return None if index is None else np.where(index >= 0, np.flatnonzero(measured)[index], -1)


def _responses(grid: Floats, centres: Floats, fwhm: Floats | None) -> tuple[Floats, Floats]:
    """(n_bands, n_points) wavelengths across each band, and weights that sum to one; NaN where ``grid`` misses it."""
    offsets = np.linspace(-4, 4, 161) if fwhm is not None else np.zeros(1)
    sigma = fwhm / FWHM_PER_SIGMA if fwhm is not None else np.zeros(len(centres))
    points = centres[:, None] + sigma[:, None] * offsets
    half_widths = np.abs(2 * offsets / FWHM_PER_SIGMA)
    weights = np.exp(-np.log(2) * half_widths ** _response_power(centres)) * _covered(grid, points)
    covered = weights[:, len(offsets) // 2] > 0
    return points, weights / np.where(covered, weights.sum(axis=1), np.nan)[:, None]


def resample(wavelengths: Floats, values: Floats, centres: Floats, fwhm: Floats | None = None) -> Floats:
    """One spectrum at other band centres; NaN where it does not cover a band. Nothing is extrapolated.

    With ``fwhm`` each band is the mean under its response, and without it the spectrum is interpolated
    linearly. A spectrum that is already at the bands is taken as it is, so that it is not smoothed twice.
    """
    measured = np.isfinite(values)
    if (index := _own_channels(wavelengths, measured, centres, fwhm)) is not None:
        return np.where(index >= 0, values[index], np.nan).astype(float)
    grid, slot = np.unique(wavelengths[measured], return_inverse=True)
    if len(grid) < 2:
        return np.full(len(centres), np.nan)
    curve = np.bincount(slot, values[measured]) / np.bincount(slot)
    points, weights = _responses(grid, centres, fwhm)
    return np.asarray((weights * np.interp(points, grid, curve)).sum(axis=1))


def resample_all(wavelengths: Floats, spectra: Floats, centres: Floats, fwhm: Floats | None = None) -> Floats:
    """`resample` for (n_spectra, n_channels). Those that lack the same channels share one matrix of weights."""
    rows_of: dict[bytes, list[int]] = {}
    for row, measured in enumerate(np.isfinite(spectra)):
        rows_of.setdefault(measured.tobytes(), []).append(row)
    result = np.full((len(spectra), len(centres)), np.nan)
    for rows in rows_of.values():
        measured = np.isfinite(spectra[rows[0]])
        if (index := _own_channels(wavelengths, measured, centres, fwhm)) is not None:
            result[rows] = np.where(index >= 0, spectra[rows][:, index], np.nan)
            continue
        grid, slot, repeats = np.unique(wavelengths[measured], return_inverse=True, return_counts=True)
        if len(grid) < 2:
            continue
        points, weights = _responses(grid, centres, fwhm)
        # Linear interpolation shares each point's weight between the channels on either side of it.
        below = (np.searchsorted(grid, points) - 1).clip(0, len(grid) - 2)
        upper_share = ((points - grid[below]) / np.diff(grid)[below]).clip(0, 1)
        cells, size = (below + len(grid) * np.arange(len(centres))[:, None]).ravel(), len(centres) * len(grid)
        matrix = np.bincount(cells, (weights * (1 - upper_share)).ravel(), size)
        matrix += np.bincount(cells + 1, (weights * upper_share).ravel(), size)
        result[rows] = dot(spectra[rows][:, measured], (matrix.reshape(len(centres), -1) / repeats)[:, slot].T)
    return result


def peak_level(spectra: Floats) -> float:
    """How high bright spectra reach, unmoved by a few wild bands or pixels."""
    # nanpercentile loops over the spectra in Python.
    percentile: Any = np.nanpercentile if np.isnan(spectra).any() else np.percentile
    return float(np.percentile(percentile(np.abs(spectra), 90, axis=1), 99))


def reflectance_scale(peak: float) -> float:
    """The value that stands for 100% reflectance in data that reach ``peak``: 1, 100 or 10,000."""
    return 1.0 if peak <= 2 else 100.0 if peak <= 150 else 10_000.0


def scale_factor(spectra_peak: float, image_peak: float) -> float:
    """The power of 100 that brings spectra to the scale of an image (0-1, percent or x 10,000).

    It puts the spectra between a twentieth of the image's bright pixels and five times them. A very dark
    spectrum would land at the top of that range, so one that ends above 120% reflectance goes a step down.
    """
    if not spectra_peak > 0 or not image_peak > 0:
        return 1.0
    factor = 100.0 ** np.floor(np.log10(5 * image_peak / spectra_peak) / 2)
    if factor > 1 and spectra_peak * factor > max(1.2 * reflectance_scale(image_peak), 2 * image_peak):
        factor /= 100
    return float(factor)


def brightness_mismatch(spectrum: Floats, pixels: Floats) -> float:
    """How many times brighter a spectrum is than the twenty pixels closest to it in shape."""
    closest = np.argsort(spectral_angles(pixels, spectrum[None])[:, 0])[:20]
    return float(np.linalg.norm(spectrum) / np.median(np.linalg.norm(pixels[closest], axis=1)))
