"""Cutting percent cover into classes."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints

# The target is mapped where its probability is over this, unless `balanced_cut` finds that too cautious.
EVEN_ODDS = 0.5
# Of the number of plots with the target. A smaller shortfall may be chance, and making it up costs a good map accuracy.
_ENOUGH_MAPPED = 0.8
# Two plots with the target cannot give much more, however well they stand out.
_SKILL_Z = 2.0
# How far a lowered cut stays above the share of the plots that have the target.
_ABOVE_GUESSING = 0.1
# A dropped speck's probability is this far under the cut: just enough for its class to follow from it.
_JUST_UNDER = 0.001
# Percent. Cover stays this far inside its class, so that it is still there after rounding to float32.
_INSIDE_BY = 1e-3


def classes_at(cover: Floats, breaks: Floats) -> Ints:
    """Class 0 is below the first break. A break belongs to the class above it, but no cover is always class 0."""
    return np.where(cover > 0, np.searchsorted(breaks, cover, side="right"), 0)


def _rank_sum_z(values: Floats, first: Bools) -> float:
    """Mann and Whitney's U, the pairs in which one of the ``first`` has the higher value, in standard deviations."""
    others = np.sort(values[~first])
    wins = sum(np.searchsorted(others, values[first], side).sum() for side in ("left", "right")) / 2
    pairs = int(first.sum()) * len(others)
    return float((wins - pairs / 2) / np.sqrt(max(pairs * (len(values) + 1) / 12, 1e-12)))


def balanced_cut(probability: Floats, has_target: Bools, lowest: float) -> float:
    """A half, unless that maps clearly fewer plots as present than have the target.

    A rare target may be more likely absent than present on every pixel, and a cut at a half would then map none of
    it. The cut is then the highest, in whole percent and down to ``lowest``, at which the two counts agree.
    ``probability`` (n_plots,) is that of presence, from fits that left each plot out.

    Without skill, every pixel gets about the target's share of the plots, and a cut there would map ground at random.
    So the probabilities must rank the plots better than chance, and the cut stays well above that share.
    """
    if (probability > EVEN_ODDS).sum() >= _ENOUGH_MAPPED * has_target.sum():
        return EVEN_ODDS
    if _rank_sum_z(probability, has_target) < _SKILL_Z:
        return EVEN_ODDS
    lowest = min(max(lowest, round(has_target.mean() + _ABOVE_GUESSING, 2)), EVEN_ODDS)
    last_needed = np.sort(probability)[-int(has_target.sum())]
    return float(np.clip((np.ceil(100 * last_needed) - 1) / 100, lowest, EVEN_ODDS))


def presence_first(probabilities: Floats, cut: float = EVEN_ODDS) -> Ints:
    """Class 0 unless the others together have a probability over the ``cut``, and then the likeliest of those.

    Taking the likeliest of all would map less of the target the more classes it is split into.
    """
    return np.where(probabilities[:, 0] >= 1 - cut, 0, 1 + probabilities[:, 1:].argmax(axis=1))


def as_absent(probabilities: Floats, cut: float = EVEN_ODDS) -> Floats:
    """The nearest probabilities, (n, n_classes), that `presence_first` puts in class 0."""
    presence = (1 - probabilities[:, :1]).clip(1e-9)
    others = probabilities[:, 1:] * np.minimum((cut - _JUST_UNDER) / presence, 1)
    return np.column_stack([1 - others.sum(axis=1), others])


def within_class(cover: Floats, classes: Ints, breaks: Floats) -> Floats:
    """Cover and its interval, (n, 3), with cover moved to the nearest value of its class and the interval around it."""
    lowest = np.concatenate([[0], np.minimum(breaks + _INSIDE_BY, 100)])
    highest = np.concatenate([(breaks - _INSIDE_BY).clip(0), [100]])
    held = cover[:, 0].clip(lowest[classes], highest[classes])
    return np.column_stack([held, np.minimum(cover[:, 1], held), np.maximum(cover[:, 2], held)])


def equal_breaks(cover: Floats, n_classes: int) -> Floats:
    return np.round(np.linspace(cover.min(), cover.max(), n_classes + 1)[1:-1], 4)


def jenks_breaks(cover: Floats, n_classes: int) -> Floats:
    """The breaks with the least sum of squares within classes, by Fisher's exact dynamic programme."""
    values, counts = np.unique(cover, return_counts=True)
    if len(values) > 2000:
        values, counts = np.unique(np.floor(cover * 10) / 10, return_counts=True)
    n, total, squares = (np.concatenate([[0], np.cumsum(counts * values**power)]) for power in (0, 1, 2))
    size = n[None] - n[:, None]
    # cost[i, j]: the sum of squares of one class that runs from value i up to, not including, value j.
    cost = np.where(
        size > 0, squares[None] - squares[:, None] - (total[None] - total[:, None]) ** 2 / size.clip(1), np.inf
    )
    best, starts = cost[0], []
    for _ in range(min(n_classes, len(values)) - 1):
        options = best[:, None] + cost
        starts.append(options.argmin(axis=0))
        best = options.min(axis=0)
    ends = [len(values)]
    for start in reversed(starts):
        ends.append(start[ends[-1]])
    return values[np.array(ends[:0:-1], int)]


def class_names(breaks: Floats) -> tuple[str, ...]:
    """A break at 0 parts no cover from any cover."""
    middle = (f"{low:g} to <{high:g}%" if low else f">0 to <{high:g}%" for low, high in zip(breaks, breaks[1:]))
    first = f"<{breaks[0]:g}%" if breaks[0] else "0%"
    last = f"{breaks[-1]:g}% or more" if breaks[-1] else ">0%"
    return (first, *middle, last)
