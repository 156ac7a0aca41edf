"""From spectra to MF, infeasibility and an index of cover."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, squared_norms, unit_length
from ..detection.mtmf import Mtmf, infeasibility, matched_filter
from ..products import dot
from .bases import Basis


def detector_columns(mtmf: Mtmf, pixels: Floats) -> Floats:
    """(n_pixels, 5): MF, infeasibility, the spectral angle in radians, signed ACE, and log(1 + RX).

    With z and t the pixel's and the target's components: RX = Σ z² / λ, and ACE = MF |MF| (Σ t² / λ) / RX.
    """
    target, eigenvalues = mtmf.components(mtmf.targets)[0], mtmf.mnf.eigenvalues
    lengths = np.sqrt(squared_norms(pixels)).clip(1e-30)
    components = mtmf.mnf.apply(pixels / lengths[:, None] if mtmf.normalize else pixels)
    scores = matched_filter(components, target, eigenvalues)
    rx = squared_norms(components / np.sqrt(eigenvalues).astype(pixels.dtype))
    ace = scores * np.abs(scores) * float((target**2 / eigenvalues).sum()) / rx.clip(1e-30)
    angles = np.arccos((dot(pixels, unit_length(mtmf.targets[0]).astype(pixels.dtype)) / lengths).clip(-1, 1))
    return np.column_stack([scores, infeasibility(components, target, eigenvalues, scores), angles, ace, np.log1p(rx)])


@dataclass(frozen=True)
class CoverIndex:
    """Spectra to (n_pixels, 3): MF, infeasibility and the index, which is about percent cover but not clipped.

    The index is a sum of terms of one column each, of the detector columns and of the spectra. The detector columns
    are first held from ``low`` to ``high``, near the range of the plots, so that strange ground gets no wild index.
    """

    mtmf: Mtmf
    low: Floats
    high: Floats
    of_detectors: tuple[Basis, ...]
    of_spectra: tuple[Basis, ...]
    intercept: float

    def __call__(self, pixels: Floats) -> Floats:
        columns = detector_columns(self.mtmf, pixels)
        held = columns.clip(self.low.astype(pixels.dtype), self.high.astype(pixels.dtype))
        terms = [*(term(held) for term in self.of_detectors), *(term(pixels) for term in self.of_spectra)]
        return np.column_stack([columns[:, :2], sum(terms, np.full_like(columns[:, :1], self.intercept))])
