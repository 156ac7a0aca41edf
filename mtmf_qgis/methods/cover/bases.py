"""Columns for a regression, made from spectra without a look at any plot's cover."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, squared_norms, unit_length
from ..products import dot, gram
from ..projections import Projection
from ..transform.mnf import Mnf

# How many components each kind of basis keeps. Later ones hold little but noise, and each costs time on every pixel.
_PRINCIPAL_COMPONENTS = 30
_SIGNAL_COMPONENTS = 20
_SIZED_COMPONENTS = 12
# Of the RBF kernel. Components have a total variance of 1, so two typical pixels have a kernel of exp(-0.8). Stored
# models rely on this value.
_KERNEL_GAMMA = 0.4
# Directions of the landmarks' kernel matrix with a smaller eigenvalue are rounding error in float32.
_LEAST_KERNEL_EIGENVALUE = 1e-5
# exp is slow where it underflows, and by here it is nothing.
_LOWEST_EXPONENT = -50
# The variance of signal that a component counts as having at least, where its noise has 1.
LEAST_SIGNAL = 0.02
# 12 components with a variance of 1 and their sizes, with about 0.4, then have a total variance of about 0.5.
_SIZED_SCALE = 1 / 6

# Powers for `principal_basis`: the components as they are, and half-way to whitened.
UNWHITENED, HALF_WHITENED = 0.0, 0.25


@dataclass(frozen=True)
class Basis:
    """Spectra to (n_pixels, width) columns.

        z = (x - mean) @ projection
        columns = features(z) @ mixing + offset

    The features are RBF kernels around the ``landmarks`` (n_landmarks, n_components), if there are any. Otherwise
    they are z, followed by its size √(z² + floor) if there are ``floors``. With ``normalize``, x is divided by its
    length first.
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

    @property
    def linear_part(self) -> Projection:
        return Projection(self.mean, self.projection, self.normalize)

    def components(self, pixels: Floats) -> Floats:
        return self.linear_part.of(pixels)

    def features(self, pixels: Floats) -> Floats:
        return self._features_of(self.components(pixels))

    def _features_of(self, components: Floats) -> Floats:
        if len(self.landmarks):
            return _rbf_kernel(components, self.landmarks)
        if len(self.floors):
            return np.hstack([components, np.sqrt(components**2 + self.floors.astype(components.dtype))])
        return components

    def __call__(self, pixels: Floats) -> Floats:
        return self.of_components(self.components(pixels))

    def of_components(self, components: Floats) -> Floats:
        """The columns, from what the `linear_part` gave."""
        features, mixing = self._features_of(components), self.mixing.astype(components.dtype)
        # BLAS takes a vector several times as fast as a matrix of one column.
        columns = dot(features, mixing[:, 0])[:, None] if self.width == 1 else dot(features, mixing)
        return columns + self.offset.astype(components.dtype)

    def folded(self) -> Basis:
        """The same columns. Where they are linear in the pixels, they are all that is projected."""
        if len(self.landmarks) or len(self.floors):
            return self
        return replace(Basis.linear(self.mean, dot(self.projection, self.mixing), self.normalize), offset=self.offset)

    def with_kernels(self, around: Floats) -> Basis:
        """RBF kernels around these spectra, times K^-½ of their own kernel matrix K (the Nyström method).

        Ridge regression on those columns is kernel ridge regression.
        """
        landmarks = self.components(around)
        values, vectors = np.linalg.eigh(_rbf_kernel(landmarks, landmarks))
        kept = values > _LEAST_KERNEL_EIGENVALUE
        mixing = vectors[:, kept] / np.sqrt(values[kept])
        return replace(self, landmarks=landmarks, mixing=mixing, offset=np.zeros(mixing.shape[1]))

    def times(self, weights: Floats, plus: Floats | float = 0) -> Basis:
        """The basis whose columns are these @ weights + plus."""
        return replace(self, mixing=dot(self.mixing, weights), offset=dot(self.offset, weights) + plus)


def _rbf_kernel(components: Floats, landmarks: Floats) -> Floats:
    """exp(-γ |z - l|²), with the exponent γ (2 z·l - |l|² - |z|²) from one matrix product."""
    squares, landmark_squares = squared_norms(components), squared_norms(landmarks)
    extended = np.vstack([components.T, np.ones_like(squares), squares])
    terms = _KERNEL_GAMMA * np.column_stack([2 * landmarks, -landmark_squares, -np.ones(len(landmarks))])
    exponents = dot(terms.astype(components.dtype), extended)
    # |z - l| is at most |z| + |l|, so the exponents seldom need to be looked at.
    furthest = np.sqrt(squares.max(initial=0)) + np.sqrt(landmark_squares.max())
    if not -_KERNEL_GAMMA * furthest**2 > _LOWEST_EXPONENT:
        np.maximum(exponents, _LOWEST_EXPONENT, out=exponents)
    return np.exp(exponents, out=exponents).T


def principal_basis(sample: Floats, normalize: bool, whitening: float) -> Basis:
    """Principal components of the standardised bands, with a total variance of 1.

    Each is divided by its variance to the power ``whitening``, which lets the small ones have a say.
    """
    sample = unit_length(sample) if normalize else sample
    mean, spread = sample.mean(axis=0), sample.std(axis=0).clip(1e-12)
    variances, vectors = np.linalg.eigh(gram((sample - mean) / spread) / len(sample))
    variances = variances[::-1][:_PRINCIPAL_COMPONENTS].clip(1e-9)
    vectors = vectors[:, ::-1][:, :_PRINCIPAL_COMPONENTS]
    scales = variances**-whitening / np.sqrt((variances ** (1 - 2 * whitening)).sum())
    return Basis.linear(mean, vectors * scales / spread[:, None], normalize)


def signal_basis(mnf: Mnf, normalize: bool) -> Basis:
    """The leading MNF components, each with a variance in proportion to its signal λ - 1, and of 1 in all."""
    leading = mnf.keep(slice(_SIGNAL_COMPONENTS))
    signal = (leading.eigenvalues - 1).clip(LEAST_SIGNAL)
    return Basis.linear(mnf.mean, leading.forward * np.sqrt(signal / leading.eigenvalues / signal.sum()), normalize)


def sized_basis(mnf: Mnf) -> Basis:
    """The leading MNF components and their sizes: a look-alike may leave the target in either direction.

    Each component has a variance of 1, and the floor under its size is its noise variance 1 / λ.
    """
    leading = mnf.keep(slice(_SIZED_COMPONENTS))
    width = 2 * len(leading.eigenvalues)
    basis = Basis.linear(mnf.mean, leading.forward / np.sqrt(leading.eigenvalues))
    return replace(basis, floors=1 / leading.eigenvalues, mixing=_SIZED_SCALE * np.eye(width), offset=np.zeros(width))
