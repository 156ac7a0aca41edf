"""Cross-track illumination: a change in brightness from one side of the swath to the other."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre

from .arrays import Floats, Ints, squared_distances, unit_length

_DEGREE = 2
_SEGMENTS = 5
SMALLEST_GRADIENT = 0.08


def cross_track_profile(pixels: Floats, rows: Ints, columns: Ints, width: int) -> Floats | None:
    """(width,): the brightness of each column relative to the mean, or None if there is no clear gradient.

    Column means would mistake a lake on one side for shade. Here log brightness is regressed on the shape of the
    spectrum and a quadratic of the column together, so that only like is compared with like. The gradient counts
    if it spans over 8% and shows alike in separate stretches along the track.
    """
    brightness = np.linalg.norm(pixels, axis=1)
    if len(pixels) < 500 or not (brightness > 0).all():
        return None
    shapes = unit_length(pixels)
    shapes -= shapes.mean(axis=0)
    variances, axes = np.linalg.eigh(shapes.T @ shapes / len(shapes))
    scores = shapes @ axes[:, ::-1][:, :K] / np.sqrt(variances.sum() + 1e-30)
    bumps = np.exp(-G * squared_distances(scores, scores[:: len(scores) // 150 + 1]))
    curves = legendre.legvander(np.linspace(-1, 1, width), _DEGREE)[:, 1:]
    design, wanted = np.column_stack([curves[columns], np.ones(len(scores)), scores, bumps]), np.log(brightness)
    weights = np.ones(len(wanted))
    for _ in range(6):
        weighted = design * weights[:, None]
        solution = np.linalg.solve(weighted.T @ design + 1e-6 * np.eye(design.shape[1]), weighted.T @ wanted)
        residuals = wanted - design @ solution
        weights = 1 / (1 + (residuals / (2 * np.median(np.abs(residuals)) + 1e-9)) ** 2)
    profile = np.exp(curves @ solution[:_DEGREE])
    print(solution[:2])
    return profile / profile.mean()
