"""Pixxel Firefly L2A: a GeoTIFF of whole numbers, with its wavelengths in an ENVI header."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....errors import MtmfError
from ...rasters.cube import Cube
from ..companions import beside, open_part
from ..product import Product, date_in, unsupported

_NAME = re.compile(
    r"(?i)(?P<stem>FF\d\d_[^_.]+_(?P<date>\d{8})[^_.]*_(?P<level>L\d[A-C])_[^.]+)(\.mask)?\.(tiff?|hdr|xml)"
)
# Pixxel's documentation: the stored value of a reflectance of 1.
_FULL_REFLECTANCE = 50_000


def identify(path: Path) -> str | None:
    found = _NAME.fullmatch(path.name)
    return found["stem"] if found else None


def in_reflectance(cube: Cube) -> Cube:
    """A Firefly L2A image with its scale, unless it states one itself. Any other image is left as it is."""
    named = _NAME.fullmatch(cube.name)
    if not named or named["level"].upper() != "L2A" or np.dtype(cube.dtype).kind == "f" or (cube.scale != 1).any():
        return cube
    return replace(cube, scale=cube.scale / _FULL_REFLECTANCE).noting(
        f"The whole numbers of {cube.name} were taken as reflectance x {_FULL_REFLECTANCE:,}, as Pixxel stores it."
    )


def read(path: Path) -> Product:
    named = _NAME.fullmatch(path.name)
    if named is None:
        raise ValueError("its name is not Pixxel's")
    if named["level"].upper() != "L2A":
        raise unsupported(path, f"part of Pixxel's {named['level'].upper()} product", "the L2A product")
    image = beside(path, re.escape(named["stem"]) + r"\.tiff?")
    if image is None:
        raise MtmfError(f"{path.name} is part of a Pixxel product, but {named['stem']}.tif is not beside it. Fetch it.")
    cube = in_reflectance(open_part(image))
    if cube.all_bands.wavelengths is None:
        raise MtmfError(f"{image.name} has no wavelengths. Fetch {named['stem']}.hdr too, and put it beside it.")
    if beside(path, re.escape(named["stem"]) + r"\.mask\.tiff?"):
        cube = cube.noting("The bits of Pixxel's mask file are not known here, so clouds are not masked.")
    return Product("Pixxel Firefly L2A", date_in(named["date"]), cube)
