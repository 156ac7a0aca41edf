"""The two ranges in which minerals are named, and what an image must have for each."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...methods.arrays import Floats
from ...methods.minerals.absorptions import FEWEST_NARROW_BANDS, BandRange
from ...methods.minerals.naming import Limits


@dataclass(frozen=True)
class Group:
    """Minerals that absorb in one range. A pixel can show one of each group. Wavelengths are in nm.

    Parameters
    ----------
    named_in : the range whose shape is compared
    measured_in : the range in which the depth and position of the deepest absorption are read
    spanned : the image's bands must reach from the first of these to the second
    step : bands that lie closer together are averaged, which saves time and loses nothing of these absorptions
    common : the minerals that always compete, asked for or not
    rivals : widespread minerals that would pass for those, and so compete too where the bands are narrow
    notable : others that are widespread enough to be worth naming as look-alikes
    diluted : each sample also takes part mixed with grey ground, because that changes the shape of its absorptions
    narrow, broad : the limits for naming a pixel with many bands, and with a few; None if a few will not do
    """

    title: str
    named_in: tuple[float, float]
    measured_in: tuple[float, float]
    spanned: tuple[float, float]
    step: float
    common: tuple[str, ...]
    rivals: tuple[str, ...]
    notable: tuple[str, ...]
    diluted: bool
    narrow: Limits
    broad: Limits | None


# Below 2,000 nm and above 2,450 nm, the air's water leaves little signal. With five bands, any two shapes correlate
# more easily, so the limits are higher. All were checked in the benchmark `minerals`.
SHORTWAVE = Group(
    "clays, micas, carbonates and sulfates",
    named_in=(2000, 2450),
    measured_in=(2000, 2450),
    spanned=(2175, 2350),
    step=7,
    common=("alunite", "kaolinite", "muscovite", "montmorillonite", "calcite", "dolomite"),
    rivals=("antigorite", "lizardite", "serpentine", "talc"),
    notable=(
        "illite", "paragonite", "halloysite", "dickite", "pyrophyllite", "topaz", "buddingtonite", "chalcedony", "opal",
        "chlorite", "epidote", "siderite", "talc", "tremolite", "actinolite", "antigorite", "nontronite", "saponite",
        "jarosite", "gypsum", "gibbsite",
    ),
    diluted=False,
    narrow=Limits(fit=0.8, good_fit=0.9, depth=0.03),
    broad=Limits(fit=0.9, good_fit=0.98, depth=0.05),
)  # fmt: skip
# The edge near 500 nm tells the iron minerals apart better than their absorption near 900 nm does, which is the one
# that geologists measure. On planted mixtures, naming from bands beyond 1,000 nm called more hematite goethite.
IRON = Group(
    "iron oxides",
    named_in=(420, 1000),
    measured_in=(700, 1300),
    spanned=(470, 950),
    step=15,
    common=("hematite", "goethite", "jarosite"),
    rivals=("olivine", "augite", "diopside", "hypersthene", "talc"),
    notable=("ferrihydrite", "lepidocrosite", "maghemite"),
    diluted=True,
    narrow=Limits(fit=0.85, good_fit=0.9, depth=0.03),
    broad=None,
)
# Their samples absorb at 2,000 to 2,450 nm only if they are impure. Jarosite is in both groups.
IRON_ONLY = frozenset(
    {"hematite", "goethite", "ferrihydrite", "limonite", "lepidocrocite", "lepidocrosite", "maghemite"}
)
# What is mapped if nothing is asked for, beside each group's common minerals. A few broad bands cannot tell these.
ALTERATION = ("dickite", "pyrophyllite", "chlorite", "epidote", "chalcedony", "buddingtonite", "gypsum")
# A line takes two of the bands, and a correlation two more. ASTER has just this many.
_FEWEST_BROAD_BANDS = 5
# A gap wider than this share of a range can hide a whole absorption.
_WIDEST_GAP = 0.2
# In five bands, noise alone is this many standard deviations deep in under one pixel in a hundred.
_DEPTH_OVER_NOISE = 4.5


@dataclass(frozen=True)
class GroupBands:
    """A group on one image.

    Parameters
    ----------
    centres, widths : (n_bands,) of all the image's bands, in nm; a centre is NaN if that band is not to be used
    noise : the standard deviation of a depth in one band
    """

    group: Group
    centres: Floats
    widths: Floats | None
    named: BandRange
    measured: BandRange
    noise: float = 0

    @classmethod
    def of(cls, group: Group, centres: Floats, widths: Floats | None) -> GroupBands:
        named = BandRange.of(centres, group.named_in, group.step)
        measured = (
            named if group.measured_in == group.named_in else BandRange.of(centres, group.measured_in, group.step)
        )
        return cls(group, centres, widths, named, measured)

    @property
    def limits(self) -> Limits:
        """Noise spoils the fit of many bands, but gives a few the shape of some mineral. There the depth must tell."""
        if not self.named.broad or self.group.broad is None:
            return self.group.narrow
        return replace(self.group.broad, depth=max(self.group.broad.depth, _DEPTH_OVER_NOISE * self.noise))

    @property
    def comparable(self) -> bool:
        """Whether shapes can be compared at all, which takes less than naming a mineral."""
        return len(self.named.wavelengths) >= self._fewest

    @property
    def _fewest(self) -> int:
        return _FEWEST_BROAD_BANDS if self.group.broad else FEWEST_NARROW_BANDS

    @property
    def lack(self) -> str:
        """What the image lacks for this group, as the end of a sentence; empty if it will do."""
        group, found = self.group, self.named.wavelengths
        where = f"between {group.named_in[0]:,.0f} and {group.named_in[1]:,.0f} nm, where {group.title} absorb"
        if not len(found):
            return f"has no usable band {where}"
        if not self.comparable:
            return f"has too few usable bands {where}: {len(found)}, and naming them takes {self._fewest}"
        if found[0] > group.spanned[0] or found[-1] < group.spanned[1]:
            return (
                f"has usable bands only from {found[0]:,.0f} to {found[-1]:,.0f} nm in the range where {group.title} "
                f"absorb. Naming them takes at least {group.spanned[0]:,.0f} to {group.spanned[1]:,.0f} nm"
            )
        if not self.named.broad and np.diff(found).max() > _WIDEST_GAP * np.ptp(group.named_in):
            before = int(np.diff(found).argmax())
            gap = f"{found[before]:,.0f} to {found[before + 1]:,.0f} nm"
            return f"has no usable band from {gap}, where {group.title} absorb"
        return ""
