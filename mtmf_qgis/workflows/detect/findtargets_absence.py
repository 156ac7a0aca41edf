"""What it means that a target has no strong find. It may be absent, too common to stand out, or too like the ground."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...engine.job import Job
from ...errors import listing
from ...fitting.minerals.signs import ADVICE, mineral_signs
from ...fitting.small_targets import FittedDetector
from ...fitting.transforms import SMALL_SAMPLE
from ...methods.arrays import Bools, Floats
from ...methods.assessment.detectability import FOUND_SHARE
from ...methods.detection.filter_bank import Filter
from ...methods.detection.resemblance import ALIKE_DEGREES, resembling
from ...methods.detection.small_targets import TargetDetector

# A target counts as common if this share of the pixels is at least half-way from the background to it. From about
# twice that, it sets the scale of the scores itself, and no longer stands out.
_COMMON_SHARE, _HALF_WAY = 0.015, 0.5
# Beside a strong find, ground must be within this angle of the target to be worth a word.
_VERY_ALIKE_DEGREES = 4
# The percent covers at which a target is implanted, and in how many pixels. To rule out only pure pixels says little.
_COVERS, _IMPLANTS = (5, 10, 25, 50), 200
# Each takes a moment, and the answer has room for few.
_MOST_EXPLAINED = 12


class Absence(NamedTuple):
    """``better_tool`` names the algorithm that suits a target better, if one does."""

    sentences: list[str]
    better_tool: str = ""


def _common_shares(detector: TargetDetector, sample: Floats) -> Floats:
    matched = detector.filters.responses(sample)[Filter.LOADED_MATCHED]
    return np.asarray((matched >= _HALF_WAY * detector.filters.loaded.distances).mean(axis=0))


def _least_strong_cover(detector: TargetDetector, kind: int, sample: Floats) -> int | None:
    """The percent of a pixel from which the target would nearly always be a strong find; None if it never is."""
    background, target = sample[:_IMPLANTS], detector.filters.targets[kind].astype(sample.dtype)
    for cover in _COVERS:
        scores = detector(background + cover / 100 * (target - background)).scores[:, kind]
        if np.mean(scores > detector.strong_thresholds[kind]) >= FOUND_SHARE:
            return cover
    return None


def explain_absence(fitted: FittedDetector, has_strong: Bools, job: Job) -> Absence:
    """Sentences on each target that is common, or has no strong find. ``has_strong`` is (n_targets,)."""
    detector, sample = fitted.detector, fitted.sample[:SMALL_SAMPLE]
    if not isinstance(detector, TargetDetector):
        return Absence([])
    shares = _common_shares(detector, sample)
    widest = np.where(has_strong, _VERY_ALIKE_DEGREES, ALIKE_DEGREES)
    alike = resembling(sample, fitted.targets, widest).mean(axis=0)
    common, minerals, resembled, unchecked = [], [], [], []
    by_cover: dict[int | None, list[str]] = {}
    for kind in np.argsort(-shares, kind="stable")[:_MOST_EXPLAINED]:
        name = fitted.names[kind]
        target = fitted.targets[kind, None]
        signs = mineral_signs(name, target, fitted.cube.bands, sample, job, only_if_possible=bool(has_strong[kind]))
        if signs and (signs.common or not (has_strong[kind] or signs.unseen)):
            minerals.append(signs.sentence(name))
        elif shares[kind] >= _COMMON_SHARE:
            common.append(f"'{name}' ({shares[kind]:.0%} of the pixels)")
        elif not signs and alike[kind] >= _COMMON_SHARE:
            resembled.append(f"'{name}' ({alike[kind]:.0%} of the pixels)")
        elif not has_strong[kind] and not signs and fitted.of_usgs:
            unchecked.append(f"'{name}'")
        elif not has_strong[kind]:
            by_cover.setdefault(_least_strong_cover(detector, int(kind), sample), []).append(f"'{name}'")

    sentences = []
    if minerals:
        sentences.append(f"{' '.join(minerals)} This search can miss a mineral with a laboratory's spectrum. {ADVICE}")
    if common:
        sentences.append(
            f"Too common to stand out, or too like common ground: {listing(common)}. This list misses much of it. Use "
            "'Map a target' (maptarget)."
        )
    if resembled:
        sentences.append(
            f"Much ground has a spectrum close to that of {listing(resembled)}. If that is the target, it is too "
            "common for this search: use 'Map a target' (maptarget)."
        )
    if unchecked:
        sentences.append(
            f"The ground may look quite unlike a laboratory's sample, so this cannot rule out {listing(unchecked)}."
        )
    for cover, names in by_cover.items():
        if cover is None:
            sentences.append(f"Even half a pixel of {listing(names)} might not stand out, so this cannot rule it out.")
        else:
            sentences.append(
                f"{listing(names)} may not be in this scene: {cover}% of a pixel would have been a strong find, if it "
                "had just this spectrum."
            )
    return Absence(sentences, "Map minerals" if minerals else "Map a target" if common or resembled else "")
