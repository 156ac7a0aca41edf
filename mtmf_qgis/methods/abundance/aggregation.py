"""The weights with which fine pixels make up coarse cells.

Positions are in the coarse grid's pixel coordinates (x, y), where a cell is a unit square. A set of weights is a
sparse matrix of (n_cells, n_fine_pixels); a cell that is wholly covered has weights that sum to one.
"""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from ..arrays import Floats, Ints
from ..products import dot

# The point-spread function is cut off this many standard deviations from its centre.
GAUSSIAN_REACH = 3.5


def _area_up_to(start: Floats, end: Floats, x: Floats, y: Floats) -> Floats:
    """What edges add to the signed area of their polygon in the quadrant left of x and above y.

    By Green's theorem that area is the integral of min(X - x, 0) dY along the part of the outline with Y ≤ y.
    """
    x0, y0, x1, y1 = start[..., 0] - x, start[..., 1] - y, end[..., 0] - x, end[..., 1] - y
    top0, top1 = np.minimum(y0, 0), np.minimum(y1, 0)
    slope = (x1 - x0) / np.where(y1 == y0, 1, y1 - y0)
    left, right = x0 + (top0 - y0) * slope, x1 + (top1 - y1) * slope
    low, high = np.minimum(left, right), np.maximum(left, right)
    crossing = -0.5 * np.minimum(low, 0) ** 2 / np.where(high > low, high - low, 1)
    return (top1 - top0) * np.where(high <= 0, (low + high) / 2, crossing)


def polygon_cover(ring: Floats, height: int, width: int) -> Floats:
    """(height, width): the exact share of each unit cell that lies inside a ring of (n, 2) points."""
    y, x = np.ogrid[: height + 1, : width + 1]
    total = np.zeros((height + 1, width + 1))
    for start, end in zip(ring, np.roll(ring, -1, axis=0)):
        total += _area_up_to(start, end, x, y)
    return np.abs(np.diff(np.diff(total, axis=0), axis=1))


def _quadrilaterals(corners: Floats) -> tuple[Floats, Floats]:
    """(4, n_pixels, 2) from a lattice of (n_rows + 1, n_columns + 1, 2) corners, and their areas."""
    quads = np.stack([corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]]).reshape(4, -1, 2)
    first, second = quads[2] - quads[0], quads[3] - quads[1]
    return quads, np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2


def _matrix(entries: list[tuple[Ints, Ints, Ints, Floats]], height: int, width: int, n_pixels: int) -> Any:
    x, y, pixels, weights = (np.concatenate(parts) for parts in zip(*entries))
    kept = (x >= 0) & (x < width) & (y >= 0) & (y < height) & (weights > 1e-13)
    return sparse.coo_matrix((weights[kept], ((y * width + x)[kept], pixels[kept])), (height * width, n_pixels))


def box_weights(corners: Floats, height: int, width: int) -> Any:
    """The exact area that each fine pixel shares with each cell, whatever the ratio, offset or rotation."""
    quads, areas = _quadrilaterals(corners)
    first = np.floor(quads.min(axis=0) + 1e-9).astype(int)
    spans = np.ceil(quads.max(axis=0) - 1e-9).astype(int) - first
    whole = (spans <= 1).all(axis=1)
    entries = [(first[whole, 0], first[whole, 1], np.flatnonzero(whole), areas[whole])]
    cut = np.flatnonzero(~whole)
    if len(cut):
        across, down = spans[cut].max(axis=0)
        starts = quads[:, cut] - first[cut]
        ends = np.roll(starts, -1, axis=0)
        totals = np.zeros((down + 1, across + 1, len(cut)))
        for y, x in product(range(1, down + 1), range(1, across + 1)):
            totals[y, x] = _area_up_to(starts, ends, np.array(x), np.array(y)).sum(axis=0)
        shares = np.abs(np.diff(np.diff(totals, axis=0), axis=1))
        entries += [(first[cut, 0] + x, first[cut, 1] + y, cut, shares[y, x]) for y, x in np.ndindex(down, across)]
    return _matrix(entries, height, width, len(areas))


def gaussian_profile(offsets: Floats, size: Floats | float, sigma: float) -> Floats:
    """The mean, over pixels of this size at these offsets from a cell's centre, of the cut-off Gaussian."""
    low, high = (np.clip((offsets + side * size / 2) / sigma, -GAUSSIAN_REACH, GAUSSIAN_REACH) for side in (-1, 1))
    return (ndtr(high) - ndtr(low)) / size / (2 * ndtr(GAUSSIAN_REACH) - 1)


def gaussian_sums(corners: Floats, values: Floats, height: int, width: int, sigmas: Floats) -> Floats:
    """(n_cells, n_bands): the sums of (n_fine_pixels, n_bands) values under each cell's point-spread function.

    ``sigmas`` are along x and y, in cells. A pixel reaches many cells, so the weights are applied as they are made.
    """
    quads, areas = _quadrilaterals(corners)
    centres = quads.mean(axis=0)
    sizes = np.hypot(quads[1] - quads[0], quads[3] - quads[0])
    home = np.floor(centres).astype(int)
    profiles = []
    for axis in (0, 1):
        reach = int(GAUSSIAN_REACH * sigmas[axis] + sizes[:, axis].max() / 2 + 0.5)
        cells = (home[:, axis] + step for step in range(-reach, reach + 1))
        profiles.append(
            [(c, gaussian_profile(centres[:, axis] - c - 0.5, sizes[:, axis], sigmas[axis])) for c in cells]
        )
    pixels, sums = np.arange(len(areas)), np.zeros((height * width, values.shape[1]))
    for (x, along), (y, down) in product(*profiles):
        sums += dot(_matrix([(x, y, pixels, areas * along * down)], height, width, len(areas)), values)
    return sums
