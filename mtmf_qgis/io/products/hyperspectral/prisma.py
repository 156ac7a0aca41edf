"""PRISMA L2D: a cube for each detector in one HDF5 file."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...containers import Container
from ...rasters.reading.arrays import array_cube
from ..product import WATER_VAPOUR_NM, Product, date_in, described, north_up, outside, unsupported

_FIELDS = "/HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields"
_PIXEL = 30.0


def identify(path: Path) -> str | None:
    if path.suffix.lower() != ".he5":
        return None
    return (
        path.name
        if path.name.upper().startswith("PRS_") or any("/PRS_L" in n for n in Container(str(path)).names())
        else None
    )


def read(path: Path) -> Product:
    named = re.match(r"(?i)PRS_(L[012][A-D]?)_", path.name)
    file = Container(str(path))
    if (named and named[1].upper() != "L2D") or f"{_FIELDS}/VNIR_Cube" not in file.names():
        raise unsupported(
            path,
            f"a PRISMA {named[1].upper() + ' ' if named else ''}product that is not on a map grid",
            "the L2D product",
        )
    facts, detectors = file.attributes(), ("Vnir", "Swir")
    # The corner that the file states is the centre of a pixel.
    left, top = facts["Product_ULcorner_easting"] - _PIXEL / 2, facts["Product_ULcorner_northing"] + _PIXEL / 2
    arrays = [file.describe(f"{_FIELDS}/{name.upper()}_Cube") for name in detectors]
    cube = array_cube(file.path, arrays, (0, 2, 1), north_up(left, top, _PIXEL, _PIXEL, facts["Epsg_Code"]))
    centres, widths = (np.concatenate([facts[f"List_{key}_{name}"] for name in detectors]) for key in ("Cw", "Fwhm"))
    good = np.concatenate([facts.get(f"List_Cw_{name}_Flags", facts[f"List_Cw_{name}"]) for name in detectors])
    # The flags say only which bands exist. Those of water vapour are flagged good, but hold no reflectance.
    good = (good != 0) & outside(centres, WATER_VAPOUR_NM)
    low, high = (
        np.repeat([facts[f"L2Scale{name}{end}"] for name in detectors], [a.shape[1] for a in arrays])
        for end in ("Min", "Max")
    )
    cube = replace(described(cube, centres, widths, good), scale=(high - low) / 65_535, offset=low.astype(float))
    return Product("PRISMA L2D", date_in(facts.get("Product_StartTime", path.name)), cube)
