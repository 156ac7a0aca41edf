"""NEON's airborne reflectance, as flight lines or tiles."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...containers import Container
from ...rasters.reading.arrays import array_cube
from ..product import WATER_VAPOUR_NM, Product, date_in, described, north_up, outside, unsupported

_CUBE = re.compile(r"/[^/]+/(Reflectance|Radiance)/\1_?(Data|IntegerPart)")


def identify(path: Path) -> str | None:
    if path.suffix.lower() != ".h5":
        return None
    return (
        path.name
        if path.name.upper().startswith("NEON_") or any(map(_CUBE.fullmatch, Container(str(path)).names()))
        else None
    )


def read(path: Path) -> Product:
    file = Container(str(path))
    names = file.names()
    name = next((name for name in names if name.endswith("/Reflectance/Reflectance_Data")), None)
    if name is None:
        raise unsupported(path, "a NEON product that holds no reflectance", "the reflectance, DP1 or DP3.30006")
    group, facts = name.rsplit("/", 1)[0], file.attributes(name)
    system, spectral = f"{group}/Metadata/Coordinate_System", f"{group}/Metadata/Spectral_Data"
    place = map(float, str(file.values(f"{system}/Map_Info")).split(",")[3:7])
    cube = array_cube(file.path, [file.describe(name)], (0, 1, 2), north_up(*place, file.values(f"{system}/EPSG Code")))  # type: ignore[call-arg]
    centres, about = file.values(f"{spectral}/Wavelength"), file.attributes(group)
    widths = file.values(f"{spectral}/FWHM") if f"{spectral}/FWHM" in names else None
    ranges = [about.get(f"Band_Window_{number}_Nanometers", usual) for number, usual in enumerate(WATER_VAPOUR_NM, 1)]
    cube = described(cube, centres, widths, outside(centres, ranges), float(facts.get("Data_Ignore_Value", -9999)))
    cube = replace(cube, scale=np.full(len(centres), 1 / float(facts.get("Scale_Factor", 10_000))))
    flown = re.search(r"_(\d{8})_", path.name)
    return Product("NEON", date_in(about.get("Acquisition_Time", flown[1] if flown else "")), cube)
