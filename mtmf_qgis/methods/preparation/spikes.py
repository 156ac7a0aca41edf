"""Replacing spikes by the local mean, while leaving small real objects alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from .stripes import row_median

_PIXELS_AT_ONCE = 500
_AROUND = [(row, column) for row in (-1, 0, 1) for column in (-1, 0, 1) if row or column]


def _roughness(values: Floats) -> Floats:
    """How far each band stands out from the two beside it."""
    rough = np.empty_like(values)
    inner = np.add(values[..., :-2], values[..., 2:], out=rough[..., 1:-1])
    inner *= -0.5
    inner += values[..., 1:-1]
    rough[..., 0], rough[..., -1] = values[..., 0] - values[..., 1], values[..., -1] - values[..., -2]
    return rough


@dataclass(frozen=True)
class SpikeFilter:
    """A spike stands far outside its eight neighbours, and is either alone among its bands or beyond the scene's range.

    A small bright roof stands out too, but smoothly over the bands and within the range of real surfaces.
    Each member is (n_bands,).
    """

    usual: Floats
    tolerance: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, sample: Floats) -> SpikeFilter:
        rough = _roughness(sample)
        low, usual, high = np.percentile(rough, [2, 50, 98], axis=0)
        tolerance = np.maximum(1.5 * (high - low), 1e-4 * np.abs(np.median(sample)))
        bottom, top = np.percentile(sample, [2, 98], axis=0)
        room = np.maximum(top - bottom, np.median(top - bottom))
        return cls(*(part.astype(np.float32) for part in (usual, tolerance, bottom - room / 2, top + 1.25 * room)))

    def calm(self, pixels: Floats) -> Bools:
        """Those of (n_pixels, n_bands) that show no sign of a spike."""
        calm = np.ones(len(pixels), bool)
        reach = self.usual - self.tolerance, self.usual + self.tolerance
        for values, (low, high) in ((pixels, (self.low, self.high)), (_roughness(pixels), reach)):
            # The extremes of each band are quick to find, and clear most bands.
            lowest, highest = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
            bands = (lowest < low) | (highest > high)
            calm &= ~((values[:, bands] < low[bands]) | (values[:, bands] > high[bands])).any(axis=1)
        return calm

    def repair(self, image: Floats) -> Bools:
        """Repair (n_rows, n_columns, n_bands) in place, and say which values were replaced."""
        rows, columns = np.nonzero([~self.calm(row) for row in image])
        replaced, repairs = np.zeros(image.shape, bool), []
        for start in range(0, len(rows), _PIXELS_AT_ONCE):
            at = rows[start : start + _PIXELS_AT_ONCE], columns[start : start + _PIXELS_AT_ONCE]
            replaced[at], means = self._judge(image[at], _neighbours(image, *at))
            repairs.append(means[replaced[at]])
        if repairs:
            image[replaced] = np.concatenate(repairs)
        return replaced

    def _judge(self, pixels: Floats, around: Floats) -> tuple[Bools, Floats]:
        extreme = (pixels < self.low) | (pixels > self.high)
        middle = row_median(around)
        spread = row_median(np.abs(around - middle))
        steps = pixels - middle
        outside = (np.abs(steps) > 4 * spread + self.tolerance) & (np.isfinite(around).sum(axis=0) >= 3)
        padded = np.pad(steps, ((0, 0), (2, 2)), mode="reflect")
        shared = np.median(np.lib.stride_tricks.sliding_window_view(padded, 5, axis=1), axis=2)
        alone = np.abs(steps - shared) > np.maximum(self.tolerance, np.abs(steps) / 2)
        beyond = outside & extreme & (np.abs(steps) > (self.high - self.low) / 4)
        # Where a third of a pixel is beyond belief, the rest of it is not to be trusted either.
        spiked = (
            (alone & (np.abs(steps) > 2 * spread + self.tolerance))
            | beyond
            | (beyond.mean(axis=1, keepdims=True) > 1 / 3)
        )
        # The mean leaves out neighbours that are spikes themselves.
        sound = np.abs(around - middle) <= 4 * spread + self.tolerance
        return spiked & sound.any(axis=0), np.where(sound, around, 0).sum(axis=0) / sound.sum(axis=0).clip(1)


def _neighbours(image: Floats, rows: Floats, columns: Floats) -> Floats:
    """(8, n_pixels, n_bands), NaN beyond the edge."""
    height, width = image.shape[:2]
    around = np.full((len(_AROUND), len(rows), image.shape[2]), np.nan, image.dtype)
    for plane, (down, across) in zip(around, _AROUND):
        inside = (rows + down >= 0) & (rows + down < height) & (columns + across >= 0) & (columns + across < width)
        plane[inside] = image[rows[inside] + down, columns[inside] + across]
    return around
