"""Cross-track illumination: a change in brightness from one side of the swath to the other."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Floats, Ints, squared_distances, unit_length
from ..products import dot, gram

_DEGREE = 2
_SHAPE_COMPONENTS = 20
_SEGMENTS = 3
SMALLEST_GRADIENT = 0.08
# A slope or a bow smaller than this is as likely to be the landscape's.
_LANDSCAPE_TERM = 0.035


def cross_track_profile(pixels: Floats, rows: Ints, columns: Ints, width: int) -> Floats | None:
    """(width,): the brightness of each column relative to the mean, or None if there is no clear gradient.

    Column means would mistake a lake on one side for shade. Here log brightness is regressed on the shape of the
    spectrum and a quadratic of the column together, so that only like is compared with like. The gradient counts
    if it spans over 8% and shows in each third of the track.
    """
    brightness = np.linalg.norm(pixels, axis=1)
    if len(pixels) < 500 or np.ptp(columns) < 8 or not (brightness > 0).all():
        return None
    shapes = unit_length(pixels)
    shapes -= shapes.mean(axis=0)
    variances, axes = np.linalg.eigh(gram(shapes) / len(shapes))
    scores = dot(shapes, axes[:, ::-1][:, :_SHAPE_COMPONENTS]) / np.sqrt(variances.sum() + 1e-30)
    bumps = np.exp(-squared_distances(scores, scores[:: len(scores) // 150 + 1]))
    across = np.interp(np.arange(width), [columns.min(), columns.max()], [-1, 1])
    curves = legendre.legvander(across, _DEGREE)[:, 1:]
    design, wanted = np.column_stack([curves[columns], np.ones(len(scores)), scores, bumps]), np.log(brightness)
    terms = _robust_fit(design, wanted)[:_DEGREE]
    trend = dot(curves, np.where(np.abs(terms) > _LANDSCAPE_TERM, terms, 0))
    if np.ptp(trend) < SMALLEST_GRADIENT:
        return None
    for part in np.array_split(np.argsort(rows, kind="stable"), _SEGMENTS):
        if _robust_fit(np.column_stack([trend[columns], design[:, _DEGREE:]])[part], wanted[part])[0] < 0.5:
            return None
    return np.exp(trend) / np.exp(trend[columns]).mean()


def _robust_fit(design: Floats, wanted: Floats) -> Floats:
    weights = np.ones(len(wanted))
    for _ in range(6):
        weighted = design * weights[:, None]
        solution = np.linalg.solve(dot(weighted.T, design) + 1e-6 * np.eye(design.shape[1]), dot(weighted.T, wanted))
        residuals: Floats = wanted - dot(design, solution)
        weights = 1 / (1 + (residuals / (2 * np.median(np.abs(residuals)) + 1e-9)) ** 2)
    return solution
