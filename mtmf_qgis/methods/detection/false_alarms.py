"""Thresholds for a false-alarm rate, from the scores of a scene that may itself hold the target.

A tail is taken to fall exponentially. Through the scores s₁ and s₂ that the shares p₁ > p₂ of the pixels pass:

    s(rate) = s₂ + (s₂ - s₁) ln(p₂ / rate) / ln(p₁ / p₂)

Constants called empirical have no derivation. `stated_limit` in benchmarks/finds.py measures the rate that they give.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

# p₁ and p₂ for the scene's own scores. A target on less than p₂ of the pixels hardly moves them; a commoner one raises
# its own threshold. Empirical.
_TAIL_START = 0.07
_TAIL_END = 0.025
# Real backgrounds have heavier tails than the exponential, so the extension is stretched by this. Empirical.
_TAIL_STRETCH = 1.15
# For the mirrored scores, p₂ is the rate itself, but leaves at least so many pixels above it, for a steady quantile.
_FEWEST_TAIL_PIXELS = 10
# In a sample too small for that, p₂ stays in the tail.
_MOST_TAIL_SHARE = 0.1
# p₁ / p₂ for the mirrored scores. Empirical.
_TAIL_RATIO = 5
# Keeps p₁ a share at any rate.
_MOST_START_SHARE = 0.9
# The false pixels to expect above the threshold of a strong find: one in twenty scenes.
_STRONG_FALSE_PIXELS = 0.05


def strong_rate(rate: float, n_pixels: int) -> float:
    """The false-alarm rate at which hardly one pixel of the whole scene passes by chance."""
    return min(rate, _STRONG_FALSE_PIXELS / n_pixels)


def tail_threshold(scores: Floats, rate: float) -> float:
    """The score that this share of (n_pixels,) ``scores`` would pass if their tail went on as it starts."""
    if rate >= _TAIL_END:
        return float(np.quantile(scores, 1 - rate))
    start, end = np.quantile(scores, [1 - _TAIL_START, 1 - _TAIL_END])
    return float(end + _TAIL_STRETCH * (end - start) * np.log(_TAIL_END / rate) / np.log(_TAIL_START / _TAIL_END))


def mirror_threshold(mirrored: Floats, rate: float) -> float:
    """The same from the scores for the opposite of the target. That is surely absent, so all their tail can be used."""
    end_share = max(rate, min(_FEWEST_TAIL_PIXELS / len(mirrored), _MOST_TAIL_SHARE))
    start_share = min(_TAIL_RATIO * end_share, _MOST_START_SHARE)
    start, end = np.quantile(mirrored, [1 - start_share, 1 - end_share])
    return float(end + (end - start) * np.log(end_share / rate) / np.log(_TAIL_RATIO))
