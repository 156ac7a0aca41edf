"""Target detectors other than plain MTMF."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import MtmfError
from ...options import Detector
from ..arrays import Floats, spectral_angles, squared_norms, unit_length
from ..moments import whitener
from ..products import dot
from ..transform.mnf import Mnf
from .mtmf import infeasibility

USES_NON_TARGETS = (Detector.OSP, Detector.TCIMF, Detector.MT_TCIMF)


def constrained_filter(spectra: Floats) -> Floats:
    """The shortest w with w·s = 1 for the first of the (whitened) spectra and w·s = 0 for the others."""
    wanted = np.eye(len(spectra))[0]
    weights = np.linalg.lstsq(spectra, wanted, rcond=1e-9)[0]
    if np.abs(dot(spectra, weights) - wanted).max() > 1e-6:
        raise MtmfError(
            f"No filter can pass the target and block the {len(spectra) - 1} non-targets in {spectra.shape[1]} "
            "bands or components: the target is a mixture of them, or they are too many. "
            "Use fewer non-targets or more components."
        )
    return weights


@dataclass(frozen=True)
class Detection:
    """One detector for one target. Pixels x become y = (x - centre) @ space, and t is the target there.

    SAM: the angle between y and t. RX: |y|². ACE: the squared cosine between y and t. The others are linear
    filters y·w, and differ in the space: whitened by the covariance about the mean (MF), by the correlation
    about zero (CEM, TCIMF), or not at all (OSP).
    """

    method: Detector
    centre: Floats
    space: Floats | None
    target: Floats
    weights: Floats
    eigenvalues: Floats | None = None

    def __call__(self, pixels: Floats) -> Floats:
        """(n_pixels, 1); for mixture-tuned TCIMF (n_pixels, 2), with the infeasibility."""
        centred = pixels - self.centre
        if self.method not in (Detector.SAM, Detector.RX, Detector.ACE, Detector.MT_TCIMF):
            return dot(centred, self.weights if self.space is None else dot(self.space, self.weights))[:, None]
        moved = centred if self.space is None else dot(centred, self.space)
        if self.method is Detector.SAM:
            return spectral_angles(moved, self.target[None])
        if self.method is Detector.RX:
            return squared_norms(moved)[:, None]
        if self.eigenvalues is None:
            return dot(unit_length(moved), unit_length(self.target))[:, None] ** 2
        scores, spread = dot(moved, self.weights), np.sqrt(self.eigenvalues)
        return np.column_stack([scores, infeasibility(moved * spread, self.target * spread, self.eigenvalues, scores)])


def build_detection(method: Detector, spectra: Floats, mean: Floats, covariance: Floats, mnf: Mnf | None) -> Detection:
    """``spectra`` is the target followed by any non-targets. With ``mnf``, work in its components alone."""
    basis = np.eye(len(mean)) if mnf is None else mnf.forward
    centre, space = mean, None if mnf is None else basis
    if method is Detector.OSP or (method is Detector.SAM and mnf is None):
        centre = np.zeros(len(mean))
    elif method in (Detector.CEM, Detector.TCIMF):
        centre = np.zeros(len(mean))
        space = dot(basis, whitener(dot(basis.T, covariance + np.outer(mean, mean), basis), 1e-13))
    elif method is not Detector.SAM:
        space = whitener(covariance) if mnf is None else basis / np.sqrt(mnf.eigenvalues)
    moved = spectra - centre if space is None else dot(spectra - centre, space)
    if method in (Detector.SAM, Detector.RX, Detector.ACE):
        return Detection(method, centre, space, moved[0], moved[0])
    weights = constrained_filter(moved if method in USES_NON_TARGETS else moved[:1])
    eigenvalues = mnf.eigenvalues if mnf is not None and method is Detector.MT_TCIMF else None
    return Detection(method, centre, space, moved[0], weights, eigenvalues)


def roc_curve(scores: Floats, present: Floats) -> tuple[Floats, Floats, float]:
    """False-alarm and detection rates as the threshold falls, and the area under the curve. Ties count half."""
    _, slots = np.unique(-scores, return_inverse=True)
    hits, alarms = (
        np.concatenate([[0], np.cumsum(np.bincount(slots, part)) / part.sum()]) for part in (present, ~present)
    )
    return alarms, hits, float(dot(np.diff(alarms), hits[1:] + hits[:-1]) / 2)
