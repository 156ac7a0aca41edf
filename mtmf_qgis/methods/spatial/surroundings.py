"""The pixels around the plots, held in memory, so that fitting and testing a model never read the image again.

A *place* is one whole number for a scene, a row and a column. It may lie off the scene's edge, where another scene
of a campaign gives its pixel. Adding `step` to a place moves it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..products import dot

# A function of spectra, (n_pixels, n_bands) to (n_pixels, k), for each scene.
PerScene = Sequence[Callable[[Floats], Floats]]

# Rows and columns take 24 bits each and start in the middle of them, which leaves room on every side.
_SPAN = 2**24
_ORIGIN = _SPAN // 2
# Pixels that a function gets at once, which bounds its working memory.
_CHUNK = 10_000


def step(rows: Any, columns: Any) -> Ints:
    return np.asarray(rows, np.int64) * _SPAN + np.asarray(columns, np.int64)


def places_of(scenes: Any, rows: Ints, columns: Ints) -> Ints:
    return np.asarray(scenes, np.int64) * _SPAN**2 + step(rows + _ORIGIN, columns + _ORIGIN)


def split_places(places: Ints) -> tuple[Ints, Ints, Ints]:
    """The scenes, rows and columns."""
    return places // _SPAN**2, places // _SPAN % _SPAN - _ORIGIN, places % _SPAN - _ORIGIN


def square_steps(reach: int) -> Ints:
    """(2 reach + 1, 2 reach + 1): the steps to every pixel of a square from its centre."""
    return step(*np.mgrid[-reach : reach + 1, -reach : reach + 1])


def widened(places: Ints, reach: int) -> Ints:
    """Every place within ``reach`` rows and columns of one of these, once each and in order."""
    line = np.arange(-reach, reach + 1)
    along_rows = np.unique(places[:, None] + step(0, line))
    return np.unique(along_rows[:, None] + step(line, 0))


@dataclass(frozen=True)
class Surroundings:
    """Valid pixels, numbered in the order of their places.

    Parameters
    ----------
    places : (n_pixels,) ascending
    scenes, entries : (n_pixels,) pixel i has the spectrum ``spectra[scenes[i]][entries[i]]``
    spectra : for each scene, (n, its n_bands)
    blurred : (n_pixels, n_blurs, n_components) the image's blurred components there, if models may use them
    """

    places: Ints
    scenes: Ints
    entries: Ints
    spectra: Sequence[Floats]
    blurred: Floats | None = None

    def find(self, places: Ints) -> Ints:
        """The number of the pixel at each place, or -1 where there is no valid one."""
        numbers = np.searchsorted(self.places, places).clip(max=len(self.places) - 1)
        return np.where(self.places[numbers] == places, numbers, -1)

    def moved(self, pixels: Ints, steps: Ints) -> Ints:
        """The pixels that lie these steps away. Where there is none, a pixel stands in itself."""
        found = self.find(self.places[pixels] + steps)
        return np.where(found >= 0, found, pixels)

    def chunks(self, pixels: Ints) -> Iterator[tuple[int, Ints]]:
        """Groups of positions in ``pixels``, each of one scene, which is given too."""
        scenes = self.scenes[pixels]
        for scene in np.unique(scenes).tolist():
            positions = np.flatnonzero(scenes == scene)
            for start in range(0, len(positions), _CHUNK):
                yield scene, positions[start : start + _CHUNK]

    def read(self, scene: int, pixels: Ints) -> Floats:
        return self.spectra[scene][self.entries[pixels]].astype(float, copy=False)

    def values(self, functions: PerScene, pixels: Ints) -> Floats:
        """(len(pixels), k). There must be at least one pixel."""
        chunks = list(self.chunks(pixels))
        parts = [functions[scene](self.read(scene, pixels[positions])) for scene, positions in chunks]
        return np.vstack(parts)[np.argsort(np.concatenate([positions for _, positions in chunks]))]

    def read_blurred(self, pixels: Ints) -> Floats:
        if self.blurred is None:
            raise LookupError("no blurred components were read")
        return self.blurred[pixels]

    def blocks(self, values_of: Callable[[Ints], Floats], centres: Ints, margin: int) -> Floats:
        """(len(centres), 2 margin + 1, 2 margin + 1, k): the values around these pixels, NaN where there is none."""
        pixels = self.find(self.places[centres][:, None, None] + square_steps(margin))
        needed, slots = np.unique(pixels[pixels >= 0], return_inverse=True)
        values = values_of(needed)
        blocks = np.full((*pixels.shape, values.shape[1]), np.nan, values.dtype)
        blocks[pixels >= 0] = values[slots]
        return blocks


class WeightedSums:
    """Weighted sums of any function of the spectra. ``weights`` is a sparse (n_sums, n_pixels) matrix."""

    def __init__(self, surroundings: Surroundings, weights: Any) -> None:
        by_pixel = weights.tocsc()
        needed = np.flatnonzero(np.diff(by_pixel.indptr))
        self._surroundings = surroundings
        self._parts = [
            (scene, needed[positions], by_pixel[:, needed[positions]])
            for scene, positions in surroundings.chunks(needed)
        ]

    def __call__(self, functions: PerScene) -> Floats:
        """(n_sums, k)"""
        total: Any = 0
        for scene, pixels, weights in self._parts:
            total += dot(weights, functions[scene](self._surroundings.read(scene, pixels)))
        return np.asarray(total)

    def of_blurred(self, function: Callable[[Floats], Floats]) -> Floats:
        """(n_sums, k), for a function of the blurred components."""
        read = self._surroundings.read_blurred
        return np.asarray(sum(dot(weights, function(read(pixels))) for _, pixels, weights in self._parts))
