"""The minimum noise fraction transform."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import MtmfError
from ..arrays import Floats, Ints
from ..moments import whitener
from ..products import dot, gram


@dataclass(frozen=True)
class Mnf:
    """z = (x - mean) @ forward, and back with x = mean + z @ inverse.

    ``forward`` is (n_bands, n_components), ``inverse`` is (n_components, n_bands). Noise has variance 1 in every
    component and the data have variance ``eigenvalues``, which descend.
    """

    mean: Floats
    forward: Floats
    inverse: Floats
    eigenvalues: Floats

    def __post_init__(self) -> None:
        shape = (len(self.mean), len(self.eigenvalues))
        if self.forward.shape != shape or self.inverse.shape != shape[::-1] or not (self.eigenvalues > 0).all():
            raise ValueError("the parts of the MNF transform do not fit together")

    def keep(self, components: Ints | slice) -> Mnf:
        return Mnf(self.mean, self.forward[:, components], self.inverse[components], self.eigenvalues[components])

    def apply(self, pixels: Floats) -> Floats:
        # Component after component in memory, so that the steps that follow work on long rows.
        components = dot(self.forward.T.astype(pixels.dtype), pixels.T).T
        components -= dot(self.mean, self.forward).astype(pixels.dtype)
        return components

    def restore(self, components: Floats) -> Floats:
        return dot(components, self.inverse) + self.mean

    @property
    def noise(self) -> Floats:
        """The noise covariance. It is whole only while every component is kept."""
        return gram(self.inverse)


def fit_mnf(mean: Floats, covariance: Floats, noise: Floats) -> Mnf:
    """Solve C v = λ N v with vᵀ N v = 1, in the range of N. The largest entry of each v is positive."""
    if not (np.isfinite(covariance).all() and np.isfinite(noise).all()):
        raise MtmfError("The image has values too large to be real. Check its data type, byte order and no-data value.")
    white = whitener(noise)
    if not white.size:
        raise MtmfError("The noise estimate is zero: neighbouring pixels do not differ. Choose another noise source.")
    eigenvalues, rotation = np.linalg.eigh(dot(white.T, covariance, white))
    order = np.flatnonzero(eigenvalues > max(eigenvalues[-1], 0) * 1e-14)[::-1]
    if not len(order):
        raise MtmfError("The background pixels are all the same. Use a larger mask or background region.")
    eigenvalues, forward = eigenvalues[order], dot(white, rotation[:, order])
    forward *= np.sign(forward[np.abs(forward).argmax(axis=0), np.arange(len(order))])
    # C V / λ equals N V, and stays the least-squares way back where N is singular.
    return Mnf(mean, forward, (dot(covariance, forward) / eigenvalues).T, eigenvalues)


def scree_elbow(eigenvalues: Floats) -> int:
    """How many components to keep: up to the one furthest below the chord of the scree plot, at least 3."""
    chord = np.linspace(eigenvalues[0], eigenvalues[-1], len(eigenvalues))
    return min(max(int(np.argmax(chord - eigenvalues)) + 1, 3), len(eigenvalues))


@dataclass(frozen=True)
class Components:
    """Which MNF components to keep. With nothing set, those up to the elbow of the scree plot.

    Parameters
    ----------
    count : keep components up to this one
    first : the first one kept, counted from 1
    floor : keep those whose eigenvalue is at least this
    share : keep the fewest whose eigenvalues sum to this fraction of all

    Where several of ``count``, ``floor`` and ``share`` are set, the strictest holds.
    """

    count: int | None = None
    first: int = 1
    floor: float | None = None
    share: float | None = None

    @property
    def automatic(self) -> bool:
        return not (self.count or self.floor or self.share)

    def select(self, eigenvalues: Floats) -> Ints:
        limits = [scree_elbow(eigenvalues) if self.automatic else self.count or len(eigenvalues)]
        if self.floor:
            limits.append(int((eigenvalues >= self.floor).sum()))
        if self.share:
            shares = np.cumsum(eigenvalues) / eigenvalues.sum()
            limits.append(int(np.searchsorted(shares, self.share - 1e-12)) + 1)
        last = min(*limits, len(eigenvalues))
        if not 1 <= self.first <= last:
            raise MtmfError(
                f"No MNF component is left: the first one wanted is {self.first} and the last is {last}. "
                f"The largest eigenvalue is {eigenvalues[0]:.3g}. Keep more components."
            )
        return np.arange(self.first - 1, last)


def as_components(given: Components | int | None) -> Components:
    """A plain number is a count."""
    return given if isinstance(given, Components) else Components(None if given is None else int(given))
