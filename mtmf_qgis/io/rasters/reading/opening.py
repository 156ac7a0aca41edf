"""Opening a raster as the user has it."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Union

import numpy as np

from .... import limits
from ....errors import MtmfError
from ....options import BandPreset
from ...envi import data_file, header_file, read_header
from ...gdal_calls import open_raster, spatial_reference
from ..bands import parse_band_list
from ..cube import Cube
from .arrays import container_of, open_array
from .classic import DOMAIN, describe_raster
from .presets import recognised, with_preset
from .virtual import with_facts_of_sources
from .wavelength_files import with_wavelength_file
from .wavelength_range import within_range

# A mosaic of stacks of files is two deep. Without a limit, a virtual raster that names itself would never end.
_DEEPEST_NESTING = 3


@dataclass(frozen=True)
class Image:
    """A raster file with what the file itself does not say.

    Parameters
    ----------
    path : of the raster, or of its ENVI header
    bad_bands : band numbers to leave out, such as "1-7, 58-76"
    wavelength_file : a list of band centres and, optionally, widths; or an ENVI header
    nodata : further no-data values for each band number, as closed ranges of scaled values
    crs : overrides the file's CRS
    wavelength_range : use only the bands whose centres lie here, such as "2000-2450" or "0.4-1.3; 1.5-1.75 µm"
    band_preset : the sensor whose bands the image holds, instead of a ``wavelength_file``
    scale, offset : reflectance = stored value x scale + offset. Each takes the place of the file's own, if it has one.
    """

    path: str
    bad_bands: str = ""
    wavelength_file: str = ""
    nodata: Mapping[int, Sequence[tuple[float, float]]] = field(default_factory=dict)
    crs: str = ""
    wavelength_range: str = ""
    band_preset: BandPreset = BandPreset.NONE
    scale: float | None = None
    offset: float | None = None


RasterSource = Union[str, "os.PathLike[str]", Image]


def open_cube(source: RasterSource, *, spectral: bool = True) -> Cube:
    """Describe a raster, without the bands that the file or the user flags as bad.

    In a ``spectral`` raster a pixel that is zero in every band is no-data; in scores and classes it is a value.
    """
    image = source if isinstance(source, Image) else Image(os.fspath(source))
    return as_given(describe_file(image.path, spectral=spectral), image)


def describe_file(source: str, *, spectral: bool = True) -> Cube:
    """What the file itself says."""
    path = _locate(source)
    container = container_of(path) if spectral else None
    cube = (container and open_array(*container)) or (
        _spectral_raster(path) if spectral else describe_raster(path, False)
    )
    if container and cube.array is None and len(cube.all_bands) > 1:
        cube = cube.doubting(
            f"Nothing in {cube.name} says which axis holds the bands, so the first was taken: {len(cube.all_bands)} "
            f"bands of {cube.grid.width} x {cube.grid.height} pixels. If that is wrong, so is every result."
        )
    return cube


def _spectral_raster(path: str, nesting: int = 0) -> Cube:
    cube = describe_raster(path, True)
    if path.lower().endswith(".vrt") and cube.all_bands.wavelengths is None and nesting < _DEEPEST_NESTING:
        return with_facts_of_sources(cube, lambda source: _spectral_raster(source, nesting + 1))
    return cube


def as_given(cube: Cube, image: Image) -> Cube:
    """With what the user added. Every option of an `Image` takes effect here."""
    nodata = (
        (*own, *_user_ranges(image.nodata.get(band + 1, ()), cube.scale[band], cube.offset[band]))
        for band, own in enumerate(cube.nodata)
    )
    numbered = len(cube.all_bands) if cube.alpha is None else max(len(cube.all_bands), cube.alpha + 1)
    cube = replace(
        cube,
        grid=replace(cube.grid, crs=spatial_reference(image.crs).ExportToWkt())
        if image.crs and cube.grid.located
        else cube.grid,
        used=np.setdiff1d(cube.used, parse_band_list(image.bad_bands, numbered)),
        nodata=tuple(_as_stored(ranges, np.dtype(cube.dtype)) for ranges in nodata),
    )
    if not cube.n_bands:
        raise MtmfError(f"Every band of {cube.name} is flagged or listed as bad. Leave some in.")
    cube = _with_scale(cube, image.scale, image.offset)
    return within_range(_with_wavelengths(cube, image), image.wavelength_range)


def _with_wavelengths(cube: Cube, image: Image) -> Cube:
    if image.band_preset is not BandPreset.NONE:
        if image.wavelength_file:
            raise MtmfError("Give either BAND_PRESET or WAVELENGTHS, not both.")
        return with_preset(cube, image.band_preset)
    if image.wavelength_file:
        return with_wavelength_file(cube, image.wavelength_file)
    return recognised(cube) if cube.zero_is_nodata else cube


def _with_scale(cube: Cube, scale: float | None, offset: float | None) -> Cube:
    """The user's numbers apply to the stored values, so that what the file declares is never applied twice."""
    if scale is None and offset is None:
        return cube
    if (scale is not None and not 0 < scale < np.inf) or not np.isfinite(offset or 0):
        raise MtmfError("IMAGE_SCALE must be a number above 0, and IMAGE_OFFSET a number. Correct or clear them.")
    if own_metadata(cube.path).get("TRANSFORM"):
        raise MtmfError(
            f"{cube.name} holds MNF components. Set IMAGE_SCALE and IMAGE_OFFSET in the run that makes them, not here."
        )
    if cube.calibrated and (scale not in (None, 1) or offset):
        cube = cube.doubting(
            f"{cube.name} was imported, and has had its product's scale and offset already. Yours were applied on top. "
            "Unless you mean to correct the product, clear IMAGE_SCALE and IMAGE_OFFSET."
        )
    for name, given, own, plain in (("scale", scale, cube.scale, 1), ("offset", offset, cube.offset, 0)):
        if given is not None and (own != plain).any() and not np.allclose(own, given, rtol=1e-3, atol=0):
            cube = cube.doubting(
                f"{cube.name} declares a {name} of its own, {own[cube.used[0]]:g}. Yours, {given:g}, was used in its "
                f"place. If the file's is right, clear IMAGE_{name.upper()}."
            )
    scales = cube.scale if scale is None else np.full(len(cube.scale), float(scale))
    offsets = cube.offset if offset is None else np.full(len(cube.offset), float(offset))
    first = cube.used[0]
    return replace(cube, scale=scales, offset=offsets, given_scale=scale, given_offset=offset).noting(
        f"The values of {cube.name} were read as value x {scales[first]:g} {'-' if offsets[first] < 0 else '+'} "
        f"{abs(offsets[first]):g}."
    )


