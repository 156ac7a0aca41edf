"""AVIRIS classic, NG and 3: ENVI files on a rotated grid, or gridded NetCDF."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....errors import MtmfError
from ...containers import Container
from ...envi import header_file
from ...gdal_calls import spatial_reference
from ...rasters.cube import Cube
from ...rasters.grid import Grid
from ...rasters.reading.arrays import array_cube
from ..companions import open_part
from ..product import WATER_VAPOUR_NM, Product, date_in, described, outside, unsupported

_NAME = re.compile(r"(?i)(f\d{6}t\d\d|ang\d{8}t\d{6}|AV3\d{8}t\d{6})(.*)")
_SENSORS = {"f": "AVIRIS classic", "an": "AVIRIS-NG", "av": "AVIRIS-3"}
_OTHER_PARTS = r"(?i)(?<![a-z])(obs|loc|igm|glt|h2o|unc\w*|state|atm|browse|readme)(?![a-z])"
_FILL = -9999


def identify(path: Path) -> str | None:
    found = _NAME.fullmatch(path.name)
    return found[1].lower() if found else None


def _cubes(path: Path, flight: str) -> list[Path]:
    """The flight's images beside this file: reflectance first, and of equals the one that was given."""
    files = [p for p in sorted(path.parent.iterdir()) if identify(p) == flight and not re.search(_OTHER_PARTS, p.name)]
    cubes = [
        p
        for p in files
        if p.suffix.lower() == ".nc" or (p.suffix.lower() not in (".hdr", ".xml", ".gain", ".spc") and header_file(p))
    ]
    return sorted(cubes, key=lambda p: (not any(map(path.samefile, (p, header_file(p) or p))), not _is_reflectance(p)))


def _is_reflectance(path: Path) -> bool:
    return bool(re.search(r"(?i)corr|refl|rfl", path.name))


def read(path: Path) -> Product:
    flight = identify(path) or ""
    sensor, cubes = _SENSORS.get(flight[:2], _SENSORS["f"]), _cubes(path, flight)
    if not cubes:
        raise MtmfError(
            f"{path.name} is part of an {sensor} product, but no image with its .hdr is beside it. Fetch both."
        )
    image, year = cubes[0], ("19" if flight[1] == "9" else "20") * (flight[0] == "f")
    if not _is_reflectance(image):
        raise unsupported(image, f"{sensor} radiance (L1)", "the reflectance product, whose name has corr, refl or rfl")
    cube = _from_netcdf(Container(str(image))) if image.suffix.lower() == ".nc" else open_part(image)
    centres = cube.all_bands.wavelengths
    if centres is None:
        raise MtmfError(f"The header of {image.name} has lost its wavelengths. Fetch it again.")
    good = outside(centres, WATER_VAPOUR_NM) if cube.n_bands == len(centres) else None
    cube = described(cube, centres, cube.all_bands.fwhm, good, _FILL)
    if cube.grid.crs and (reference := spatial_reference(cube.grid.crs)).GetUTMZone() and "1984" in cube.grid.crs:
        # ENVI's header gives the zone, but not its code.
        code = 32_600 + reference.GetUTMZone() if reference.GetUTMZone() > 0 else 32_700 - reference.GetUTMZone()
        cube = replace(cube, grid=replace(cube.grid, crs=spatial_reference(f"EPSG:{code}").ExportToWkt()))
    if np.dtype(cube.dtype).kind != "f" and (cube.scale == 1).all():
        cube = replace(cube, scale=cube.scale / 10_000).noting("The whole numbers were taken as reflectance x 10,000.")
    return Product(sensor, date_in(year + flight.lstrip("fang").removeprefix("v3")), cube)


def _from_netcdf(file: Container) -> Cube:
    facts = file.attributes("/transverse_mercator")
    transform = facts["GeoTransform"].split() if isinstance(facts["GeoTransform"], str) else facts["GeoTransform"]
    if "[" not in facts["spatial_ref"][:12]:
        raise ValueError("its CRS is not WKT")
    grid = Grid(0, 0, tuple(map(float, transform)), spatial_reference(facts["spatial_ref"]).ExportToWkt())
    cube = array_cube(file.path, [file.describe("/reflectance/reflectance")], (1, 2, 0), grid)
    return described(cube, file.values("/reflectance/wavelength"), file.values("/reflectance/fwhm"))
