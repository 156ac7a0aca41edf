"""Checks on repeated readings of one material."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats

_FEWEST_READINGS = 3
_WEAK_SIGNAL_NM = ((0, 400), (1330, 1480), (1770, 2000), (2330, 2600))
_DENSE_NM = 12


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


def noisy_channels(wavelengths: Floats, values: Floats) -> Bools:
    """Where the air's water or a detector's end has left a spectrum only noise: from the first wild channel of each
    such range to the last. Elsewhere sharp features are taken to be real."""
    order, noisy = np.argsort(wavelengths), np.zeros(len(values), bool)
    x, y = wavelengths[order], values[order]
    weak = [(x >= low) & (x <= high) & np.isfinite(y) for low, high in _WEAK_SIGNAL_NM]
    sound = np.isfinite(y) & ~np.any(weak, axis=0)
    if sound.sum() < 5 or not (level := np.percentile(y[sound], 95)) > 0:
        return noisy
    jumps = np.nan_to_num(np.abs(np.diff(y, 2, prepend=np.nan, append=np.nan)))
    close = np.gradient(x) <= _DENSE_NM
    wild = (y < -0.1 * level) | (y > 2.5 * level) | (close & (jumps > max(0.15 * level, 20 * np.median(jumps[sound]))))
    for at in (np.flatnonzero(wild & inside) for inside in weak):
        if len(at):
            noisy[order[at[0] : at[-1] + 1]] = True
    return noisy