def own_metadata(path: str) -> dict[str, str]:
    """What one of our algorithms recorded in a raster that it wrote."""
    return {} if container_of(path) else dict(open_raster(path).GetMetadata(DOMAIN) or {})


def _locate(path: str) -> str:
    if re.match(r"(https?|ftp)://|/vsi(curl|s3|gs|az)|WMS:|WMTS:|WCS:", path, re.IGNORECASE):
        raise MtmfError(f"{path} is on the web. Download the image, with all of its bands, and choose the file.")
    if not os.path.exists(path):
        if path.startswith("/vsi") or re.match(r"[A-Za-z_0-9]{2,}:", path):
            return path
        raise MtmfError(f"The raster {path} does not exist. Check the path.")
    if path.lower().endswith(".hdr"):
        path = str(data_file(Path(path)))
    header = header_file(Path(path))
    if header and Path(path).suffix.lower() not in (".tif", ".tiff", ".vrt"):
        claimed = read_header(header).get("bands", "")
        # GDAL would build an object for every band that the header claims.
        limits.enforce(int(claimed[:18]) if claimed.isdecimal() else 0, limits.BANDS, "bands", str(header))
    return os.path.abspath(path)


def _user_ranges(extra: Sequence[tuple[float, float]], scale: float, offset: float) -> list[tuple[float, float]]:
    ranges = []
    for low, high in extra:
        # QGIS compares these with scaled values, but users type the stored one (-9999) just as often.
        unscaled = sorted((np.array([low, high]) - offset) / scale)
        ranges.append((unscaled[0], unscaled[1]))
        if low == high and (low < -1 or low > 255) and scale < 1:
            ranges.append((low, high))
    return ranges


def _as_stored(ranges: Sequence[tuple[float, float]], dtype: np.dtype[Any]) -> tuple[tuple[float, float], ...]:
    if dtype == np.float32:
        top = float(np.finfo(np.float32).max)
        ranges = [tuple(np.clip(pair, -top, top).astype(np.float32).tolist()) for pair in ranges]
        # Headers often hold the extreme float32 with too few digits.
        ranges = [(-top, -3.4e38) if b < -3.4e38 else (3.4e38, top) if a > 3.4e38 else (a, b) for a, b in ranges]
    elif dtype.kind != "f":
        info = np.iinfo(dtype)
        whole = [(max(np.ceil(a - 1e-3), info.min), min(np.floor(b + 1e-3), info.max)) for a, b in ranges]
        ranges = [(int(low), int(high)) for low, high in whole if low <= high]
    return tuple(dict.fromkeys((low, high) for low, high in ranges if low <= high))
