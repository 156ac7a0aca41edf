"""How much of a pixel a target must fill to be found, by mixing it into pixels of the scene."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats, Ints, squared_norms
from ..detection.small_targets import TargetDetector
from ..moments import Moments, whitener
from ..products import dot

FOUND_SHARE = 0.9
# Targets that are really there raise the threshold a little, so a few more than nine in ten must pass here.
_AIM = 0.93
COVERS = np.geomspace(0.05, 100, 23)
_BAND_GROUPS = 12


def detection_rate(detector: TargetDetector, kind: int, background: Floats, cover: float) -> float:
    """The share of the pixels that are finds of this target once it covers so many percent of each."""
    target = detector.filters.targets[kind].astype(background.dtype)
    return float(np.mean(detector(background + float(cover) / 100 * (target - background)).winners == kind))


def least_cover(rate_at: Callable[[float], float], rates: Floats) -> float | None:
    """The cover from which nine in ten are found, or None. ``rates`` are those at `COVERS`."""
    failing = np.flatnonzero(rates < _AIM)
    if not len(failing) or failing[-1] == len(COVERS) - 1:
        return None if len(failing) else float(COVERS[0])
    low, high = COVERS[failing[-1] : failing[-1] + 2]
    for _ in range(5):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if rate_at(middle) < _AIM else (low, middle)
    return float(f"{np.sqrt(low * high):.3g}")


def band_groups(count: int) -> list[Ints]:
    return np.array_split(np.arange(count), min(_BAND_GROUPS, count // 2) or 1)


def cost_of_losing(groups: Sequence[Ints], scene: Moments, target: Floats) -> Floats:
    """For each group of bands, how many times more cover a matched filter needs without it."""
    white = whitener(scene.covariance)
    step = dot(target - scene.mean, white)
    # Losing bands takes away what their weights alone can add to the squared distance.
    lost = [squared_norms(dot(step, np.linalg.qr(white[group].T)[0])) for group in groups]
    return np.sqrt(squared_norms(step) / (squared_norms(step) - np.array(lost)).clip(1e-12))
