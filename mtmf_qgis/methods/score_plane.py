"""A learner seen in the plane of its first two predictors, MF and infeasibility."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Ints


def plane_classes(classify: Callable[[Floats], Floats], predictors: Floats, points: Floats) -> Ints:
    """The class at (n, 2) points. Further predictors take the value that the training samples suggest there."""
    known = np.column_stack([predictors[:, :2], np.ones(len(predictors))])
    slopes = np.linalg.lstsq(known, predictors[:, 2:], rcond=None)[0]
    others = np.column_stack([points, np.ones(len(points))]) @ slopes
    return classify(np.hstack([points, others])).argmax(axis=1)
