"""EMIT L2A: a swath with a lookup table to the map, and a mask file beside it; or a copy that was gridded."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....errors import MtmfError
from ...containers import Container
from ...gdal_calls import spatial_reference
from ...rasters.cube import Cube
from ...rasters.grid import Grid
from ...rasters.reading.arrays import array_cube, open_array
from ..product import (
    CIRRUS,
    CLOUD,
    WATER,
    WATER_VAPOUR_NM,
    Flag,
    Lookup,
    Product,
    date_in,
    described,
    layer_of,
    outside,
    unsupported,
)

# Only the time is shared by a scene's files: version 001 adds the orbit and the scene, and later ones do not.
# Whatever follows is the user's, as in a cut or a gridded copy.
_NAME = re.compile(
    r"(?i)EMIT_(?P<level>L\d[AB]?)_(?P<kind>[A-Z0-9]+)_(?P<version>\d+)_(?P<time>\d{8}T\d{6})(?:_\d{7}_\d{3})?"
    r"(?P<own>.*)\.nc"
)
# The masks that were made for each version of the reflectance, best first: mask 002 adds a better cloud flag to 001.
_MASK_VERSIONS = {"001": ("002", "001"), "002": ("003",)}
_FLAGS = {CLOUD: r"(spectf.)?cloud flag|spacecraft flag", CIRRUS: r"cirrus flag", WATER: r"water flag"}
_BANDS = "/sensor_band_parameters"
_FILL = -9999


def identify(path: Path) -> str | None:
    if found := _NAME.fullmatch(path.name):
        return f"EMIT {found['level']} {found['time']}{found['own']}".upper()
    return (
        path.name
        if path.suffix.lower() == ".nc" and Container(str(path)).attributes().get("instrument") == "EMIT"
        else None
    )


def read(path: Path) -> Product:
    found = _NAME.fullmatch(path.name)
    wanted = f"EMIT_L2A_RFL of {found['time']}" if found else "the EMIT_L2A_RFL file"
    if found and found["level"].upper() != "L2A":
        raise unsupported(path, f"EMIT's {found['level'].upper()} {found['kind'].upper()} product", wanted)
    image, mask = _image_and_mask(path, found) if found else (path, None)
    if image is None or "/reflectance" not in (names := Container(str(image)).names()):
        raise MtmfError(
            f"{path.name} is part of an EMIT product, but holds no reflectance. Fetch {wanted}, and put it beside it."
        )
    file = Container(str(image))
    facts = file.attributes()
    date = date_in(facts.get("time_coverage_start", path.name))
    if gridded := _gridded(file, names):
        cube = _with_bands(gridded, file, names).doubting(
            f"Clouds are not masked, because {image.name} was gridded by another program. If it shows any, import the "
            "original EMIT_L2A_RFL file with its EMIT_L2A_MASK file instead."
        )
        return Product("EMIT L2A", date, cube)

    cube = _with_bands(array_cube(file.path, [file.describe("/reflectance")], (0, 1, 2)), file, names)
    lookup = _lookup(file, facts) if "/location/glt_x" in names else None
    if lookup is None:
        cube = cube.doubting(
            f"{image.name} has lost its lookup table, so the image is on no map. Fetch the whole file."
        )
    if mask is None:
        cube = cube.doubting(
            "Clouds are not masked, because the product's EMIT_L2A_MASK file is not beside it. Fetch it too."
        )
        return Product("EMIT L2A", date, cube, lookup=lookup)
    cube = cube.noting(f"{image.name} was read with the masks of {mask.name}.")
    return Product("EMIT L2A", date, cube, _flags(Container(str(mask)), cube), lookup, (str(mask),))


def _image_and_mask(path: Path, given: re.Match[str]) -> tuple[Path | None, Path | None]:
    """The scene's reflectance and its best mask. Failing the versions that belong together, the newest count."""
    versions: dict[str, dict[str, Path]] = {"RFL": {}, "MASK": {}}
    for file in sorted(path.parent.iterdir()):
        named = _NAME.fullmatch(file.name)
        if named and named["kind"].upper() in versions and identify(file) == identify(path):
            versions[named["kind"].upper()][named["version"]] = file
    images, masks = versions["RFL"], versions["MASK"]
    if not images:
        return None, None
    version = given["version"]
    if given["kind"].upper() == "MASK":
        version = next((image for image, own in _MASK_VERSIONS.items() if version in own), version)
    if version not in images:
        version = max(images)
    preferred = (*_MASK_VERSIONS.get(version, ()), *sorted(masks, reverse=True))
    return images[version], next((masks[each] for each in preferred if each in masks), None)


def _gridded(file: Container, names: list[str]) -> Cube | None:
    """As NASA's tutorials save it. The coordinates place it, since a clip leaves the geotransform as it was."""
    if "/location/glt_x" in names:
        return None
    cube = open_array(file.path, "/reflectance")
    return replace(cube, notes=()) if cube and cube.grid.located else None


def _with_bands(cube: Cube, file: Container, names: list[str]) -> Cube:
    group = next((group for group in (_BANDS, "") if f"{group}/wavelengths" in names), None)
    if group is None:
        return cube.doubting(
            f"{cube.name} is a cut of an EMIT product that has lost its wavelengths. Fetch the whole file."
        )
    centres, widths, good = (
        file.values(f"{group}/{key}") if f"{group}/{key}" in names else None
        for key in ("wavelengths", "fwhm", "good_wavelengths")
    )
    return described(cube, centres, widths, outside(centres, WATER_VAPOUR_NM) if good is None else good, _FILL)


def _lookup(file: Container, facts: dict[str, Any]) -> Lookup:
    rows, columns = (np.nan_to_num(file.values(f"/location/glt_{axis}")).astype(np.int32).clip(0) - 1 for axis in "yx")
    crs = spatial_reference(facts["spatial_ref"] if "[" in str(facts.get("spatial_ref"))[:12] else "EPSG:4326")
    grid = Grid(rows.shape[1], len(rows), tuple(map(float, facts["geotransform"])), crs.ExportToWkt())
    return Lookup(grid, rows, columns)


def _flags(masks: Container, cube: Cube) -> tuple[Flag, ...]:
    """By their names, since each version has other layers."""
    layers = array_cube(masks.path, [masks.describe("/mask")], (0, 1, 2))
    titles = masks.values(f"{_BANDS}/mask_bands")
    flags = []
    for kind, pattern in _FLAGS.items():
        if bands := [at for at, title in enumerate(titles) if re.fullmatch(pattern, title.strip(), re.I)]:
            flags.append(Flag(kind, layer_of(layers, bands, cube)))
    return tuple(flags)
