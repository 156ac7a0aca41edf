"""From spectra to MF, infeasibility and an index of cover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, squared_norms, unit_length
from ..detection.mtmf import Mtmf, infeasibility, matched_filter
from ..projections import Projection, Projections
from .bases import Basis


def _linear_parts(mtmf: Mtmf) -> list[Projection]:
    """The MNF components, and the cosine of the angle to the target."""
    direction = unit_length(mtmf.targets[0])
    return [
        Projection(mtmf.mnf.mean, mtmf.mnf.forward, mtmf.normalize),
        Projection(np.zeros_like(direction), direction[:, None], normalize=True),
    ]


def _columns_of(mtmf: Mtmf, components: Floats, cosines: Floats) -> Floats:
    target, eigenvalues = mtmf.components(mtmf.targets)[0], mtmf.mnf.eigenvalues
    scores = matched_filter(components, target, eigenvalues)
    rx = squared_norms(components / np.sqrt(eigenvalues).astype(components.dtype))
    ace = scores * np.abs(scores) * float((target**2 / eigenvalues).sum()) / rx.clip(1e-30)
    angles = np.arccos(cosines[:, 0].clip(-1, 1))
    return np.array([scores, infeasibility(components, target, eigenvalues, scores), angles, ace, np.log1p(rx)]).T


def detector_columns(mtmf: Mtmf, pixels: Floats) -> Floats:
    """(n_pixels, 5): MF, infeasibility, the spectral angle in radians, signed ACE, and log(1 + RX).

    With z and t the pixel's and the target's components: RX = Σ z² / λ, and ACE = MF |MF| (Σ t² / λ) / RX.
    """
    return _columns_of(mtmf, *Projections(_linear_parts(mtmf))(pixels))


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

    @cached_property
    def _spectral_terms(self) -> list[Basis]:
        return [term.folded() for term in self.of_spectra]

    @property
    def linear_parts(self) -> list[Projection]:
        return [*_linear_parts(self.mtmf), *(term.linear_part for term in self._spectral_terms)]

    def __call__(self, pixels: Floats) -> Floats:
        return self.of_projected(Projections(self.linear_parts)(pixels))

    def of_projected(self, projected: Sequence[Floats]) -> Floats:
        """From what the `linear_parts` gave."""
        components, cosines, *of_terms = projected
        columns = _columns_of(self.mtmf, components, cosines)
        held = columns.clip(self.low.astype(columns.dtype), self.high.astype(columns.dtype))
        terms = [term(held) for term in self.of_detectors]
        terms += [term.of_components(own) for term, own in zip(self._spectral_terms, of_terms)]
        return np.column_stack([columns[:, :2], sum(terms, np.full_like(columns[:, :1], self.intercept))])
