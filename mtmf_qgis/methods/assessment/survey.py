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


def spaced_choice(candidates: list[Floats], wanted: int, spacing: float) -> list[Ints]:
    """Up to ``wanted`` positions from each stratum's shuffled (n, 2) candidates, no two closer than ``spacing``.

    The strata take turns, so that none is crowded out by those before it.
    """
    if not spacing:
        return [np.arange(min(wanted, len(positions))) for positions in candidates]
    taken: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
    chosen: list[list[int]] = [[] for _ in candidates]
    queues = [enumerate(positions.tolist()) for positions in candidates]
    for _, (queue, indices) in product(range(wanted), zip(queues, chosen)):
        for index, point in queue:
            x, y = math.floor(point[0] / spacing), math.floor(point[1] / spacing)
            near = (other for cell in product((x - 1, x, x + 1), (y - 1, y, y + 1)) for other in taken.get(cell, ()))
            if all(math.dist(point, other) >= spacing for other in near):
                taken[x, y].append(point)
                indices.append(index)
                break
    return [np.array(indices, int) for indices in chosen]
