"""The moments of an image and of its shift differences, gathered a few rows at a time."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Bools, Floats, squared_norms
from ..moments import Moments
from ..products import mirrored, upper_gram

# BLAS is quickest on matrices whose width is a multiple of this.
_KERNEL_WIDTH = 8


def repeats(pixels: Floats, left: Floats, upper: Floats, among: Bools) -> Bools:
    """Where two of the three are copies of one pixel, as resampling by nearest neighbour makes. They share their noise.

    Two bands rule out nearly all, so the others are seldom looked at.
    """
    found, probes = np.zeros(len(pixels), bool), (pixels.shape[1] // 3, 2 * pixels.shape[1] // 3)
    for first, second in ((pixels, left), (pixels, upper), (left, upper)):
        rows = np.flatnonzero(among & (first[:, probes[0]] == second[:, probes[0]]))
        rows = rows[first[rows, probes[1]] == second[rows, probes[1]]]
        found[rows[(first[rows] == second[rows]).all(axis=1)]] = True
    return found


class RowSums:
    """Takes up to ``n_rows`` rows at a time: fill `space`, then call `add`.

    This is where a large scene spends its time, so the work stays in two buffers that fit the processor's cache,
    in the memory order of the file (``planar`` is band after band). Spare columns of ones make each matrix product
    give the sums and the count too.

    In float32 the products are of the steps from band to band, centred, and are summed in float64. Neighbouring
    bands share nearly all of their variance, and its rounding errors would drown the faint components.
    """

    def __init__(self, n_rows: int, width: int, n_bands: int, dtype: Any, planar: bool, normalize: bool) -> None:
        self._width, self._n_bands, self._normalize = width, n_bands, normalize
        self._stepped, self._planar = dtype == np.float32, planar
        columns = (n_bands // _KERNEL_WIDTH + 1) * _KERNEL_WIDTH
        self._scratch = np.zeros((n_rows * width, columns), dtype, "F" if planar else "C")
        # Its first row of pixels is the last of the rows before.
        self._centred = np.zeros(((n_rows + 1) * width, columns), dtype, "F" if planar else "C")
        self._centre: Floats | None = None
        self._products = np.zeros((2, columns, columns))

    def space(self, n_rows: int) -> Floats:
        """(n_rows, width, n_bands), for the next rows."""
        return self._scratch[: n_rows * self._width, : self._n_bands].reshape(n_rows, self._width, -1)

    def start_below(self, valid: Bools) -> None:
        """Take the one row in `space` as the upper neighbours of the next, without counting it."""
        self._centred[: self._width] = self._centre_rows(valid)

    def add(self, valid: Bools, above: Bools) -> None:
        """``valid`` is (n_rows, width), with some pixel true. ``above`` is that of the row before them."""
        width, count = self._width, valid.size
        pixels = self._centre_rows(valid.ravel())
        # d = x - (left neighbour + upper neighbour) / 2, where all three are valid.
        differences = np.add(self._centred[width - 1 :][:count], self._centred[:count], out=self._scratch[:count])
        differences *= -0.5
        differences += pixels
        usable = valid & np.vstack([above, valid[:-1]])
        usable[:, 1:] &= valid[:, :-1]
        usable[:, 0] = False
        own, left, upper = (self._centred[start:][:count, : self._n_bands] for start in (width, width - 1, 0))
        usable &= ~repeats(own, left, upper, usable.ravel()).reshape(usable.shape)
        for products, values, kept in zip(self._products, (pixels, differences), (valid, usable)):
            values[:, self._n_bands] = 1
            values[np.flatnonzero(~kept)] = 0
            products += upper_gram(values)
        self._centred[:width] = pixels[-width:]

    def _centre_rows(self, valid: Bools) -> Floats:
        given, pixels = self._scratch[: len(valid)], self._centred[self._width :][: len(valid)]
        given[:, self._n_bands :] = 0
        given[np.flatnonzero(~valid)] = 0
        if self._normalize:
            given /= np.sqrt(np.maximum(squared_norms(given), np.finfo(given.dtype).tiny))[:, None]
        if self._stepped:
            source, steps = (given.T, pixels.T) if self._planar else (given.ravel(), pixels.ravel())
            np.subtract(source[1:], source[:-1], out=steps[1:])
            pixels[:, 0], given = given[:, 0], pixels
        if self._centre is None:
            self._centre = given[np.flatnonzero(valid)[::8]].mean(axis=0, dtype=np.float64).astype(given.dtype)
        return np.subtract(given, self._centre, out=pixels)

    def moments(self) -> tuple[Moments, Moments]:
        """Of the pixels, and of the differences."""
        centre = 0.0 if self._centre is None else self._centre[: self._n_bands]
        return self._moments(mirrored(self._products[0]), centre), self._moments(mirrored(self._products[1]), 0.0)

    def _moments(self, products: Floats, centre: Floats | float) -> Moments:
        n_bands = self._n_bands
        count = round(products[n_bands, n_bands])
        if not count:
            return Moments.empty(n_bands)
        offset = products[n_bands, :n_bands] / count
        mean, scatter = centre + offset, products[:n_bands, :n_bands] - count * np.outer(offset, offset)
        if self._stepped:
            mean, scatter = mean.cumsum(), scatter.cumsum(axis=0).cumsum(axis=1)
        return Moments(count, mean, scatter)
