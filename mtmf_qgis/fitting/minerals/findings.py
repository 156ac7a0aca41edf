"""What a mineral map says of each mineral: found, doubtful or not found."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ...methods.arrays import Floats
from ...methods.minerals.ground import GroundScreen
from .writing import MineralMap

# False pixels pile up just over the least fit, and true ones reach well beyond it. So a mineral is found if this many
# of its pixels fit well, and this share of them.
_FEWEST_GOOD_PIXELS, _LEAST_GOOD_SHARE = 5, 0.2
# With a few broad bands, noise gives a good fit to any mineral now and then. It must cover this share of the ground.
_LEAST_SHARE_IN_BROAD_BANDS = 0.03
# In a large scene, noise gives every mineral some pixels. Under this share, and with few good ones, they are strays.
_STRAY_SHARE = 0.002
# In nm. Plants absorb near 2,310, as carbonates and chlorite do.
_PLANTS_ABSORB_FROM, _FULL_RANGE = 2280, (2040, 2420)


class Verdict(Enum):
    FOUND = "found"
    DOUBTFUL = "doubtful"
    NOT_FOUND = "not found"


@dataclass(frozen=True, eq=False)
class Finding:
    """One asked mineral.

    Parameters
    ----------
    share : of the judged ground, 0-1
    hectares : None for an image without a CRS
    good_share : of its pixels, those that fit well; None if it has none
    spectrum : (n_bands,) the mean of its best pixels; None unless it was found
    """

    name: str
    verdict: Verdict
    pixels: int
    share: float
    hectares: float | None
    good_share: float | None
    look_alikes: tuple[str, ...]
    spectrum: Floats | None


def _verdict(pixels: int, good_pixels: int, share: float, broad_bands: bool) -> Verdict:
    if good_pixels < _FEWEST_GOOD_PIXELS:
        return Verdict.NOT_FOUND if share < _STRAY_SHARE else Verdict.DOUBTFUL
    if good_pixels < _LEAST_GOOD_SHARE * pixels or (broad_bands and share < _LEAST_SHARE_IN_BROAD_BANDS):
        return Verdict.DOUBTFUL
    return Verdict.FOUND


def _has_other_cause(mapped: MineralMap, index: int, spectrum: Floats, screen: GroundScreen) -> bool:
    """Whether sparse plants, or a mixture of materials that won more pixels, may explain a mineral's scene spectrum."""
    contest, won, bands = mapped.contest, mapped.tally.won, mapped.contest.bands.named
    depths = bands.depths(spectrum[None])[0]
    # Their other absorptions, near 2,100 and 2,450 nm, tell them from carbonates, but only in narrow bands there.
    tells_plants = not bands.broad and bands.wavelengths[0] < _FULL_RANGE[0] and bands.wavelengths[-1] > _FULL_RANGE[1]
    if bands.wavelengths[depths.argmax()] > _PLANTS_ABSORB_FROM and screen.has_plants(spectrum) and not tells_plants:
        return True
    return contest.matcher.is_mixture(depths, index, np.flatnonzero(won > won[index]))


def findings_of(mapped: MineralMap, screen: GroundScreen) -> list[Finding]:
    """In the order of the map's classes."""
    contest, classes, found = mapped.contest, mapped.classes, []
    for index, name in enumerate(contest.asked):
        pixels, good = int(mapped.tally.won[index]), int(mapped.tally.best.counts[index].sum())
        share = pixels / classes.valid
        verdict = _verdict(pixels, good, share, contest.bands.named.broad)
        spectrum = mapped.tally.best.spectrum(index)
        if verdict is Verdict.FOUND and spectrum is not None and _has_other_cause(mapped, index, spectrum, screen):
            verdict = Verdict.DOUBTFUL
        found.append(
            Finding(
                name,
                verdict,
                pixels,
                share,
                hectares=None if classes.compass is None else classes.areas.get(index + 1, 0) / 1e4,
                good_share=good / pixels if pixels else None,
                look_alikes=contest.look_alikes[index],
                spectrum=spectrum if verdict is Verdict.FOUND else None,
            )
        )
    return found
