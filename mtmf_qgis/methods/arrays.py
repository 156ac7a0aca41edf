"""Array types, and the few operations on spectra that every method needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .products import dot

if TYPE_CHECKING:
    Floats = np.ndarray[Any, Any]
else:
    # The first installers of QGIS 3.22 have numpy 1.20, whose array type takes no parameters.
    Floats = np.ndarray
Ints = Floats
Bools = Floats

# Told the share of the work that is done; raises to cancel.
Tick = Callable[[float], None]
# Like the built-in map. The engine supplies one that is threaded and can be cancelled.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


def no_tick(share: float) -> None:
    """The tick of a caller that shows no progress."""


def squared_norms(spectra: Floats) -> Floats:
    return np.einsum("...i,...i->...", spectra, spectra)


def unit_length(spectra: Floats) -> Floats:
    """Brightness normalisation: each spectrum divided by its Euclidean norm. Zero stays zero."""
    norms = np.sqrt(squared_norms(spectra))
    return spectra / np.where(norms > 0, norms, 1)[..., None]


def spectral_angles(pixels: Floats, references: Floats) -> Floats:
    """Angles in radians, (n_pixels, n_references): arccos(x r / (|x| |r|))."""
    return np.arccos(np.clip(dot(unit_length(pixels), unit_length(references).T), -1, 1))


def squared_distances(pixels: Floats, references: Floats) -> Floats:
    """Squared Euclidean distances, (n_pixels, n_references), through one matrix product."""
    distances = dot(pixels, -2 * references.T)
    distances += squared_norms(references)
    distances += squared_norms(pixels)[:, None]
    return np.maximum(distances, 0, out=distances)


def softmax(logits: Floats) -> Floats:
    weights = np.exp(logits - logits.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def class_sums(values: Floats, labels: Ints, n_classes: int) -> Floats:
    """The sum of the rows of each class, (n_classes, n_bands). Rows with a negative label are left out."""
    return dot((labels == np.arange(n_classes)[:, None]).astype(values.dtype), values)


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's r, or NaN where either side is constant."""
    if len(first) < 2 or (first == first[0]).all() or (second == second[0]).all():
        return float("nan")
    x, y = first - first.mean(), second - second.mean()
    return min(max(float(dot(x, y) / np.sqrt(dot(x, x) * dot(y, y))), -1.0), 1.0)


def ratio(numerator: Any, denominator: Any) -> Any:
    """A quotient that is NaN, without a warning, where the denominator is zero."""
    return np.divide(numerator, np.where(np.asarray(denominator) == 0, np.nan, denominator))


class PlotMeans:
    """Averages values of pixels over their plots. ``owners`` has, for each scene, the plot of each pixel."""

    def __init__(self, owners: Sequence[Ints]) -> None:
        joined = np.concatenate(owners)
        self._order, self._sizes = np.argsort(joined, kind="stable"), np.bincount(joined)

    def __call__(self, values: Sequence[Floats]) -> Floats:
        starts = np.cumsum(self._sizes) - self._sizes
        return np.add.reduceat(np.vstack(values)[self._order], starts) / self._sizes[:, None]


def correlations(bands: Floats, reference: Floats) -> Floats:
    """Pearson's r of each of (n_pixels, n_bands) with (n_pixels,); 0 for a constant."""
    bands, reference = bands - bands.mean(axis=0), reference - reference.mean()
    spread = np.sqrt((bands**2).sum(axis=0) * (reference**2).sum())
    return np.asarray((bands * reference[:, None]).sum(axis=0) / np.where(spread > 0, spread, np.inf))
