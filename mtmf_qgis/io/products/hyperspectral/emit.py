"""EMIT L2A: a swath with a lookup table to the map, and a mask file beside it."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ....errors import MtmfError
from ...containers import Container
from ...gdal_calls import spatial_reference
from ...rasters.grid import Grid
from ...rasters.reading.arrays import array_cube
from ..companions import beside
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

_NAME = re.compile(r"(?i)EMIT_(L\d[AB]?)_([A-Z0-9]+)_(\d+)_(.+)\.nc")
_FLAGS = {CLOUD: r"(spectf.)?cloud flag|spacecraft flag", CIRRUS: r"cirrus flag", WATER: r"water flag"}
_BANDS = "/sensor_band_parameters"


def identify(path: Path) -> str | None:
    if found := _NAME.fullmatch(path.name):
        return f"EMIT {found[1]} {found[4]}"
    return (
        path.name
        if path.suffix.lower() == ".nc" and Container(str(path)).attributes().get("instrument") == "EMIT"
        else None
    )


def read(path: Path) -> Product:
    found = _NAME.fullmatch(path.name)
    if found and found[1].upper() != "L2A":
        raise unsupported(
            path, f"EMIT's {found[1].upper()} {found[2].upper()} product", f"EMIT_L2A_RFL_{found[3]}_{found[4]}.nc"
        )
    image, mask = (
        (beside(path, rf"EMIT_L2A_{kind}_\d+_{re.escape(found[4])}\.nc") for kind in ("RFL", "MASK"))
        if found
        else (path, None)
    )
    if image is None or "/reflectance" not in (names := Container(str(image)).names()):
        wanted = f"EMIT_L2A_RFL_{found[3]}_{found[4]}.nc" if found else "the EMIT_L2A_RFL file"
        raise MtmfError(
            f"{path.name} is part of an EMIT product, but holds no reflectance. Fetch {wanted}, and put it beside it."
        )
    file = Container(str(image))
    cube, facts = array_cube(file.path, [file.describe("/reflectance")], (0, 1, 2)), file.attributes()
    if f"{_BANDS}/wavelengths" in names:
        centres, widths, good = (
            file.values(f"{_BANDS}/{key}") if f"{_BANDS}/{key}" in names else None
            for key in ("wavelengths", "fwhm", "good_wavelengths")
        )
        cube = described(cube, centres, widths, outside(centres, WATER_VAPOUR_NM) if good is None else good, -9999)
    else:
        cube = cube.doubting(
            f"{image.name} is a cut of an EMIT product that has lost its wavelengths. Fetch the whole file."
        )
    lookup = None
    if "/location/glt_x" in names:
        rows, columns = (
            np.nan_to_num(file.values(f"/location/glt_{axis}")).astype(np.int32).clip(0) - 1 for axis in "yx"
        )
        crs = spatial_reference(
            facts["spatial_ref"] if "[" in str(facts.get("spatial_ref"))[:12] else "EPSG:4326"
        ).ExportToWkt()
        lookup = Lookup(Grid(rows.shape[1], len(rows), tuple(map(float, facts["geotransform"])), crs), rows, columns)
    else:
        cube = cube.doubting(
            f"{image.name} has lost its lookup table, so the image is on no map. Fetch the whole file."
        )
    flags = []
    if mask is None:
        cube = cube.doubting(
            "Clouds are not masked, because the product's EMIT_L2A_MASK file is not beside it. Fetch it too."
        )
    else:
        masks = Container(str(mask))
        layers, titles = (
            array_cube(masks.path, [masks.describe("/mask")], (0, 1, 2)),
            masks.values(f"{_BANDS}/mask_bands"),
        )
        for kind, pattern in _FLAGS.items():
            if bands := [at for at, title in enumerate(titles) if re.fullmatch(pattern, title.strip(), re.I)]:
                flags.append(Flag(kind, layer_of(layers, bands, cube)))
    return Product(
        "EMIT L2A",
        date_in(facts.get("time_coverage_start", path.name)),
        cube,
        tuple(flags),
        lookup,
        (str(mask or image),),
    )
