"""Checks on repeated readings of one material."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats

_FEWEST_READINGS = 3


def outlying_readings(readings: Floats) -> Bools:
    """Readings over four times as far from the median spectrum as is typical, and by over 5% of its level.

    Distance is the upper quartile over the channels, so that noise in the water bands does not count.
    """
    shared = readings[:, np.isfinite(readings).all(axis=0)]
    if len(readings) < _FEWEST_READINGS or not shared.size:
        return np.zeros(len(readings), bool)
    median = np.median(shared, axis=0)
    distances = np.percentile(np.abs(shared - median), 75, axis=1)
    return distances > max(4 * np.median(distances), 0.05 * np.median(np.abs(median)))
