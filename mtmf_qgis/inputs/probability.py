"""Knowing a map's probability raster again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import MtmfError
from ..io.gdal_calls import open_raster
from ..io.numbers import parse_number
from ..io.rasters.block import Block
from ..io.rasters.cube import Cube
from ..io.rasters.opening import own_metadata
from ..methods.arrays import Floats

_BAND_NAME = "Probability: "
# Metadata: the probability from which the map shows the target. A map without it was cut at a half.
_CUT_KEY = "MTMF_PRESENT_FROM"
_USUAL_CUT = 0.5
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


def presence_probability(cube: Cube) -> PresenceProbability | None:
    """None unless the bands are named as those of a target's probability."""
    names = cube.all_bands.names
    if not all(name.startswith(_BAND_NAME) for name in names):
        return None
    text = own_metadata(cube.path).get(_CUT_KEY) or open_raster(cube.path).GetMetadataItem(_CUT_KEY)
    cut = parse_number(text, ".") if text else _USUAL_CUT
    if cut is None or not 0 < cut < 1:
        raise MtmfError(f"{cube.name} is damaged: its {_CUT_KEY} is '{text}', not a probability. Make the map again.")
    return PresenceProbability(cube.using([0]), len(names) > 1, round(cut, 6))
