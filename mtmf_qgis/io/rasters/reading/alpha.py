"""Telling a band of transparency from one of light."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import gdal

# A square of this side, from the middle, costs at most a few tiles to decode.
_SIDE = 64
# Transparency is nearly all 0 or its one top value. Only the rim of a mosaic lies between.
_MOST_BETWEEN = 0.5


def alpha_bands(dataset: Any) -> list[int]:
    """The bands, counted from 0, that are marked or named as alpha and are so."""
    bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
    return [
        index
        for index, band in enumerate(bands)
        if index and _called_alpha(band) and not (len(bands) == 4 and _holds_light(band))
    ]


def _called_alpha(band: Any) -> bool:
    return bool(band.GetColorInterpretation() == gdal.GCI_AlphaBand or band.GetDescription().lower() == "alpha")


def _holds_light(band: Any) -> bool:
    """GDAL marks the last of any four 8-bit bands as alpha, though in aerial images it is the near infrared."""
    width, height = min(_SIDE, band.XSize), min(_SIDE, band.YSize)
    values = band.ReadAsArray((band.XSize - width) // 2, (band.YSize - height) // 2, width, height)
    shown = values[values > 0]
    return bool(len(shown) and np.mean(shown < shown.max()) > _MOST_BETWEEN)
