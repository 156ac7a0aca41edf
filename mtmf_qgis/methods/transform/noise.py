"""Noise from shift differences, and the search for a uniform region to take them in."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Floats
from ..moments import Moments
from ..products import dot

# The variance of x - (left + upper) / 2 for white noise of variance 1.
DIFFERENCE_VARIANCE = 1.5
# The uniform window is this many cells wide and moves one cell at a time.
WINDOW_CELLS = 4


def noise_covariance(differences: Moments) -> Floats:
    return differences.covariance / DIFFERENCE_VARIANCE


def uniform_cell_size(n_bands: int) -> int:
    """The cell size of a window that holds at least two shift differences a band, and at least 200."""
    return math.ceil((math.sqrt(max(2 * n_bands, 200)) + 1) / WINDOW_CELLS)


def window_spreads(image: Floats, valid: Bools, cell: int) -> tuple[Floats, Floats]:
    """For each window: the sum of its per-band standard deviations, and its share of constant bands.

    The sum is infinite where the window has an invalid pixel or is filled, that is, where over a quarter of its
    pixels repeat their left neighbour. Window (i, j) starts at pixel (i * cell, j * cell).
    """
    rows, columns = valid.shape[0] // cell, valid.shape[1] // cell
    shape = (rows, cell, columns, cell, -1)
    valid = valid[: rows * cell, : columns * cell]
    image = np.where(valid[..., None], image[: rows * cell, : columns * cell], 0)

    def over_windows(values: Floats, operation: np.ufunc) -> Floats:
        cells = operation.reduce(operation.reduce(values.reshape(shape), axis=1), axis=2)
        for axis in (0, 1):
            cells = operation.reduce(sliding_window_view(cells, WINDOW_CELLS, axis=axis), axis=-1)
        return cells

    count = (WINDOW_CELLS * cell) ** 2
    repeats = np.zeros(valid.shape)
    repeats[:, 1:] = (image[:, 1:] == image[:, :-1]).all(axis=2)
    repeats[:, ::cell] = 0
    filled = over_windows(repeats, np.add)[..., 0] > count * (cell - 1) / cell / 4
    whole = over_windows(valid, np.logical_and)[..., 0]
    constant = over_windows(image, np.maximum) == over_windows(image, np.minimum)
    variance = over_windows(image**2, np.add) / count - (over_windows(image, np.add) / count) ** 2
    spread = np.sqrt(np.maximum(variance, 0)).sum(axis=2)
    return np.where(whole & ~filled, spread, np.inf), constant.mean(axis=2)


def band_noise(sample: Floats) -> Floats:
    """Each band's noise as a standard deviation: what a regression on the twelve nearest bands cannot predict.

    Unlike shift differences this does not count the landscape as noise. The roughest tenth of the spectra has no
    say in the fit, so that spikes do not count either.
    """
    centred, noise = sample - np.median(sample, axis=0), np.zeros(sample.shape[1])
    jumps = np.abs(np.diff(centred, axis=1))
    for band in range(len(noise)):
        first = max(min(band - 6, len(noise) - 13), 0)
        near = centred[:, first : first + 13]
        roughness = jumps[:, first : first + 12].max(axis=1, initial=0)
        design, wanted = near.copy(), centred[:, band]
        design[:, band - first] = near.std() or 1
        calm = design.T * (roughness <= np.quantile(roughness, 0.9))
        residuals = wanted - dot(design, np.linalg.lstsq(dot(calm, design), dot(calm, wanted), rcond=None)[0])
        noise[band] = 1.4826 * np.median(np.abs(residuals))
    return noise
