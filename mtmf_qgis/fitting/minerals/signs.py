"""Whether a target's spectrum is a mineral's from a laboratory, and where the scene shows that mineral's absorption.

A matched filter looks for the spectrum as it is, and a powder is unlike any ground. So the filter can miss a mineral
that covers the scene. The shape of the absorption is a second opinion.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...io.rasters.bands import Bands
from ...io.spectra.builtin import NOT_MINERALS
from ...io.spectra.library import Library
from ...methods.arrays import Bools, Floats, squared_norms
from ...methods.minerals.absorptions import unit_shapes
from ...methods.minerals.ground import Ground, GroundScreen
from ...methods.products import dot
from .contest import set_contest
from .groups import IRON, SHORTWAVE, GroupBands
from .materials import Material
from .samples import LibrarySamples, Samples, builtin_samples, nearest_material

ADVICE = "'Map minerals' (mapminerals) compares the shape of absorptions, and is the tool for minerals."
# A mineral is common from this share of the pixels.
COMMON_SHARE = 0.02
# Noise gives any absorption's shape to about this share of them.
_STRAY_SHARE = 0.002
# From this share, a mineral is a large part of the background that a matched filter measures against.
_IN_THE_BACKGROUND = 0.1
# Each takes a moment, and a whole library of targets would all get the same advice.
_MOST_CHECKED = 12
# A spectrum is a mineral's if it absorbs this deeply, and its shape correlates this well with a built-in sample's.
_LEAST_DEPTH, _LEAST_LIKENESS = 0.05, 0.95
# It comes from the scene, or might as well, if a pixel lies within this share of the pixels' RMS distance from their
# mean. The mean of a mineral's best pixels is within 0.2 on the benchmark `minerals`.
_OF_THE_SCENE = 0.3


@dataclass(frozen=True)
class MineralSigns:
    """For each pixel of a sample: whether its absorption is ``like`` the target's, and whether it is ``named`` so.

    A pixel that is like it and not named shows another mineral better, but may well hold both.
    """

    like: Bools
    named: Bools

    @property
    def common(self) -> bool:
        return bool(self.named.mean() >= COMMON_SHARE)

    @property
    def possible(self) -> bool:
        return bool(self.like.mean() >= COMMON_SHARE)

    @property
    def unseen(self) -> bool:
        return bool(self.like.mean() < _STRAY_SHARE)

    def sentence(self, name: str) -> str:
        if self.common:
            return f"'{name}' is common here: its absorption shows on {self.named.mean():.0%} of the ground."
        share = f"{self.like.mean():.0%}" if self.possible else "a little"
        return f"It cannot be told whether '{name}' is here: {share} of the ground has an absorption much like its own."


def mineral_signs(
    name: str, exemplars: Floats, bands: Bands, sample: Floats, job: Job, *, only_if_possible: bool = False
) -> MineralSigns | None:
    """None unless the spectra are a mineral's, and unlike every pixel.

    Parameters
    ----------
    name : the target's. Paint and tiles have the shape of iron oxides, so only their name tells those.
    exemplars : (n, n_bands) the target's spectra, on the scale of the image
    sample : (n_pixels, n_bands)
    only_if_possible : also None where the absorption is rare, which is far quicker to find out
    """
    wavelengths, mean = bands.wavelengths, exemplars.mean(axis=0)
    spread = squared_norms(sample - sample.mean(axis=0)).mean()
    if wavelengths is None or squared_norms(sample - mean).min() < _OF_THE_SCENE**2 * spread:
        return None
    named_iron = any(mineral in name.lower() for mineral in IRON.common)
    for group in (SHORTWAVE, IRON) if named_iron else (SHORTWAVE,):
        group_bands = GroupBands.of(group, wavelengths, bands.fwhm)
        if not group_bands.comparable:
            continue
        screen = GroundScreen.of(wavelengths, group_bands.named.bands, sample)
        own = group_bands.named.depths(exemplars)
        own = own[own.max(axis=1) >= _LEAST_DEPTH]
        if 2 * len(own) < len(exemplars) or screen(mean[None])[0] != Ground.JUDGED:
            continue
        limits, depths = group_bands.limits, group_bands.named.depths(sample)
        bare = screen(sample) == Ground.JUDGED
        fits = dot(unit_shapes(depths), unit_shapes(own).T).max(axis=1)
        like = bare & (fits >= limits.fit) & (depths.max(axis=1) >= limits.depth)
        if only_if_possible and like.mean() < COMMON_SHARE:
            continue
        mineral, likeness = nearest_material(Samples(own), builtin_samples(group_bands, job), group_bands)
        if likeness < _LEAST_LIKENESS or mineral in NOT_MINERALS or (group is IRON and mineral not in IRON.common):
            continue
        given = LibrarySamples(Library((), (mineral,) * len(exemplars), exemplars, wavelengths), group_bands, job)
        material = Material(mineral, np.arange(len(exemplars)), frozenset({mineral}))
        if not given.unusable(material.rows):
            matcher = set_contest(given, [material], group_bands, job).matcher
            return MineralSigns(like, bare & (matcher(depths).winners == 0))
    return None


def warn_of_common_minerals(names: Sequence[str], targets: Floats, bands: Bands, sample: Floats, job: Job) -> None:
    """For jobs that only score pixels. ``targets`` is (n_targets, n_bands)."""
    sentences = []
    for name, target in zip(names[:_MOST_CHECKED], targets):
        signs = mineral_signs(name, target[None], bands, sample, job, only_if_possible=True)
        if signs is not None and signs.named.mean() >= _IN_THE_BACKGROUND:
            sentences.append(signs.sentence(name))
    if sentences:
        job.warn(
            f"{' '.join(sentences)} But no pixel looks like the spectrum itself, so the scores will be far too low. "
            f"{ADVICE} It also gives each mineral's spectrum in this scene, to score with."
        )
