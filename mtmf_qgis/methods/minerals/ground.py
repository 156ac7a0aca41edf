"""The ground on which no mineral can be read: vegetation, water and shadow."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Floats, Ints
from ..preparation.resampling import peak_level, reflectance_scale

# For green, red and near infrared: the wavelength wanted, and the range that will do, in nm.
_GREEN, _RED, _INFRARED = (560, 510, 600), (660, 620, 690), (850, 770, 910)
# From this NDVI, the absorptions of leaves outweigh those of the soil between them, and pass for calcite.
_VEGETATED = 0.3
# Bare rock and soil seldom pass this NDVI.
_SOME_PLANTS = 0.15
# Under this reflectance, noise and stray light are as large as an absorption.
_DARK = 0.04
# An image's scale is often not stated, and may be one that we misjudge. So dark ground must also be under this share
# of the scene's bright ground.
_DARK_SHARE = 0.15
# Shallow or muddy water is up to this many times as bright as the limit for dark ground.
_BRIGHTEST_WATER = 2.5
# Water is at least this many times as bright in green as in near infrared. Dark rock is about as bright in both.
_GREENER = 1.2


class Ground(IntEnum):
    JUDGED = 0
    VEGETATION = 1
    WATER = 2
    DARK = 3


def _nearest(wavelengths: Floats, wanted: float, low: float, high: float) -> int | None:
    band = int(np.abs(wavelengths - wanted).argmin())
    return band if low <= wavelengths[band] <= high else None


@dataclass(frozen=True)
class GroundScreen:
    """Bands are positions among the image's, and None where it has none such.

    ``bands`` are those that minerals are read in, and ``dark`` is in the image's units.
    """

    green: int | None
    red: int | None
    infrared: int | None
    bands: Ints
    dark: float

    @classmethod
    def of(cls, wavelengths: Floats, bands: Ints, sample: Floats) -> GroundScreen:
        bright = peak_level(sample)
        green, red, infrared = (_nearest(wavelengths, *colour) for colour in (_GREEN, _RED, _INFRARED))
        return cls(green, red, infrared, bands, min(_DARK * reflectance_scale(bright), _DARK_SHARE * bright))

    @property
    def sees_vegetation(self) -> bool:
        return self.red is not None and self.infrared is not None

    def has_plants(self, spectrum: Floats) -> bool:
        """Whether a spectrum of judged ground, (n_bands,), still holds some vegetation, green or dry."""
        if self.red is None or self.infrared is None:
            return False
        red, infrared = spectrum[self.red], spectrum[self.infrared]
        return bool(infrared - red >= _SOME_PLANTS * (infrared + red))

    def __call__(self, pixels: Floats) -> Ints:
        """The `Ground` of each pixel. Water is dark, and brighter in green than in near infrared (McFeeters 1996)."""
        level = pixels.T[self.bands].mean(axis=0)
        kinds = np.where(level <= self.dark, Ground.DARK, Ground.JUDGED)
        if self.infrared is None:
            return kinds
        infrared = pixels[:, self.infrared]
        if self.green is not None:
            dim = np.minimum(level, infrared) < _BRIGHTEST_WATER * self.dark
            kinds[dim & (pixels[:, self.green] > _GREENER * infrared)] = Ground.WATER
        if self.red is not None:
            red = pixels[:, self.red]
            kinds[(infrared - red >= _VEGETATED * (infrared + red)) & (infrared > self.dark)] = Ground.VEGETATION
        return kinds
