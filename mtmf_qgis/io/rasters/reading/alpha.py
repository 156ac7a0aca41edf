"""Telling a band of transparency from one of light."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import gdal

# Nine squares of this side, spread over the image, cost few tiles to decode. One alone may lie on a lake or a gap.
_SIDE = 32
_PLACES = (1 / 6, 1 / 2, 5 / 6)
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
    corners = [(int(x * (band.XSize - width)), int(y * (band.YSize - height))) for y in _PLACES for x in _PLACES]
    values = np.array([band.ReadAsArray(*corner, width, height) for corner in corners])
    shown = values[values > 0]
    return bool(len(shown) and np.mean(shown < shown.max()) > _MOST_BETWEEN)
