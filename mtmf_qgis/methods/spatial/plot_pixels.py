"""Which pixels stand for each plot, when it trains a model and when it tests one.

A plot trains on the mean of its footprint. It is tested where a user would look it up: at its central pixel, which
the map has averaged over the size of a plot. For points the two are the same pixel.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from .smoothing import box_weights
from .surroundings import Surroundings, WeightedSums, places_of, split_places, square_steps, step, widened
from .windows import PlotWindow

# Plots whose centres are within this many plot sides touch, at least at a corner.
TOUCHING = 1.5
# A full ring of neighbours.
_MOST_TOUCHING = 8


def places_needed(footprints: Ints, centres: Ints, sides: Sequence[float], reach: int) -> Ints:
    """Every place that a model can look at, if its window goes ``reach`` pixels beyond a plot."""
    scenes = split_places(centres)[0]
    squares = [widened(centres[scenes == scene], len(box_weights(side)) // 2) for scene, side in enumerate(sides)]
    return widened(np.unique(np.concatenate([footprints, *squares])), reach)


@dataclass(frozen=True)
class PlotPixels:
    """The plots within their surroundings. Pixels are given by their numbers there.

    Parameters
    ----------
    owners, pixels : the footprints: pixel ``pixels[i]`` belongs to plot ``owners[i]``
    centres : (n_plots,) each plot's central pixel
    sides : the side of a typical plot, in the pixels of each scene
    reach : how far the surroundings go beyond the plots, in pixels
    """

    surroundings: Surroundings
    owners: Ints
    pixels: Ints
    centres: Ints
    sides: Sequence[float]
    reach: int

    @classmethod
    def of_spectra(cls, spectra: Floats) -> PlotPixels:
        """Each spectrum as a plot of one pixel that touches no other, as for synthetic mixtures."""
        numbers = np.arange(len(spectra))
        places = places_of(0, 2 * numbers, np.zeros_like(numbers))
        return cls(
            Surroundings(places, np.zeros_like(numbers), numbers, [spectra]), numbers, numbers, numbers, [1.0], 0
        )

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def are_points(self) -> bool:
        return len(self.pixels) == len(self.centres) and max(self.sides) == 1

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.owners)

    @cached_property
    def homes(self) -> Ints:
        """(n_plots,) the scene on whose pixels each plot lies."""
        return split_places(self.surroundings.places[self.centres])[0]

    @property
    def compactness(self) -> Floats:
        """(n_plots,) the share of each plot's pixels that the square around its centre touches."""
        _, rows, columns = split_places(self.surroundings.places[self.pixels])
        _, central_rows, central_columns = split_places(self.surroundings.places[self.centres[self.owners]])
        distances = np.maximum(np.abs(rows - central_rows), np.abs(columns - central_columns))
        reaches = np.array([len(box_weights(side)) // 2 for side in self.sides])
        return np.bincount(self.owners, distances <= reaches[self.homes[self.owners]]) / self.sizes

    def shifted(self, pixels: Ints, window: PlotWindow) -> Ints:
        """These pixels after the whole pixels of the window's shift."""
        columns, rows = window.whole_shift
        return self.surroundings.moved(pixels, step(rows, columns))

    def footprint_means(self, window: PlotWindow) -> WeightedSums:
        """What each plot trains on."""
        return self._through(window, self.owners, self.shifted(self.pixels, window), np.ones(len(self.owners)))

    def map_values(self, window: PlotWindow) -> WeightedSums:
        """What the map's `Smoothing` gives at each plot's central pixel."""
        centres, parts = self.surroundings.places[self.shifted(self.centres, window)], []
        for scene, side in enumerate(self.sides):
            plots, line = np.flatnonzero(self.homes == scene), box_weights(side)
            square = self.surroundings.find(centres[plots, None] + square_steps(len(line) // 2).ravel())
            positions, slots = np.nonzero(square >= 0)
            parts.append((plots[positions], square[positions, slots], np.outer(line, line).ravel()[slots]))
        return self._through(window, *map(np.concatenate, zip(*parts)))

    def mean_spectra(self, scene: int, window: PlotWindow) -> tuple[Ints, Floats]:
        """The plots that have pixels of this scene after the window's whole shift, and the mean of those pixels."""
        pixels = self.shifted(self.pixels, window)
        kept = self.surroundings.scenes[pixels] == scene
        plots, owners = np.unique(self.owners[kept], return_inverse=True)
        matrix = self._matrix(len(plots), owners, pixels[kept], 1 / np.bincount(owners)[owners])
        return plots, WeightedSums(self.surroundings, matrix)([np.asarray] * (scene + 1))

    def _through(self, window: PlotWindow, owners: Ints, pixels: Ints, weights: Floats) -> WeightedSums:
        """Each plot's weighted mean of these pixels, each mixed with its neighbours as `smoothing.mixed` does."""
        shares = weights / np.bincount(owners, weights)[owners]
        kernel = window.smoothing(1).kernel
        steps = square_steps(len(kernel) // 2)
        terms = (
            self._matrix(len(self), owners, self.surroundings.moved(pixels, offset), weight * shares)
            for weight, offset in zip(kernel[kernel != 0], steps[kernel != 0])
        )
        return WeightedSums(self.surroundings, sum(terms))

    def at_every_offset(self, plots: Bools) -> WeightedSums:
        """The footprint means of these plots at each offset within `reach`: plot after plot, and in each row by row."""
        steps, kept = square_steps(self.reach).ravel(), plots[self.owners]
        owners = self.owners[kept]
        rows = (np.cumsum(plots) - 1)[owners, None] * len(steps) + np.arange(len(steps))
        pixels = self.surroundings.moved(self.pixels[kept, None], steps)
        shares = np.repeat(1 / self.sizes[owners], len(steps))
        matrix = self._matrix(int(plots.sum()) * len(steps), rows.ravel(), pixels.ravel(), shares)
        return WeightedSums(self.surroundings, matrix)

    def _matrix(self, n_rows: int, rows: Ints, pixels: Ints, weights: Floats) -> Any:
        from scipy.sparse import csr_matrix

        return csr_matrix((weights, (rows, pixels)), (n_rows, len(self.surroundings.places)))

    def touching(self, plots: Bools) -> Ints:
        """(n, m): for each of these n plots, the nearest others of them that touch it, by position; then -1."""
        from scipy.spatial import cKDTree

        scenes, rows, columns = split_places(self.surroundings.places[self.centres[plots]])
        count = len(scenes)
        # At most a quarter of the plots may be left out together, or too few would remain to fit.
        most = min(_MOST_TOUCHING, count // 4)
        # Pixel coordinates do not compare between scenes, so the third axis keeps scenes apart.
        sides = np.array(self.sides)[scenes]
        points = np.column_stack([rows / sides, columns / sides, 2 * TOUCHING * scenes])
        nearest = cKDTree(points).query(points, np.arange(1, most + 2), distance_upper_bound=TOUCHING)[1]
        others = np.where((nearest == count) | (nearest == np.arange(count)[:, None]), -1, nearest)
        others = -np.sort(-others, axis=1)
        return others[:, (others >= 0).any(axis=0)]
