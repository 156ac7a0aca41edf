"""AVIRIS classic, NG, 3 and 5: ENVI files on a rotated grid, or gridded NetCDF."""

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

# One product is a run of a classic flight, such as f130522t01p00r11, or a line, or a numbered scene of either.
_NAME = re.compile(
    r"(?i)(f\d{6}t\d\d(?:p\d\d)?(?:_?r\d\d)?(?:_sc\d\d)?|(?:ang|AV[35])\d{8}t\d{6}(?:_\d{3}(?=[_.]))?)(.*)"
)
_SENSORS = {"ang": "AVIRIS-NG", "av3": "AVIRIS-3", "av5": "AVIRIS-5"}
_OTHER_PARTS = r"(?i)(?<![a-z])(obs|loc|igm|glt|h2o|unc\w*|state|atm|browse|readme)(?![a-z])"
_FILL = -9999


def identify(path: Path) -> str | None:
    found = _NAME.fullmatch(path.name)
    return found[1].lower() if found else None


def _cubes(path: Path, flight: str) -> list[Path]:
    """The run's or scene's images beside this file: reflectance first, and of equals the one that was given."""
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
    sensor, cubes = _SENSORS.get(flight[:3], "AVIRIS classic"), _cubes(path, flight)
    if not cubes:
        raise MtmfError(
            f"{path.name} is part of an {sensor} product, but the reflectance of {flight} is not beside it. Fetch "
            "its _RFL_ORT.nc file, or its image with the .hdr."
        )
    image = cubes[0]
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
    # Files that share a header, as an image and its statistics do, are one image.
    images = {header_file(other) or other: other for other in cubes if _is_reflectance(other)}
    rivals = tuple(other.name for key, other in images.items() if key != (header_file(image) or image))
    return Product(sensor, _date(flight), cube, rivals=rivals)


def _date(flight: str) -> str:
    if flight[:3] in _SENSORS:
        return date_in(flight[3:])
    # Classic names have two digits of the year, and the first flights were in 1987.
    century = "19" if flight[1] in "89" else "20"
    return date_in(century + flight[1:])


def _from_netcdf(file: Container) -> Cube:
    facts = file.attributes("/transverse_mercator")
    transform = facts["GeoTransform"].split() if isinstance(facts["GeoTransform"], str) else facts["GeoTransform"]
    if "[" not in facts["spatial_ref"][:12]:
        raise ValueError("its CRS is not WKT")
    grid = Grid(0, 0, tuple(map(float, transform)), spatial_reference(facts["spatial_ref"]).ExportToWkt())
    cube = array_cube(file.path, [file.describe("/reflectance/reflectance")], (1, 2, 0), grid)
    return described(cube, file.values("/reflectance/wavelength"), file.values("/reflectance/fwhm"))
