"""Cutting percent cover into classes."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints


def classes_at(cover: Floats, breaks: Floats) -> Ints:
    """Class 0 is below the first break. A break belongs to the class above it, but no cover is always class 0."""
    return np.where(cover > 0, np.searchsorted(breaks, cover, side="right"), 0)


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
    middle = (f"{low:g} to <{high:g}%" for low, high in zip(breaks, breaks[1:]))
    return (f"<{breaks[0]:g}%", *middle, f"{breaks[-1]:g}% or more")
