"""Each mineral's spectrum as the scene shows it: the mean of its best pixels, gathered in one pass."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints

# The best fifth is pure enough to give to MTMF, and numerous enough to average out the noise.
_BEST_SHARE = 0.2
# Fits are binned by their misfit, 1 - r, as a share of the most that counts: evenly in its log, over three decades.
_BINS, _DECADES = 60, 3


@dataclass(frozen=True)
class BestPixels:
    """For each material and bin of fit, best first: ``counts`` of pixels, and the ``sums`` of their spectra."""

    counts: Ints
    sums: Floats

    @classmethod
    def empty(cls, n_materials: int, n_bands: int) -> BestPixels:
        return cls(np.zeros((n_materials, _BINS), np.int64), np.zeros((n_materials, _BINS, n_bands)))

    def add(self, pixels: Floats, materials: Ints, fits: Floats, least_fit: float) -> None:
        """Those pixels count whose fit reaches ``least_fit`` and whose material is one of ours."""
        rows = np.flatnonzero((materials >= 0) & (materials < len(self.counts)) & (fits >= least_fit))
        if not len(rows):
            return
        misfits = np.maximum((1 - fits[rows]) / (1 - least_fit), 10.0**-_DECADES)
        bins = (_BINS * (1 + np.log10(misfits) / _DECADES)).astype(int).clip(0, _BINS - 1)
        keys = materials[rows] * _BINS + bins
        order = np.argsort(keys, kind="stable")
        present, starts, counts = np.unique(keys[order], return_index=True, return_counts=True)
        self.counts.reshape(-1)[present] += counts
        self.sums.reshape(self.counts.size, -1)[present] += np.add.reduceat(pixels[rows[order]], starts, dtype=float)

    def merge(self, other: BestPixels) -> None:
        self.counts[...] += other.counts
        self.sums[...] += other.sums

    def spectrum(self, material: int) -> Floats | None:
        """(n_bands,) the mean of the best bins that hold a fifth of its pixels; None if it has none."""
        running = np.cumsum(self.counts[material])
        if not running[-1]:
            return None
        last = int(np.searchsorted(running, _BEST_SHARE * running[-1]))
        return np.asarray(self.sums[material, : last + 1].sum(axis=0) / running[last])
