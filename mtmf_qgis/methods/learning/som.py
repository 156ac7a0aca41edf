"""The SOM hybrid: a self-organising map with conscience learning under a linear output layer."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Tick, no_tick, squared_norms
from ..products import dot, gram

UNCLASSIFIED_BELOW = 0.1
_BATCH = 500
_RESPONSES = 3
_CONSCIENCE = 0.3
_FINAL_RADIUS = 0.6
_ORDERING_SHARE = 0.6
# The neurons lie in this many leading principal components. The rest is noise, which a neuron averages away.
_COMPONENTS = 32
_DISTANCE_VALUES = 200_000


@dataclass(frozen=True)
class Som:
    """``weights`` is (side * side, n_bands), for spectra scaled as (x - low) / span."""

    weights: Floats
    low: float
    span: float

    @property
    def side(self) -> int:
        return round(len(self.weights) ** 0.5)

    @cached_property
    def _subspace(self) -> tuple[Floats, Floats, Floats]:
        """The centre, the axes that the neurons span, and the matrix from (coordinates, 1) to |w|² - 2 x w."""
        centre = self.weights.mean(axis=0, dtype=np.float64)
        weights = self.weights - centre
        squares, axes = np.linalg.eigh(gram(weights))
        # What lies beyond the components of the training is the rounding of the weights to float32.
        if squares[:-_COMPONENTS].sum() < 1e-14 * squared_norms(self.weights).sum():
            axes = axes[:, -_COMPONENTS:]
        return centre, axes, np.vstack([-2 * dot(weights, axes).T, squared_norms(weights)])

    def nearest(self, pixels: Floats) -> tuple[Ints, Floats]:
        """The three nearest neurons of each pixel, nearest first, and the distances to them."""
        centre, axes, contest = self._subspace
        scaled = (pixels - (self.low + centre * self.span)) / self.span
        coordinates = np.column_stack([dot(scaled, axes), np.ones(len(pixels))])
        neurons, squares = np.empty((len(pixels), _RESPONSES), int), np.empty((len(pixels), _RESPONSES))
        step = _DISTANCE_VALUES // len(self.weights) + 1
        for start in range(0, len(pixels), step):
            values = dot(coordinates[start : start + step], contest)
            rows = np.arange(len(values))
            for rank in range(_RESPONSES):
                best = values.argmin(axis=1)
                neurons[start + rows, rank], squares[start + rows, rank] = best, values[rows, best]
                values[rows, best] = np.inf
        return neurons, np.sqrt((squares + squared_norms(scaled)[:, None]).clip(0))

    def responses(self, pixels: Floats) -> tuple[Ints, Floats]:
        """The three strongest responses, the inverse distances, scaled to sum to one."""
        neurons, distances = self.nearest(pixels)
        strengths = 1 / (distances + 1e-9)
        return neurons, strengths / strengths.sum(axis=1, keepdims=True)

    def u_matrix(self) -> Floats:
        """(side, side): each neuron's mean distance to its neighbours. Ridges part clusters."""
        lattice = self.weights.reshape(self.side, self.side, -1)
        total, count = np.zeros((2, self.side, self.side))
        for axis in (0, 1):
            gaps = np.sqrt(squared_norms(np.diff(lattice, axis=axis)))
            for part in (slice(1, None), slice(None, -1)):
                place = (slice(None),) * axis + (part,)
                total[place] += gaps
                count[place] += 1
        return total / count


def train_som(sample: Floats, side: int, steps: int, seed: int, tick: Tick = no_tick) -> Som:
    """Conscience learning in mini-batches, on ``steps`` draws from unlabelled pixels.

    A neuron that wins more than its share carries a handicap in the contest (DeSieno), so that all come to stand
    for about as many pixels. The neighbourhood starts wide, to order the map, and ends at the next neighbours.
    """
    from scipy import sparse

    random, n_neurons = np.random.default_rng(seed), side * side
    low, span = float(sample.min()), float(np.ptp(sample)) or 1.0
    centre = sample.mean(axis=0, dtype=np.float64)

    # Centring keeps float32 distances exact enough.
    centred = sample - centre.astype(sample.dtype)
    axes = np.linalg.eigh(gram(centred).astype(float))[1][:, -_COMPONENTS:]
    scores = (dot(centred, axes.astype(centred.dtype)) / span).astype(np.float32)

    def draw(count: int) -> Floats:
        return scores[random.integers(len(scores), size=count)]

    weights, wins, typical = draw(n_neurons) / 10, np.ones(n_neurons, np.float32), 0.0
    lattice = (np.arange(side)[:, None] - np.arange(side)) ** 2
    n_batches = max(steps // _BATCH, 10)
    for batch in range(n_batches):
        done = batch / (n_batches - 1)
        tick(done)
        pixels = draw(_BATCH)
        handicaps = squared_norms(weights) + np.float32(_CONSCIENCE * typical) * (wins - 1)
        contest = dot(np.column_stack([-2 * pixels, np.ones(_BATCH, "f4")]), np.column_stack([weights, handicaps]).T)
        winners = contest.argmin(axis=1)
        typical = float(np.median(squared_norms(pixels - weights[winners])))
        counts = np.bincount(winners, minlength=n_neurons).astype(np.float32)
        wins += 0.01 * (counts * (n_neurons / _BATCH) - wins)
        won = sparse.csc_matrix((np.ones(_BATCH, np.float32), winners, np.arange(_BATCH + 1)), (n_neurons, _BATCH))
        radius = _FINAL_RADIUS * max(side / 4 / _FINAL_RADIUS, 1) ** max(1 - done / _ORDERING_SHARE, 0)
        kernel = np.exp(-np.minimum(lattice / (2 * radius**2), 30)).astype(np.float32)
        sums, counts = (_smooth(values, kernel) for values in (dot(won, pixels), counts[:, None]))
        rate = 0.3 * (0.02 / 0.3) ** done
        # Many small steps towards one place add up to 1 - exp(-rate * count) of the way there.
        weights += (sums - counts * weights) * (-np.expm1(-rate * counts) / (counts + 1e-12))
    return Som((dot(weights, axes.T) + (centre - low) / span).astype(np.float32), low, span)


def _smooth(values: Floats, kernel: Floats) -> Floats:
    side = len(kernel)
    down = dot(kernel, values.reshape(side, -1)).reshape(side, side, -1)
    return dot(kernel, down).reshape(side * side, -1)


def train_output_layer(som: Som, pixels: Floats, labels: Ints, n_classes: int, seed: int) -> Floats:
    """(n_neurons, n_classes) by the delta rule, with the paper's rate falling from 0.15 to 0.01."""
    neurons, responses = som.responses(pixels)
    layer, wanted = np.zeros((len(som.weights), n_classes)), np.eye(n_classes)
    # Eight samples a step stay stable even if they all fall on one neuron.
    n_batches = int(np.clip(60 * len(pixels), 20_000, 400_000)) // 8
    batches = np.resize(np.random.default_rng(seed).permutation(len(pixels)), (n_batches, 8))
    for batch, rate in zip(batches, np.linspace(0.15, 0.01, n_batches)):
        active, strength = neurons[batch], responses[batch][..., None]
        errors = wanted[labels[batch]] - (layer[active] * strength).sum(axis=1)
        np.add.at(layer, active, rate * strength * errors[:, None])
    return layer
