"""What a recorded cover says of the true one. Where a crew writes 0, 5, 10 and so on, a 5 is from 2.5 to 7.5."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from .cover_classes import classes_at

# Crews write whole percents at best, and most often steps of five.
_FINEST_STEP = 1.0
_USUAL_STEP = 5.0
# On the common scales, no gap between two marks is over 25 points, or over twice the larger gap beside it. A wider one
# is no step: it is a range of cover that no plot happened to have.
WIDEST_STEP = 25.0
_STEP_GROWTH = 2.0


@dataclass(frozen=True)
class RecordedCover:
    """Each plot's cover in percent, (n_plots,). A single number has the same ``low`` and ``high``."""

    low: Floats
    high: Floats

    @property
    def percent(self) -> Floats:
        return (self.low + self.high) / 2

    def take(self, plots: Bools) -> RecordedCover:
        return RecordedCover(self.low[plots], self.high[plots])

    def _rounded_from(self) -> tuple[Floats, Floats]:
        """The least and the most cover that would have been written as each plot's was: half a step to each side."""
        single = self.low == self.high
        marks, slots, counts = np.unique(self.low[single], return_inverse=True, return_counts=True)
        steps = np.pad(_steps_between(marks, counts), 1).clip(_FINEST_STEP)
        least, most = self.low.astype(float), self.high.astype(float)
        least[single] -= steps[slots] / 2
        most[single] += steps[slots + 1] / 2
        return least, most

    def cuts(self, breaks: Floats) -> Floats:
        """The true cover at which the record crosses each break.

        It is the break itself, held between the most cover of any plot below it and the least of any plot above it.
        On a scale those two meet, so all breaks that label the plots alike get the same cut.
        """
        least, most = self._rounded_from()
        cuts = breaks.astype(float)
        for position in range(len(breaks)):
            above = classes_at(self.percent, breaks[[position]]) > 0
            if above.any() and not above.all():
                cuts[position] = np.clip(cuts[position], *sorted([most[~above].max(), least[above].min()]))
        return np.maximum.accumulate(cuts)

    def gap_at(self, threshold: float) -> tuple[float, float]:
        """The most cover of any plot below a threshold, and the least of any above it. Both sides must have plots."""
        present = classes_at(self.percent, np.array([threshold])) > 0
        return float(self.high[~present].max()), float(self.low[present].min())

    def bounds(self, threshold: float | None = None) -> tuple[Floats, Floats]:
        """The range of each plot's cover before it is cut off at 0 and 100, so with infinite ends for those.

        With a ``threshold``, each range ends at its cut, on the side where the plot's label puts it.
        """
        least, most = self._rounded_from()
        # "None" and "all" are plain to see, however coarse the scale between them is.
        most = np.where(self.high == 0, np.minimum(most, _USUAL_STEP / 2), most)
        least = np.where(self.low == 100, np.maximum(least, 100 - _USUAL_STEP / 2), least)
        least = np.where(self.low > 0, least, -np.inf)
        most = np.where(self.high < 100, most, np.inf)
        if threshold is None:
            return least, most
        breaks = np.array([threshold])
        cut, present = self.cuts(breaks)[0], classes_at(self.percent, breaks) > 0
        straddles = (least < cut) & (cut < most)
        return np.where(straddles & present, cut, least), np.where(straddles & ~present, cut, most)


def _steps_between(marks: Floats, counts: Floats) -> Floats:
    """The step of the scale between each two ascending values, which ``counts`` plots have; 0 if there is no scale.

    There is one if all values are multiples of five, or if most plots with the target share their value with another.
    """
    gaps = np.diff(marks)
    with_target = counts[marks > 0]
    if (marks % _USUAL_STEP).any() and 2 * with_target[with_target > 1].sum() < with_target.sum():
        return np.zeros(len(gaps))
    widest = np.full(len(gaps), WIDEST_STEP)
    if len(gaps) > 1:
        beside = np.pad(gaps, 1)
        widest = np.minimum(widest, _STEP_GROWTH * np.maximum(beside[:-2], beside[2:]))
    return np.where(gaps <= widest, gaps, np.minimum(gaps, _USUAL_STEP))
