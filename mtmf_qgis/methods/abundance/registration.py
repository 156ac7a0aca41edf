"""The sub-pixel shift between a fine and a coarse image."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import minimize

from ...errors import MtmfError
from ..arrays import Floats, Tick, no_tick
from ..products import dot, gram
from .aggregation import gaussian_profile

SEARCH_CELLS = 3
_COMPONENTS = 6
_FEWEST_CELLS = 30


@dataclass(frozen=True)
class Shift:
    """Add ``x`` and ``y``, in coarse pixels, to the fine image's position to lay it on the coarse one.

    ``explained`` is the share of the coarse image's variance that the fine one accounts for, after and before.
    """

    x: float
    y: float
    explained: float
    explained_before: float


def leading_axes(pixels: Floats) -> Floats:
    """(n_bands, up to 6): the principal axes of the finite rows."""
    pixels = pixels[np.isfinite(pixels).all(axis=1)]
    centred = pixels - pixels.mean(axis=0) if len(pixels) else pixels
    return np.linalg.eigh(gram(centred))[1][:, ::-1][:, :_COMPONENTS]


def _weights(n_cells: int, factor: int, shift: float, sigma: float | None) -> Floats:
    offsets = (np.arange(n_cells * factor) + 0.5) / factor + shift - np.arange(n_cells)[:, None] - 0.5
    if sigma:
        return gaussian_profile(offsets, 1 / factor, sigma) / factor
    return (np.minimum(offsets + 0.5 / factor, 0.5) - np.maximum(offsets - 0.5 / factor, -0.5)).clip(0)


def estimate_shift(fine: Floats, coarse: Floats, sigmas: Floats | None = None, tick: Tick = no_tick) -> Shift:
    """The shift at which the aggregated fine bands best predict the coarse ones, by linear regression.

    The two need not have the same bands. ``fine`` covers the same ground as ``coarse`` with a whole number of
    pixels a cell; both are NaN where invalid.
    """
    height, width = coarse.shape[:2]
    factor = fine.shape[0] // height
    valid = np.isfinite(fine).all(axis=2)
    planes = np.concatenate([valid[None], np.moveaxis(np.where(valid[..., None], fine, 0), 2, 0)])
    wanted = coarse.reshape(height * width, -1)
    wanted = dot(wanted, leading_axes(wanted))
    sigma_x, sigma_y = (None, None) if sigmas is None else sigmas

    def unexplained(shift: Floats) -> float:
        sums = dot(_weights(height, factor, shift[1], sigma_y), planes, _weights(width, factor, shift[0], sigma_x).T)
        sums = sums.reshape(len(planes), -1).T
        # Cells fade out as they lose cover, which keeps the error smooth in the shift.
        trust = np.where(np.isfinite(wanted[:, 0]), (sums[:, 0] - 0.9) * 10, 0).clip(0, 1)
        used = trust > 0
        if used.sum() < _FEWEST_CELLS:
            return 1.0
        design = sums[used] / sums[used, :1] * trust[used, None]
        values = (wanted[used] - wanted[used].mean(axis=0)) * trust[used, None]
        residuals = values - dot(design, np.linalg.lstsq(design, values, rcond=1e-8)[0])
        return float((residuals**2).sum() / max((values**2).sum(), 1e-300))

    steps = np.arange(-SEARCH_CELLS, SEARCH_CELLS + 0.1, 0.5)
    trials = np.array(list(product(steps, steps)))
    errors = np.zeros(len(trials))
    for index, trial in enumerate(trials):
        tick(index / len(trials))
        errors[index] = unexplained(trial)
    start = trials[np.argmin(errors)]
    simplex = start + np.array([[0, 0], [0.25, 0], [0, 0.25]])
    best = minimize(unexplained, start, method="Nelder-Mead", options={"initial_simplex": simplex, "xatol": 2e-3})
    if best.fun > 0.7 or np.abs(best.x).max() > SEARCH_CELLS:
        raise MtmfError(
            f"No shift of up to {SEARCH_CELLS} coarse pixels makes the two images agree, or they share fewer than "
            f"{_FEWEST_CELLS} cells. The grid raster must be a real image of the same place. Turn the estimate off."
        )
    return Shift(float(best.x[0]), float(best.x[1]), 1 - float(best.fun), 1 - unexplained(np.zeros(2)))
