"""The plane of MF and infeasibility: the part to show, and what a scene and a learner look like in it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..products import dot

_NEIGHBOURS = 12


def plane_limits(scene: Floats, plots: Floats | None) -> Floats:
    """(2, 2): the lower and upper corner of a view with nearly all of the scene's pixels and all plots."""
    corners = np.percentile(scene, [0.05, 99.95], axis=0) if len(scene) else np.array([[0.0, 0], [1, 1]])
    if plots is not None and len(plots):
        corners = np.array([np.minimum(corners[0], plots.min(axis=0)), np.maximum(corners[1], plots.max(axis=0))])
    return corners + np.array([[-0.04], [0.04]]) * np.maximum(corners[1] - corners[0], 1e-6)


def plane_points(limits: Floats, steps: int) -> Floats:
    """(steps * steps, 2), row after row from the lower corner."""
    return np.stack(np.meshgrid(*np.linspace(limits[0], limits[1], steps).T), axis=2).reshape(-1, 2)


def plane_density(scene: Floats, limits: Floats) -> Floats:
    """The log of the number of pixels in each cell, from 0 to 1, row after row from the lower corner."""
    density = np.log1p(np.histogram2d(scene[:, 0], scene[:, 1], bins=110, range=limits.T)[0].T)
    return density / max(density.max(), 1e-9)


def plane_classes(classify: Callable[[Floats], Ints], predictors: Floats, points: Floats) -> Ints:
    """The class at (n, 2) points. Further predictors take the value that the training samples suggest there."""
    if predictors.shape[1] > 2:
        points = np.hstack([points, _typical_values(predictors[:, :2], predictors[:, 2:], points)])
    return classify(points)


def _typical_values(samples: Floats, values: Floats, points: Floats) -> Floats:
    """A plane through the values, plus what the nearest samples have beyond it."""
    from scipy.spatial import cKDTree

    known, wanted = (np.column_stack([xy, np.ones(len(xy))]) for xy in (samples, points))
    slopes, spread = np.linalg.lstsq(known, values, rcond=None)[0], samples.std(axis=0).clip(1e-12)
    distances, nearest = cKDTree(samples / spread).query(points / spread, min(len(samples), _NEIGHBOURS))
    # The furthest neighbour has no weight, so that the surface has no steps.
    weights = (1 - distances / (distances[:, -1:] + 1e-12)) ** 2 + 1e-9
    beyond = np.einsum(
        "nk,nkv->nv", weights / weights.sum(axis=1, keepdims=True), (values - dot(known, slopes))[nearest]
    )
    return dot(wanted, slopes) + beyond
