"""Knowing a map's probability raster again."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..errors import MtmfError
from ..io.gdal_calls import open_raster
from ..io.numbers import parse_number
from ..io.rasters.block import Block
from ..io.rasters.cube import Cube
from ..io.rasters.reading.legend import PRESENT_FROM_KEY
from ..io.rasters.reading.opening import open_cube, own_metadata
from ..methods.arrays import Floats
from ..methods.cover.cover_classes import EVEN_ODDS

_BAND_NAME = "Probability: "
# Resampling and float32 may carry a probability this far beyond 0 or 1.
_ROUNDING = 1e-3


@dataclass(frozen=True)
class PresenceProbability:
    """``cube`` has one band: the probability of presence or, with cover classes, that of absence."""

    cube: Cube
    of_absence: bool
    cut: float

    def of(self, block: Block) -> Floats:
        """(n_valid,) the probability of presence."""
        return self.of_presence(block.image()[..., 0][block.valid])

    def of_presence(self, values: Floats) -> Floats:
        """From the band's values, rounded so that float32's 0.7 is not under 0.7."""
        if (np.abs(values - 0.5) > 0.5 + _ROUNDING).any():
            raise MtmfError(
                f"{self.cube.name} is named as a probability, but has values outside 0 to 1. Give the raster as the "
                "map wrote it."
            )
        return np.round(1 - values if self.of_absence else values, 6).clip(0, 1)


def _is_named(cube: Cube) -> bool:
    return all(name.startswith(_BAND_NAME) for name in cube.all_bands.names)


def _named_source(cube: Cube) -> str | None:
    """The file with a probability's band names: the raster or, as GDAL's mosaics drop them, its first source."""
    if _is_named(cube):
        return cube.path
    for path in cube.files[1:2] if cube.path.lower().endswith(".vrt") else ():
        with suppress(MtmfError):
            source = open_cube(path, spectral=False)
            if _is_named(source) and len(source.all_bands) == len(cube.all_bands):
                return path
    return None


def presence_probability(cube: Cube) -> PresenceProbability | None:
    """None unless the bands are named as those of a target's probability."""
    path = _named_source(cube)
    if path is None:
        return None
    text = own_metadata(path).get(PRESENT_FROM_KEY) or open_raster(path).GetMetadataItem(PRESENT_FROM_KEY)
    cut = parse_number(text, ".") if text else EVEN_ODDS
    if cut is None or not 0 < cut < 1:
        raise MtmfError(f"{cube.name} is damaged: its {PRESENT_FROM_KEY} is '{text}'. Make the map again.")
    return PresenceProbability(cube.using([0]), len(cube.all_bands) > 1, round(cut, 6))
