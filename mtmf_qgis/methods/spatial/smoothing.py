"""The steps of a map that look beyond one pixel. NaN marks a pixel that is masked or off the image."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

# How the eight neighbours share their weight: those on a side count twice as much as those on a corner.
_NEIGHBOUR_SHARES = np.array([[1, 2, 1], [2, 0, 2], [1, 2, 1]]) / 12


def window_kernel(columns: float, rows: float, neighbours: float, reach: int) -> Floats:
    """The weights, (2 reach + 1, 2 reach + 1), of a value that is interpolated and then mixed with its neighbours.

        kernel = (1 - neighbours) b + neighbours (b * shares)

    b is the bilinear kernel at ``columns`` and ``rows`` from the centre, and * is convolution. The weights sum to 1.
    """
    steps = np.arange(-reach, reach + 1)
    bilinear = np.outer((1 - np.abs(steps - rows)).clip(0), (1 - np.abs(steps - columns)).clip(0))
    padded = np.pad(bilinear, 1)
    side = len(steps)
    around = sum(
        share * padded[row : row + side, column : column + side]
        for (row, column), share in np.ndenumerate(_NEIGHBOUR_SHARES)
    )
    return (1 - neighbours) * bilinear + neighbours * around


def inside_margin(values: Floats, margin: int) -> Floats:
    """(..., rows, columns, k) without this many pixels on each side."""
    height, width = values.shape[-3:-1]
    return values[..., margin : height - margin, margin : width - margin, :]


def mixed(values: Floats, kernel: Floats) -> Floats:
    """Apply a square kernel to (..., rows, columns, k), which loses the kernel's reach on each side.

    A neighbour that is NaN counts as the centre, so that the edge of a mask draws no value towards zero.
    """
    reach = len(kernel) // 2
    own = inside_margin(values, reach)
    height, width = own.shape[-3:-1]
    result = own.copy()
    for (row, column), weight in np.ndenumerate(kernel):
        if weight and (row, column) != (reach, reach):
            step = values[..., row : row + height, column : column + width, :] - own
            result += float(weight) * np.where(np.isnan(step), 0, step)
    return result


def box_weights(side: float) -> Floats:
    """How much of each pixel in a line lies within ``side`` pixels centred on the middle one. 4 gives ½ 1 1 1 ½."""
    reach = math.ceil((side - 1) / 2)
    return ((side + 1) / 2 - np.abs(np.arange(-reach, reach + 1))).clip(0, 1)


def _box_mean(values: Floats, weights: Floats) -> Floats:
    """The mean of the valid pixels in the square around each valid pixel."""
    from scipy.ndimage import correlate1d

    def summed(image: Floats) -> Floats:
        return inside_margin(correlate1d(correlate1d(image, weights, axis=-2), weights, axis=-3), len(weights) // 2)

    valid = np.isfinite(values[..., :1])
    means = summed(np.where(valid, values, 0)) / summed(valid.astype(float)).clip(1e-12)
    return np.where(inside_margin(valid, len(weights) // 2), means, np.nan)


@dataclass(frozen=True)
class Smoothing:
    """What a map does to its pixels' values before it classes them.

    Parameters
    ----------
    columns, rows : the part of the plots' shift that is left after whole pixels, from -0.5 to 0.5
    neighbours : the weight of the eight pixels around each one; a negative weight sharpens
    side : the side of a typical plot in pixels. Each pixel gets the mean of that square around it.
    """

    columns: float = 0.0
    rows: float = 0.0
    neighbours: float = 0.0
    side: float = 1.0

    def __post_init__(self) -> None:
        if not (max(abs(self.columns), abs(self.rows), abs(self.neighbours)) <= 1 <= self.side <= 5000):
            raise ValueError("its smoothing is out of range")

    @property
    def kernel(self) -> Floats:
        reach = int(bool(self.columns or self.rows)) + int(bool(self.neighbours))
        return window_kernel(self.columns, self.rows, self.neighbours, reach)

    @property
    def margin(self) -> int:
        """How many pixels beyond a block its result depends on."""
        return len(self.kernel) // 2 + len(box_weights(self.side)) // 2

    def __call__(self, values: Floats) -> Floats:
        """(..., rows + 2 margin, columns + 2 margin, k) to (..., rows, columns, k)."""
        values = mixed(values, self.kernel)
        return values if self.side == 1 else _box_mean(values, box_weights(self.side))
