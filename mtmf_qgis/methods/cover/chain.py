"""MTMF and the estimate of cover, as models of format version 1 hold them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, squared_distances, unit_length
from ..detection.mtmf import Mtmf
from ..products import dot
from .index import detector_columns

_KERNEL_SHARPNESS = 0.4


@dataclass(frozen=True)
class SpectralBasis:
    """Leading principal components of the standardised bands, and smooth curves of them.

    The curves are Gaussian bumps around sample pixels, made orthogonal (the Nyström method), so that ridge
    regression on them is kernel regression. Nothing here looks at a plot.
    """

    normalize: bool
    mean: Floats
    projection: Floats
    landmarks: Floats
    mixing: Floats

    def __call__(self, pixels: Floats) -> tuple[Floats, Floats]:
        """The components and the curves."""
        components = dot((unit_length(pixels) if self.normalize else pixels) - self.mean, self.projection)
        return components, dot(np.exp(-_KERNEL_SHARPNESS * squared_distances(components, self.landmarks)), self.mixing)


def basis_columns(bases: Sequence[SpectralBasis], pixels: Floats) -> Floats:
    """The components and curves of each basis, side by side."""
    return np.hstack([pixels[:, :0], *(part for basis in bases for part in basis(pixels))])


@dataclass(frozen=True)
class Chain:
    """Spectra to (n_pixels, 3): MF, infeasibility and percent cover, not clipped.

    Cover is linear in the detector columns followed by the components and curves of each basis. The detector
    columns are first held to the range from ``low`` to ``high`` that the plots had, so that a pixel unlike any
    plot cannot get a wild estimate.
    """

    mtmf: Mtmf
    bases: tuple[SpectralBasis, ...]
    low: Floats
    high: Floats
    weights: Floats
    intercept: float

    def __call__(self, pixels: Floats) -> Floats:
        columns = detector_columns(self.mtmf, pixels)
        design = np.hstack([columns.clip(self.low, self.high), basis_columns(self.bases, pixels)])
        return np.column_stack([columns[:, :2], dot(design, self.weights) + self.intercept])
