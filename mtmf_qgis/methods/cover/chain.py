"""A fitted chain from spectra to predictors: MTMF, and the estimate of cover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, ratio, spectral_angles, squared_norms
from ..detection.mtmf import Mtmf, infeasibility, matched_filter
from ..products import dot
from .calibration import SpectralBasis

N_DETECTOR_COLUMNS = 5


def detector_columns(mtmf: Mtmf, pixels: Floats) -> Floats:
    """(n_pixels, 5): MF, infeasibility, spectral angle, signed ACE and the log of RX."""
    components, target, eigenvalues = mtmf.components(pixels), mtmf.components(mtmf.targets)[0], mtmf.mnf.eigenvalues
    scores = matched_filter(components, target, eigenvalues)
    distance = squared_norms(components / np.sqrt(eigenvalues))
    ace = np.nan_to_num(ratio(scores * np.abs(scores) * (target**2 / eigenvalues).sum(), distance))
    angles = spectral_angles(pixels, mtmf.targets)[:, 0]
    return np.column_stack(
        [scores, infeasibility(components, target, eigenvalues, scores), angles, ace, np.log1p(distance)]
    )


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
