"""Linear maps of spectra. Several of them take far less time in one matrix product than in one each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Floats, squared_norms
from .products import dot

# Stands in for the length of a spectrum of zeros.
_LEAST_LENGTH = 1e-30


class Projection(NamedTuple):
    """z = (x - mean) @ matrix, which is (n_bands, k). With ``normalize``, x is divided by its length first."""

    mean: Floats
    matrix: Floats
    normalize: bool = False

    def of(self, pixels: Floats) -> Floats:
        return Projections([self])(pixels)[0]


class Projections:
    def __init__(self, parts: Sequence[Projection]) -> None:
        self._matrix = np.hstack([part.matrix for part in parts]).T
        self._offsets = np.concatenate([dot(part.mean, part.matrix) for part in parts])
        edges = np.cumsum([0, *(part.matrix.shape[1] for part in parts)])
        self._rows = [slice(start, end) for start, end in zip(edges, edges[1:])]
        self._normalized_rows = [rows for rows, part in zip(self._rows, parts) if part.normalize]

    def __call__(self, pixels: Floats) -> list[Floats]:
        """For each part, (n_pixels, k) in the type of the pixels.

        They lie component after component in memory, so that the steps that follow work on long rows.
        """
        components = dot(self._matrix.astype(pixels.dtype), pixels.T)
        if self._normalized_rows:
            lengths = np.sqrt(squared_norms(pixels)).clip(_LEAST_LENGTH)
            for rows in self._normalized_rows:
                components[rows] /= lengths
        components -= self._offsets.astype(pixels.dtype)[:, None]
        return [components[rows].T for rows in self._rows]
