"""Gaussian blurs of an image within its mask. NaN marks a pixel that is masked or off the image."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..products import dot

# A blur is cut off at this many standard deviations. Going further costs time and changes no figure of the benchmarks.
_CUT_OFF = 2
# Pixels. A wider blur would need more memory for a block's margin than for the block.
_WIDEST_SIGMA = 24.0


def _reach_of(sigma: float) -> int:
    return math.ceil(_CUT_OFF * sigma)


@lru_cache(256)
def _banded(length: int, sigma: float, margin: int) -> Floats:
    """(length, length - 2 margin): each column has the Gaussian's weights around one pixel inside the margin."""
    distances = np.arange(length)[:, None] - np.arange(margin, length - margin)
    weights = np.exp(-0.5 * (distances / sigma) ** 2) * (np.abs(distances) <= _reach_of(sigma))
    return np.asarray(weights, np.float32)


@dataclass(frozen=True)
class Blurs:
    """Normalised convolution (Knutsson and Westin 1993), with a Gaussian g for each of the ``sigmas`` in pixels.

        blurred = g * (valid x image) / g * valid

    So a pixel that is masked gives nothing to its neighbours, and the edge of a mask draws no value towards zero.
    """

    sigmas: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.sigmas or not all(0 < sigma <= _WIDEST_SIGMA for sigma in self.sigmas):
            raise ValueError("its blurs are out of range")

    @property
    def reach(self) -> int:
        """How many pixels beyond a block its result depends on."""
        return _reach_of(max(self.sigmas))

    def scaled(self, factor: float) -> Blurs:
        """For pixels that are ``factor`` times as fine, so that the blurs keep their size on the ground."""
        # Tiles of one image in degrees differ a little in the size of their pixels, and must get the same blurs.
        factor = float(f"{factor:.2g}")
        return Blurs(tuple(min(sigma * factor, _WIDEST_SIGMA) for sigma in self.sigmas))

    def __call__(self, image: Floats) -> Floats:
        """(rows + 2 reach, columns + 2 reach, k) to (n_sigmas, k, rows, columns), in float32.

        Each direction is a product with a banded matrix. That is far quicker than a filter for blocks of up to about a
        hundred pixels a side, and slower for much larger ones. A pixel that is NaN itself gets no useful value.
        """
        height, width, count = image.shape
        valid = np.isfinite(image[..., 0])
        weighted = np.empty((height, width, count + 1), np.float32)
        weighted[..., :count], weighted[..., count] = image, 1
        weighted[~valid] = 0
        rows, columns = height - 2 * self.reach, width - 2 * self.reach
        blurred = np.empty((len(self.sigmas), count, rows, columns), np.float32)
        for sigma, result in zip(self.sigmas, blurred):
            # Each product moves the axis that it has blurred from first to last.
            down = dot(weighted.reshape(height, -1).T, _banded(height, sigma, self.reach))
            across = dot(down.reshape(width, -1).T, _banded(width, sigma, self.reach))
            sums = across.reshape(count + 1, rows, columns)
            np.divide(sums[:count], sums[count].clip(1e-30), out=result)
        return blurred
