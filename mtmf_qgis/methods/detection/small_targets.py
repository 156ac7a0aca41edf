"""Detectors of targets that are small or rare, and of anomalies.

No one filter of `filter_bank` serves every target. Each is standardised by its own background, and a pixel gets the
best of them, less a penalty that keeps the less selective filters from using up the false alarms:

    z     = (response - median) / scale
    score = max over the filters of (z - penalty(z))

Constants called empirical have no derivation. `implants` in benchmarks/finds.py measures what a change does.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, squared_norms
from ..moments import Moments, whitener
from ..products import dot
from ..transform.mnf import Mnf
from .false_alarms import mirror_threshold, strong_rate, tail_threshold
from .filter_bank import TINY, TRIMMED_SHARE, Filter, FilterBank


class _Penalty(NamedTuple):
    """penalty(z) = fixed + min(_PENALTY_SLOPE * max(z - _PENALTY_START, 0), most_added), in standard deviations."""

    fixed: float
    most_added: float


# All empirical. The matched filters pay more than ACE, since they also answer to pixels that are odd in every way.
_PENALTIES = {
    Filter.ACE: _Penalty(fixed=0, most_added=0),
    Filter.MATCHED: _Penalty(fixed=2, most_added=0),
    Filter.LOADED_ACE: _Penalty(fixed=0, most_added=1.5),
    Filter.LOADED_MATCHED: _Penalty(fixed=0, most_added=3),
    Filter.HEAVILY_LOADED_ACE: _Penalty(fixed=0, most_added=1.5),
    Filter.MNF_MATCHED: _Penalty(fixed=0, most_added=2),
}
_PENALTY_START = 0.9
_PENALTY_SLOPE = 0.5

# The quantiles that give a filter's scale, and how many standard deviations out a normal distribution has them. The
# lower tail holds no target, so it is read far out. The upper is read before a rare target counts in it.
_LOW_QUANTILE = 0.001
_LOW_DEVIATIONS = 3.09
_HIGH_QUANTILE = 0.97
_HIGH_DEVIATIONS = 1.88
# A normal distribution has this quantile one standard deviation above its median.
_ONE_DEVIATION_QUANTILE = 0.84
# A pixel with this score is clearly some target, and so no background for the others. Empirical.
_CLEAR_SCORE = 4.5
# The sample is filtered in parts of this many pixels, to bound the memory.
_PART_PIXELS = 2000
# Keeps the scale of the anomaly scores above zero in a uniform scene.
_LEAST_ANOMALY_SCALE = 1e-9


class Detections(NamedTuple):
    """``scores`` is (n_pixels, n_targets), in about standard deviations of the background.

    ``winners`` (n_pixels,) is the target that each pixel is a find of, or -1. ``shares`` (n_pixels,) is the share of
    a find's pixel that this target covers: about 0 to 1, but not clipped.
    """

    scores: Floats
    winners: Ints
    shares: Floats


def best_score(standardised: Floats) -> Floats:
    """From z, (n_filters, n_pixels, n_targets), to the scores, (n_pixels, n_targets)."""
    best = np.full_like(standardised[0], -np.inf)
    for row, penalty in _PENALTIES.items():
        z = standardised[row]
        added = (_PENALTY_SLOPE * (z - _PENALTY_START)).clip(0, penalty.most_added)
        best = np.maximum(best, z - penalty.fixed - added)
    return best


def _scales(centred: Floats, left_out: Bools | None = None) -> Floats:
    """(n_filters, 1, n_targets): the standard deviation of a normal distribution as wide as the wider tail.

    ``centred`` is the responses less their medians. ``left_out`` (n_pixels, n_targets) do not count in the lower tail.
    """
    high = np.quantile(centred, _HIGH_QUANTILE, axis=1, keepdims=True)
    if left_out is None:
        low = np.quantile(centred, _LOW_QUANTILE, axis=1, keepdims=True)
    else:
        low = np.nanquantile(np.where(left_out, np.nan, centred), _LOW_QUANTILE, axis=1, keepdims=True)
    return np.maximum(high / _HIGH_DEVIATIONS, -low / _LOW_DEVIATIONS).clip(TINY)


def _of_other_targets(scores: Floats, matched: Floats) -> Bools:
    """(n_pixels, n_targets): the pixels that clearly hold a target, and are better explained by another than this."""
    clear = scores.max(axis=1, keepdims=True) > _CLEAR_SCORE
    likeliest = matched.argmax(axis=1)
    return clear & (likeliest[:, None] != np.arange(matched.shape[1]))


@dataclass(frozen=True)
class TargetDetector:
    """``medians`` and ``scales`` (n_filters, 1, n_targets) standardise the responses of the ``filters``.

    A score above ``thresholds`` is a find. Hardly one pixel of the whole scene passes ``strong_thresholds`` by chance.
    Both are (n_targets,).
    """

    filters: FilterBank
    medians: Floats
    scales: Floats
    thresholds: Floats
    strong_thresholds: Floats

    @classmethod
    def of(cls, targets: Floats, scene: Moments, mnf: Mnf, sample: Floats, rate: float) -> TargetDetector:
        """Fit the filters, their scales and the thresholds to a scene.

        Parameters
        ----------
        targets : (n_targets, n_bands) in the units of the image
        scene, mnf : the moments and the MNF transform of all its pixels
        sample : (n_pixels, n_bands) drawn from it at random
        rate : the share of the background's pixels that may pass for each target
        """
        filters = FilterBank.of(targets, scene, mnf, sample)
        parts = np.array_split(sample, len(sample) // _PART_PIXELS + 1)
        responses = np.concatenate([filters.responses(part) for part in parts], axis=1)
        medians = np.median(responses, axis=1, keepdims=True)
        centred = responses - medians
        scales = _scales(centred)
        others = np.zeros(responses.shape[1:], bool)
        if len(targets) > 1:
            others = _of_other_targets(best_score(centred / scales), responses[Filter.LOADED_MATCHED])
            scales = _scales(centred, others)
        scores = best_score(centred / scales)
        mirrored = best_score(-centred / scales)

        def thresholds_at(rate: float) -> Floats:
            """The higher of the two estimates, since either may miss a kind of background."""
            thresholds = np.empty(len(targets))
            for target, background in enumerate(~others.T):
                from_mirror = mirror_threshold(mirrored[background, target], rate)
                from_tail = tail_threshold(scores[background, target], rate)
                thresholds[target] = max(from_mirror, from_tail)
            return thresholds

        return cls(filters, medians, scales, thresholds_at(rate), thresholds_at(strong_rate(rate, scene.count)))

    def __call__(self, pixels: Floats) -> Detections:
        """Of the targets that a pixel passes for, it belongs to the one that explains most of it.

        share = m / √(dᵀ C⁻¹ d), under the lightly loaded filter
        """
        responses = self.filters.responses(pixels)
        dtype = responses.dtype
        scores = best_score((responses - self.medians.astype(dtype)) / self.scales.astype(dtype))
        passed = scores > self.thresholds
        matched = responses[Filter.LOADED_MATCHED]
        winners = np.where(passed, matched, -np.inf).argmax(axis=1)
        shares = matched[np.arange(len(pixels)), winners] / self.filters.loaded.distances[winners]
        return Detections(scores, np.where(passed.any(axis=1), winners, -1), shares)


def _log_rx(pixels: Floats, mean: Floats, white: Floats) -> Floats:
    """(n_pixels,): ln((x - μ)ᵀ C⁻¹ (x - μ)), where ``white`` whitens C."""
    whitened = dot(pixels - mean.astype(pixels.dtype), white.astype(pixels.dtype))
    return np.log(squared_norms(whitened) + TINY)


@dataclass(frozen=True)
class AnomalyDetector:
    """As `TargetDetector`, with whatever is unlike the scene as its one target.

        score = (ln RX - median) / scale

    ``mean`` (n_bands,) and ``whitener`` (n_bands, rank) are those of the scene without its oddest pixels.
    """

    mean: Floats
    whitener: Floats
    median: float
    scale: float
    thresholds: Floats
    strong_thresholds: Floats

    @classmethod
    def of(cls, scene: Moments, sample: Floats, rate: float) -> AnomalyDetector:
        distances = squared_norms(dot(sample - scene.mean, whitener(scene.covariance)))
        background = Moments.of(sample[distances <= np.quantile(distances, 1 - TRIMMED_SHARE)])
        white = whitener(background.covariance)
        logs = _log_rx(sample, background.mean, white)
        median, upper = np.quantile(logs, [0.5, _ONE_DEVIATION_QUANTILE])
        scale = max(upper - median, _LEAST_ANOMALY_SCALE)
        scores = (logs - median) / scale
        thresholds = np.array([tail_threshold(scores, rate)])
        strong_thresholds = np.array([tail_threshold(scores, strong_rate(rate, scene.count))])
        return cls(background.mean, white, float(median), float(scale), thresholds, strong_thresholds)

    def __call__(self, pixels: Floats) -> Detections:
        scores = (_log_rx(pixels, self.mean, self.whitener) - self.median) / self.scale
        return Detections(scores[:, None], np.where(scores > self.thresholds, 0, -1), np.ones(len(pixels)))
