"""A range of an image's bands, and the absorptions that spectra have in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..products import dot
from .continuum import band_depths, depths_under_line

# With fewer bands in a range, a hull touches so many of them that little of the shape is left.
FEWEST_NARROW_BANDS = 12
# Noise can push a dark band to zero or below. It is raised to this share of its spectrum's highest band.
_LOWEST_SHARE = 0.01


@dataclass(frozen=True)
class BandRange:
    """The bands between two wavelengths, in ascending order, with those that lie close together averaged.

    Parameters
    ----------
    wavelengths : (n,) strictly ascending, in nm
    bands : (n_taken,) positions among the image's bands
    weights : (n, n_taken) the averages; None if each band stands alone
    """

    wavelengths: Floats
    bands: Ints
    weights: Floats | None

    @classmethod
    def of(cls, wavelengths: Floats, limits: tuple[float, float], step: float) -> BandRange:
        """Bands that lie less than ``step`` nm above the first of a run are averaged with it."""
        inside = np.flatnonzero((wavelengths >= limits[0]) & (wavelengths <= limits[1]))
        bands = inside[np.argsort(wavelengths[inside], kind="stable")]
        starts: list[float] = []
        runs = np.zeros(len(bands), int)
        for position, wavelength in enumerate(wavelengths[bands]):
            if not starts or wavelength >= starts[-1] + step:
                starts.append(wavelength)
            runs[position] = len(starts) - 1
        if len(starts) == len(bands):
            return cls(wavelengths[bands], bands, None)
        members = runs == np.arange(len(starts))[:, None]
        weights = members / members.sum(axis=1, keepdims=True)
        return cls(dot(weights, wavelengths[bands]), bands, weights)

    @property
    def broad(self) -> bool:
        return len(self.wavelengths) < FEWEST_NARROW_BANDS

    def values(self, spectra: Floats) -> Floats:
        """(n_spectra, n) of spectra on all of the image's bands."""
        planes = spectra.T[self.bands]
        return np.asarray(planes if self.weights is None else dot(self.weights.astype(planes.dtype), planes)).T

    def depths(self, spectra: Floats) -> Floats:
        """(n_spectra, n) the spectra with their continuum removed: 0 on it, and positive in an absorption."""
        values = self.values(spectra)
        floor = np.maximum(_LOWEST_SHARE * values.max(axis=1, keepdims=True), np.finfo(np.float32).eps)
        remove = depths_under_line if self.broad else band_depths
        return remove(self.wavelengths, np.maximum(values, floor))


def unit_shapes(depths: Floats) -> Floats:
    """Centred and of length one, so that the product of two is their Pearson correlation. A flat one is zero."""
    centred = depths - depths.mean(axis=1, keepdims=True)
    lengths = np.sqrt(np.square(centred).sum(axis=1, keepdims=True))
    # Below this, what is left of a flat spectrum is rounding.
    return np.asarray(centred / np.where(lengths > 1e-5, lengths, np.inf))


def band_noise(depths: Floats) -> float:
    """The standard deviation of one band, from (n_pixels, n_bands) in narrow bands.

    The second difference of noise has a variance of 6σ², and half of a normal variable lies within 0.6745σ.
    """
    return float(np.median(np.abs(np.diff(depths, 2, axis=1))) / (0.6745 * np.sqrt(6))) if len(depths) else 0.0


def neighbour_noise(first: Floats, second: Floats) -> float:
    """The standard deviation of one band, from the (n_pairs, n_bands) depths under a line of neighbouring pixels.

    The line takes two degrees of freedom, so for noise alone |difference|² / 2σ² is χ² with n_bands - 2. Its median
    ignores the edges between minerals. Pairs that are one pixel twice, as resampling makes, are left out.
    """
    from scipy.special import chdtri

    differences = first - second
    squares = np.square(differences - differences.mean(axis=1, keepdims=True)).sum(axis=1)
    if not squares.any():
        return 0.0
    return float(np.sqrt(np.median(squares[squares > 0]) / (2 * chdtri(first.shape[1] - 2, 0.5))))
