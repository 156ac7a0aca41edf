"""Finding the purest pixels of a scene, in MNF space."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, squared_norms, unit_length
from ..products import dot


def skewers(n_components: int, n_simplex: int, count: int, seed: int) -> Floats:
    """(count, n_components) random directions. Half lie in the first ``n_simplex`` components, to find its corners."""
    directions = np.random.default_rng(seed).standard_normal((count, n_components))
    directions[::2, n_simplex:] = 0
    return unit_length(directions)


def extremes(components: Floats, directions: Floats) -> tuple[Ints, Floats]:
    """For both ends of each skewer: the pixel that lies furthest out, and how far."""
    projections = dot(directions, components.T)
    rows, top, bottom = np.arange(len(directions)), projections.argmax(axis=1), projections.argmin(axis=1)
    return np.concatenate([top, bottom]), np.concatenate([projections[rows, top], -projections[rows, bottom]])


def n_findr(components: Floats, count: int) -> Ints:
    """The ``count`` pixels that span the largest simplex in the first ``count - 1`` components (Winter).

    It starts from a greedy choice and swaps one corner at a time while the volume grows.
    """
    points = components[:, : count - 1]
    chosen = [int(squared_norms(points - points.mean(axis=0)).argmax())]
    rest = points - points[chosen[0]]
    for _ in range(count - 1):
        chosen.append(int(squared_norms(rest).argmax()))
        axis = unit_length(rest[chosen[-1]])
        rest = rest - np.outer(dot(rest, axis), axis)
    lifted = np.column_stack([np.ones(len(points)), points])
    for _ in range(100 * count):
        # By Cramer's rule, a barycentric coordinate is the factor by which that swap changes the volume.
        growth = np.abs(dot(lifted, np.linalg.lstsq(lifted[chosen], np.eye(count), rcond=1e-15)[0]))
        pixel, corner = np.unravel_index(growth.argmax(), growth.shape)
        if growth[pixel, corner] <= 1 + 1e-9:
            break
        chosen[corner] = int(pixel)
    return np.array(chosen)
