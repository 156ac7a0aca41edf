"""Columns for a regression, made from spectra without a look at any plot."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, squared_norms, unit_length
from ..products import dot, gram
from ..transform.mnf import Mnf

_COMPONENTS, _MNF_COMPONENTS, _SIZED_COMPONENTS = 30, 20, 12
_SHARPNESS = 0.4


@dataclass(frozen=True)
class Basis:
    """Components z = (x - mean) @ projection, and then raw columns @ mixing + offset.

    The raw columns are Gaussian bumps around the ``landmarks`` if there are any. Otherwise they are z, followed by
    its size √(z² + floor) if there are ``floors``. With ``normalize``, x is divided by its length first.
    """

    normalize: bool
    mean: Floats
    projection: Floats
    floors: Floats
    landmarks: Floats
    mixing: Floats
    offset: Floats

    @classmethod
    def linear(cls, mean: Floats, projection: Floats, normalize: bool = False) -> Basis:
        count = projection.shape[1]
        return cls(normalize, mean, projection, np.zeros(0), np.zeros((0, count)), np.eye(count), np.zeros(count))

    @property
    def width(self) -> int:
        return len(self.offset)

    def components(self, pixels: Floats) -> Floats:
        components = dot(pixels, self.projection.astype(pixels.dtype))
        if self.normalize:
            components /= np.sqrt(squared_norms(pixels)).clip(1e-30)[:, None]
        components -= dot(self.mean, self.projection).astype(pixels.dtype)
        return components

    def __call__(self, pixels: Floats) -> Floats:
        raw = self.components(pixels)
        if len(self.landmarks):
            raw = _bumps(raw, self.landmarks)
        elif len(self.floors):
            raw = np.hstack([raw, np.sqrt(raw**2 + self.floors.astype(raw.dtype))])
        return dot(raw, self.mixing.astype(raw.dtype)) + self.offset.astype(raw.dtype)

    def curved(self, around: Floats) -> Basis:
        """Bumps around these spectra, made orthogonal (Nyström): ridge regression on them is kernel regression."""
        landmarks = self.components(around)
        values, vectors = np.linalg.eigh(_bumps(landmarks, landmarks))
        mixing = vectors[:, values > 1e-5] / np.sqrt(values[values > 1e-5])
        return replace(self, landmarks=landmarks, mixing=mixing, offset=np.zeros(mixing.shape[1]))

    def times(self, weights: Floats, plus: Floats | float = 0) -> Basis:
        """The basis whose columns are these @ weights + plus."""
        return replace(self, mixing=dot(self.mixing, weights), offset=dot(self.offset, weights) + plus)


def _bumps(components: Floats, landmarks: Floats) -> Floats:
    """exp(-sharpness |z - landmark|²), with the exponent from one product."""
    extended = np.column_stack([components, np.ones_like(components[:, 0]), squared_norms(components)])
    terms = _SHARPNESS * np.vstack([2 * landmarks.T, -squared_norms(landmarks), -np.ones(len(landmarks))])
    exponents = dot(extended, terms.astype(components.dtype))
    # exp is slow where it underflows.
    return np.exp(np.maximum(exponents, -50, out=exponents), out=exponents)


def principal_basis(sample: Floats, normalize: bool, evenness: float) -> Basis:
    """Principal components of the standardised bands, with a total variance of 1.

    Each is divided by its variance to the power ``evenness``, which lets the small ones have a say.
    """
    sample = unit_length(sample) if normalize else sample
    mean, spread = sample.mean(axis=0), sample.std(axis=0).clip(1e-12)
    variances, vectors = np.linalg.eigh(gram((sample - mean) / spread) / len(sample))
    variances, vectors = variances[::-1][:_COMPONENTS].clip(1e-9), vectors[:, ::-1][:, :_COMPONENTS]
    scales = variances**-evenness / np.sqrt((variances ** (1 - 2 * evenness)).sum())
    return Basis.linear(mean, vectors * scales / spread[:, None], normalize)


def signal_basis(mnf: Mnf, normalize: bool) -> Basis:
    """The leading MNF components, shrunk to the signal in them, with a total variance of 1."""
    leading = mnf.keep(slice(_MNF_COMPONENTS))
    signal = (leading.eigenvalues - 1).clip(0.02)
    return Basis.linear(mnf.mean, leading.forward * np.sqrt(signal / leading.eigenvalues / signal.sum()), normalize)


def sized_basis(mnf: Mnf) -> Basis:
    """The leading MNF components and their sizes: a look-alike may leave the target in either direction."""
    leading = mnf.keep(slice(_SIZED_COMPONENTS))
    basis, count = Basis.linear(mnf.mean, leading.forward / np.sqrt(leading.eigenvalues)), len(leading.eigenvalues)
    return replace(basis, floors=1 / leading.eigenvalues, mixing=np.eye(2 * count) / 6, offset=np.zeros(2 * count))
