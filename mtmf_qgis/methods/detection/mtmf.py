"""Mixture-tuned matched filtering."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import MtmfError
from ..arrays import Floats, squared_norms, unit_length
from ..products import dot
from ..transform.mnf import Mnf

SCORE_NAMES = ("MF", "infeasibility")


def matched_filter(components: Floats, target: Floats, eigenvalues: Floats) -> Floats:
    """α = Σ(z t / λ) / Σ(t² / λ): 0 at the background mean, 1 at the target, not clipped.

    ``components`` is (n_pixels, n_components); ``target`` and ``eigenvalues`` are (n_components,).
    """
    weights = target / eigenvalues
    return dot(components, (weights / dot(weights, target)).astype(components.dtype))


def infeasibility(components: Floats, target: Floats, eigenvalues: Floats, scores: Floats) -> Floats:
    """Distance from the background-to-target mixing line, in standard deviations.

    ‖(z - α t) / σ‖ with σ = (1 - a) √λ + a and a = α clipped to [0, 1]: the spread narrows from the
    background's to the noise's as the target fills the pixel. Shapes as in `matched_filter`.
    """
    spread = np.sqrt(eigenvalues).astype(components.dtype)[:, None]
    sigma = spread + (1 - spread) * np.clip(scores, 0, 1)
    off_line = components.T - target.astype(components.dtype)[:, None] * scores
    return np.sqrt(squared_norms((off_line / sigma).T))


@dataclass(frozen=True)
class Mtmf:
    """Turns spectra into scores. ``targets`` is (n_targets, n_bands), in the units of the image."""

    mnf: Mnf
    targets: Floats
    normalize: bool = False

    def __post_init__(self) -> None:
        if not (squared_norms(self.components(self.targets)) > 1e-12).all():
            raise MtmfError(
                "The target equals the mean of the background, so no filter can tell them apart. "
                "Use a target region that covers the target alone."
            )

    def components(self, pixels: Floats) -> Floats:
        return self.mnf.apply(unit_length(pixels) if self.normalize else pixels)

    def __call__(self, pixels: Floats) -> Floats:
        """(n_pixels, 2 * n_targets): MF and infeasibility for each target in turn."""
        components, eigenvalues = self.components(pixels), self.mnf.eigenvalues
        columns = []
        for target in self.components(self.targets):
            scores = matched_filter(components, target, eigenvalues)
            columns += [scores, infeasibility(components, target, eigenvalues, scores)]
        return np.column_stack(columns)
