"""The continuum of a reflectance spectrum, and the absorptions under it (Clark and Roush 1984)."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats


def upper_hull(wavelengths: Floats, spectra: Floats) -> Floats:
    """The least concave curve that lies on or above each spectrum.

    Its slope from band i to band i + 1 is the min-max formula of isotonic regression (Barlow et al. 1972):

        slope(i) = min over a ≤ i of  max over b > i of  (R[b] - R[a]) / (λ[b] - λ[a])

    That takes n_bands² steps where a scan with a stack takes n_bands, but it has no branch, so each step works on
    all spectra at once.

    Parameters
    ----------
    wavelengths : (n_bands,) strictly ascending
    spectra : (n_spectra, n_bands) floats. The result has their shape and type.
    """
    planes = np.ascontiguousarray(spectra.T)
    steepest = np.full_like(planes, -np.inf)  # for each a, the max over the b seen so far
    chords = np.empty_like(planes)
    hull = np.empty_like(planes)
    for b in range(len(wavelengths) - 1, 0, -1):
        np.subtract(planes[b], planes[:b], out=chords[:b])
        chords[:b] *= (1 / (wavelengths[b] - wavelengths[:b, None])).astype(planes.dtype)
        np.maximum(steepest[:b], chords[:b], out=steepest[:b])
        steepest[:b].min(axis=0, out=hull[b])
    hull[0] = planes[0]
    hull[1:] *= np.diff(wavelengths)[:, None].astype(planes.dtype)
    for b in range(1, len(wavelengths)):
        hull[b] += hull[b - 1]
    return hull.T


def band_depths(wavelengths: Floats, spectra: Floats) -> Floats:
    """d = 1 - R / H, with H the `upper_hull`: 0 on the continuum and 1 for black. The spectra must be positive."""
    return 1 - spectra / upper_hull(wavelengths, spectra)


def depths_under_line(wavelengths: Floats, spectra: Floats) -> Floats:
    """How far log R lies under its least-squares line, counted from the band that lies highest above it.

    For a few broad bands, where a hull would set most of them to zero. The spectra must be positive.
    """
    logs = np.log(spectra)
    centred = (wavelengths - wavelengths.mean()).astype(logs.dtype)
    slopes = (logs * centred).sum(axis=1, keepdims=True) / np.square(centred).sum()
    residuals = logs - slopes * centred
    return np.asarray(residuals.max(axis=1, keepdims=True) - residuals)


def deepest_position(wavelengths: Floats, depths: Floats) -> Floats:
    """(n_spectra,) the vertex of the parabola through the deepest band and its two neighbours.

    Where the deepest is the first or the last band, it is that band's wavelength.
    """
    deepest = depths.argmax(axis=1)
    middle = deepest.clip(1, len(wavelengths) - 2)
    rows = np.arange(len(depths))
    left_step = wavelengths[middle] - wavelengths[middle - 1]
    right_step = wavelengths[middle + 1] - wavelengths[middle]
    left_fall = depths[rows, middle] - depths[rows, middle - 1]
    right_fall = depths[rows, middle] - depths[rows, middle + 1]
    bend = 2 * (left_fall * right_step + right_fall * left_step)
    peaked = (deepest == middle) & (bend > 0)
    shift = (left_fall * right_step**2 - right_fall * left_step**2) / np.where(peaked, bend, 1)
    return np.asarray(wavelengths[deepest] + np.where(peaked, shift, 0))
