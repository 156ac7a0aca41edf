"""Planet's Tanager, as an orthorectified HDF5 file."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from ....methods.arrays import Floats
from ...containers import Container
from ...rasters.grid import Window
from ...rasters.reading.arrays import array_cube
from ..product import CIRRUS, CLOUD, WATER_VAPOUR_NM, Flag, Product, date_in, described, north_up, outside, unsupported

_GRID = "/HDFEOS/GRIDS/HYP"
_FIELDS = f"{_GRID}/Data Fields"
_FLAGS = {"beta_cloud_mask": CLOUD, "beta_cirrus_mask": CIRRUS}


def identify(path: Path) -> str | None:
    if path.suffix.lower() != ".h5":
        return None
    named = re.search(r"(?i)_(ortho|basic)_(sr|radiance)", path.name)
    return path.name if named or any("/HYP/" in name for name in Container(str(path)).names()) else None


def read(path: Path) -> Product:
    file = Container(str(path))
    names = file.names()
    name = next(
        (name for key in ("surface_reflectance", "toa_radiance") if (name := f"{_FIELDS}/{key}") in names), None
    )
    if name is None:
        raise unsupported(path, "a basic Tanager product that is not on a map grid", "the ortho_sr product")
    array, facts, text = (
        file.describe(name),
        file.attributes(name),
        str(file.values("/HDFEOS INFORMATION/StructMetadata.0")),
    )
    (left, top), (right, bottom) = (
        map(float, re.findall(rf"{key}\s*=\s*\((.*?),(.*?)\)", text)[0])
        for key in ("UpperLeftPointMtrs", "LowerRightMtrs")
    )
    grid = north_up(
        left, top, (right - left) / array.shape[2], (top - bottom) / array.shape[1], file.attributes(_GRID)["epsg_code"]
    )
    radiance, centres = name.endswith("radiance"), facts["wavelengths"]
    good = facts.get("good_wavelengths", None if radiance else outside(centres, WATER_VAPOUR_NM))
    cube = replace(
        described(array_cube(file.path, [array], (1, 2, 0), grid), centres, facts.get("fwhm"), good, -9999),
        radiance=radiance,
    )

    def layer(name: str, window: Window) -> Floats:
        return file.read(name, window[:2], window[2:])

    flags = tuple(
        Flag(kind, partial(layer, f"{_FIELDS}/{key}")) for key, kind in _FLAGS.items() if f"{_FIELDS}/{key}" in names
    )
    return Product("Tanager", date_in(path.name), cube, flags)
