"""Planning a stratified survey."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import product

import numpy as np

from ..arrays import Floats, Ints
from ..products import dot
from .accuracy import Z_95


def plots_per_stratum(areas: Floats, margin: float, expected_accuracy: float) -> int:
    """Equal samples for a 95% interval of ± ``margin`` on the overall accuracy: z² p (1 - p) Σ W² / margin²."""
    weights = areas / areas.sum()
    return max(2, math.ceil(Z_95**2 * expected_accuracy * (1 - expected_accuracy) * dot(weights, weights) / margin**2))


def plots_for_margin(areas: Floats, shares: Floats, margin: float, expected_accuracy: float) -> int:
    """The total for the same, if the strata get these ``shares`` s of it: z² p (1 - p) Σ (W² / s) / margin²."""
    weights = areas / areas.sum()
    return math.ceil(Z_95**2 * expected_accuracy * (1 - expected_accuracy) * dot(weights, weights / shares) / margin**2)


def spaced_choice(candidates: list[Floats], wanted: Ints, spacing: float) -> list[Ints]:
    """Up to its ``wanted`` number of positions from each stratum's shuffled (n, 2) candidates.

    No two are closer than ``spacing``. The strata take turns, so that none is crowded out by those before it.
    """
    if not spacing:
        return [np.arange(min(most, len(positions))) for positions, most in zip(candidates, wanted)]
    taken: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
    chosen: list[list[int]] = [[] for _ in candidates]
    queues = [enumerate(positions.tolist()) for positions in candidates]
    for turn, (queue, indices, most) in product(range(wanted.max()), zip(queues, chosen, wanted)):
        if turn >= most:
            continue
        for index, point in queue:
            x, y = math.floor(point[0] / spacing), math.floor(point[1] / spacing)
            near = (other for cell in product((x - 1, x, x + 1), (y - 1, y, y + 1)) for other in taken.get(cell, ()))
            if all(math.dist(point, other) >= spacing for other in near):
                taken[x, y].append(point)
                indices.append(index)
                break
    return [np.array(indices, int) for indices in chosen]
