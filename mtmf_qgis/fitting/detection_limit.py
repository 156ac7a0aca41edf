"""Fitting the detection limit to plots, with warnings where it is shaky."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..engine.job import Job
from ..errors import listing
from ..methods.arrays import Bools, Floats
from ..methods.assessment.detection_limit import Bins, DetectionCurve, bootstrap_limits, find_breakpoint
from ..options import TrendCount
from ..report.detection import Analysis

_THIN_BIN = 5


@dataclass(frozen=True)
class Incremental:
    """The settings of the incremental analysis that finds a detection limit.

    Parameters
    ----------
    bin_width : of the cover bins, in percent
    count : the n of the trend test; counting plots finds trends more readily than counting bins, and gives higher
        limits
    resamples : how many bootstrap samples judge the stability of the limit
    seed : of those samples
    """

    bin_width: float = 10
    count: TrendCount = TrendCount.PLOTS
    resamples: int = 500
    seed: int = 0


def analyse(
    name: str, cover: Floats, detected: Bools, settings: Incremental, job: Job, tell_of_thin_bins: Callable[[str], None]
) -> Analysis:
    """``cover`` and ``detected`` are those of the plots that have the target."""
    bins = Bins.of(cover, detected, settings.bin_width)
    result = find_breakpoint(bins, settings.count)
    # Above the limit, a thin bin in which every plot is found cannot have moved it.
    doubtful = (bins.detected < bins.plots) | (bins.lower <= (np.inf if result.limit is None else result.limit))
    if (thin := (bins.plots < _THIN_BIN) & doubtful).any():
        which = listing(f"{low:g}-{high:g}%" for low, high in zip(bins.lower[thin], bins.upper[thin]))
        tell_of_thin_bins(
            f"Thin bins make the detection limit uncertain: there are fewer than {_THIN_BIN} plots at {which} cover."
        )
    if any(step.significant and step.falling for step in result.iterations):
        job.warn(
            f"{name}: detection is falling as cover rises in some bins, which the method does not expect. "
            "Check the plots."
        )
    if result.projected_accuracy is not None and result.projected_accuracy < 0.5:
        job.warn(f"{name}: detection is steady above the limit but poor; most plots with the target are missed.")
    limits = bootstrap_limits(
        cover, detected, settings.bin_width, settings.count, settings.resamples, settings.seed, job.tick
    )
    return Analysis(name, result, limits, DetectionCurve.fit(cover, detected))
