"""Opening a raster as the user has it."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Union

import numpy as np
from osgeo import gdal, gdal_array

from ... import limits
from ...errors import MtmfError, listing
from ..gdal_calls import gdal_errors, open_raster, spatial_reference
from .bands import BandMetadata, parse_band_list
from .cube import Cube
from .envi import data_file, header_file, read_header
from .grid import Grid
from .packed import PackedLayout
from .raw import raw_layout
from .wavelength_files import read_wavelength_file

# Our own metadata lives in this domain, out of sight of other tools.
DOMAIN = "MTMF"


@dataclass(frozen=True)
class Image:
    """A raster file with what the file itself does not say.

    Parameters
    ----------
    bad_bands : band numbers to leave out, such as "1-7, 58-76"
    wavelength_file : a list of band centres and, optionally, widths; or an ENVI header
    nodata : further no-data values for each band number, as closed ranges of scaled values
    crs : overrides the file's CRS
    """

    path: str
    bad_bands: str = ""
    wavelength_file: str = ""
    nodata: Mapping[int, Sequence[tuple[float, float]]] = field(default_factory=dict)
    crs: str = ""


RasterSource = Union[str, "os.PathLike[str]", Image]


def open_cube(source: RasterSource, *, spectral: bool = True) -> Cube:
    """Describe a raster, without the bands that the file or the user flags as bad.

    In a ``spectral`` raster a pixel that is zero in every band is no-data; in scores and classes it is a value.
    """
    image = source if isinstance(source, Image) else Image(os.fspath(source))
    path = _locate(image.path)
    dataset = open_raster(path)
    _require_bands(dataset, path)
    count = dataset.RasterCount
    with gdal_errors(f"The raster {path} cannot be read; it may be truncated or damaged"):
        bands = [dataset.GetRasterBand(number + 1) for number in range(count)]
        types = {np.dtype(gdal_array.GDALTypeCodeToNumericTypeCode(code)) for code in {b.DataType for b in bands}}
        dtype = np.result_type(*types)
        if dtype.kind == "c":
            raise MtmfError(f"The raster {path} holds complex numbers, not spectra.")
        metadata = BandMetadata(dataset)
        bad = metadata.flagged_bad() | [band.GetColorInterpretation() == gdal.GCI_AlphaBand for band in bands]
        scale = np.array([band.GetScale() or 1.0 for band in bands])
        offset = np.array([band.GetOffset() or 0.0 for band in bands])
        nodata = tuple(
            _nodata_ranges(band, image.nodata.get(i + 1, ()), scale[i], offset[i], dtype)
            for i, band in enumerate(bands)
        )
        # Some writers state one factor in both ways; it is applied once.
        divisor = metadata.reflectance_scale()
        if not np.allclose(scale * divisor, 1):
            scale, offset = scale / divisor, offset / divisor
        grid = Grid.of(dataset)
        cube = Cube(
            path=path,
            files=tuple(dataset.GetFileList() or ()),
            grid=replace(grid, crs=spatial_reference(image.crs).ExportToWkt()) if image.crs and grid.located else grid,
            all_bands=metadata.bands(),
            used=np.setdiff1d(np.flatnonzero(~bad), parse_band_list(image.bad_bands, count)),
            dtype=dtype.str,
            scale=scale,
            offset=offset,
            nodata=nodata,
            tile=(bands[0].GetBlockSize()[1], bands[0].GetBlockSize()[0]),
            layout=raw_layout(dataset, path, dtype),
            has_mask_band=bool(bands[0].GetMaskFlags() & gdal.GMF_PER_DATASET),
            zero_is_nodata=spectral,
            packed=PackedLayout.of(dataset, path, dtype),
        )
    if not cube.n_bands:
        raise MtmfError(f"Every band of {cube.name} is flagged or listed as bad. Leave some in.")
    if image.wavelength_file:
        listed = read_wavelength_file(image.wavelength_file, cube.all_bands)
        return replace(cube, all_bands=listed, files=(*cube.files, image.wavelength_file))
    return cube


def own_metadata(path: str) -> dict[str, str]:
    """What one of our algorithms recorded in a raster that it wrote."""
    return dict(open_raster(path).GetMetadata(DOMAIN) or {})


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


def _require_bands(dataset: Any, path: str) -> None:
    if not dataset.RasterCount:
        parts = listing((name for name, _ in dataset.GetSubDatasets()), 5)
        raise MtmfError(
            f"{path} is a container of subdatasets, not one image. Add it to QGIS, pick the subdataset that "
            f"holds the cube, and choose that layer. It holds: {parts or 'nothing'}."
        )
    limits.enforce(dataset.RasterCount, limits.BANDS, "bands", path)


def _nodata_ranges(
    band: Any, extra: Sequence[tuple[float, float]], scale: float, offset: float, dtype: np.dtype[Any]
) -> tuple[tuple[float, float], ...]:
    own = band.GetNoDataValue()
    ranges = [] if own is None else [(own, own)]
    for low, high in extra:
        # QGIS compares these with scaled values, but users type the stored one (-9999) just as often.
        unscaled = sorted((np.array([low, high]) - offset) / scale)
        ranges.append((unscaled[0], unscaled[1]))
        if low == high and (low < -1 or low > 255) and scale < 1:
            ranges.append((low, high))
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
