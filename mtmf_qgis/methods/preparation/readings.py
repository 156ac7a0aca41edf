"""Checks on repeated readings of one material."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats

_FEWEST_READINGS = 3
_WEAK_SIGNAL_NM = ((0, 400), (1330, 1480), (1770, 2000), (2330, 2600))
_DENSE_NM = 12
# These are shares of the spectrum's bright level, chosen on the 4,303 spectra of three USGS libraries. No mineral there
# has more than 3 teeth in one range (talc), or rises more than 0.10 above its surroundings (datolite). The noise of
# field spectra has 11 teeth or more.
_TOOTH = 0.05
_FEWEST_TEETH = 4
_HIGHEST_RISE = 0.15
_SURROUNDINGS_NM = 150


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
    such range to the last. Elsewhere sharp features are taken to be real.

    Minerals absorb sharply in the same ranges. So a range counts only if it does what no absorption does: it holds
    impossible values, rises above the spectrum around it, or goes up and down from channel to channel.
    """
    order, noisy = np.argsort(wavelengths), np.zeros(len(values), bool)
    x, y = wavelengths[order], values[order]
    weak = [(x >= low) & (x <= high) & np.isfinite(y) for low, high in _WEAK_SIGNAL_NM]
    sound = np.isfinite(y) & ~np.any(weak, axis=0)
    if sound.sum() < 5 or not (level := np.percentile(y[sound], 95)) > 0:
        return noisy
    jumps = np.nan_to_num(np.abs(np.diff(y, 2, prepend=np.nan, append=np.nan)))
    close = np.gradient(x) <= _DENSE_NM
    impossible = (y < -0.1 * level) | (y > 2.5 * level)
    wild = impossible | (close & (jumps > max(0.15 * level, 20 * np.median(jumps[sound]))))
    teeth = _tooth_heights(y) > _TOOTH * level
    for inside, (low, high) in zip(weak, _WEAK_SIGNAL_NM):
        at = np.flatnonzero(wild & inside)
        if not len(at):
            continue
        around = y[sound & (x > low - _SURROUNDINGS_NM) & (x < high + _SURROUNDINGS_NM)]
        rises = len(around) > 0 and y[at].max() > around.max() + _HIGHEST_RISE * level
        if impossible[at].any() or rises or teeth[inside].sum() >= _FEWEST_TEETH:
            noisy[order[at[0] : at[-1] + 1]] = True
    return noisy


def _tooth_heights(values: Floats) -> Floats:
    """How far each channel stands above both its neighbours, or below both; 0 on a slope."""
    before, after = np.diff(values, prepend=np.nan), np.diff(values, append=np.nan)
    return np.where(before * after < 0, np.minimum(np.abs(before), np.abs(after)), 0)
