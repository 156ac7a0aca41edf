"""Describing a raster that GDAL opens, with what its ENVI header says."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from .... import limits
from ....errors import MtmfError, listing
from ....methods.arrays import Floats
from ....options import MOST_BROAD_BANDS
from ...envi import TIFF_SUFFIXES, envi_header, esri_wavelengths, files_of, header_file, read_header
from ...gdal_calls import files_behind, gdal_errors, open_raster, without_envi_header
from ...numbers import parse_number
from ..bands import BandMetadata, Bands
from ..cube import Cube
from ..grid import Grid
from ..layouts.cross_check import packed_agrees, raw_agrees
from ..layouts.packed import PackedLayout
from ..layouts.pages import PageLayout
from ..layouts.raw import TiffLayout, raw_layout
from .alpha import alpha_bands

# Our own metadata lives in this domain, out of sight of other tools.
DOMAIN = "MTMF"


QUANTITY_KEY, SENSOR_KEY = "QUANTITY", "SENSOR"


def describe_raster(path: str, spectral: bool) -> Cube:
    dataset = without_envi_header(open_raster(path), path)
    _require_bands(dataset, path)
    with gdal_errors(f"The raster {path} cannot be read; it may be truncated or damaged"):
        bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
        alphas = alpha_bands(dataset)
        dtype = np.result_type(*{_stored_type(band) for band in bands})
        if dtype.kind == "c":
            raise MtmfError(f"The raster {path} holds complex numbers, not spectra.")
        header_path, header = _header_for(dataset, path)
        if len(bands) - 1 in alphas:
            bands.pop()
        metadata = BandMetadata(dataset, header, len(bands))
        bad = metadata.flagged_bad() | np.isin(np.arange(len(bands)), alphas)
        scale, offset = _scale_and_offset(bands, metadata, header)
        ignored = parse_number(header.get("data ignore value"), ".")
        nodata = (band.GetNoDataValue() if ignored is None or np.isnan(ignored) else ignored for band in bands)
        grid = Grid.of(dataset)
        layout = raw_layout(dataset, path, dtype, header)
        packed = PackedLayout.of(dataset, path, dtype)
        if isinstance(layout, TiffLayout) and not raw_agrees(layout, path, grid):
            layout = None
        if packed is not None and not packed_agrees(packed, path, grid):
            packed = None
        cube = Cube(
            path=path,
            files=tuple(dict.fromkeys([path, *files_behind(dataset), *map(str, filter(None, [header_path]))])),
            grid=grid,
            all_bands=metadata.bands(),
            used=np.flatnonzero(~bad),
            dtype=dtype.str,
            scale=scale,
            offset=offset,
            nodata=tuple(() if value is None else ((value, value),) for value in nodata),
            tile=(bands[0].GetBlockSize()[1], bands[0].GetBlockSize()[0]),
            layout=layout,
            has_mask_band=_has_mask_band(bands[0], alphas),
            zero_is_nodata=spectral,
            packed=packed,
            radiance=dataset.GetMetadataItem(QUANTITY_KEY, DOMAIN) == "radiance",
            calibrated=bool(dataset.GetMetadataItem(SENSOR_KEY, DOMAIN)),
            alpha=alphas[-1] if alphas else None,
        ).noting(*metadata.guesses)
        if spectral and alphas:
            cube = cube.noting(f"Band {alphas[-1] + 1} of {cube.name} was taken as transparency, not as light.")
        if spectral and (pages := PageLayout.of(dataset, path)):
            return _of_pages(cube, pages)
        if header_path is None:
            return cube
        if dataset.GetDriver().ShortName == "EHdr":
            cube = _with_spacing_as_widths(cube)
        if dataset.GetDriver().ShortName != "ENVI":
            return cube.noting(f"What {cube.name} does not say of its bands was taken from {header_path.name}.")
        others, stated = (
            BandMetadata(dataset, None, len(bands)).bands().wavelengths if os.path.isfile(path + ".aux.xml") else None,
            cube.all_bands.wavelengths,
        )
    if others is not None and stated is not None and not np.allclose(others, stated, atol=0.02):
        return cube.doubting(
            f"{header_path.name} and {cube.name}.aux.xml give different wavelengths. The header's were used. If the "
            "others are right, put them in the header; if not, delete the .aux.xml."
        )
    return cube


def _has_mask_band(first: Any, alphas: list[int]) -> bool:
    flags = first.GetMaskFlags()
    if flags & gdal.GMF_ALPHA:
        return bool(alphas)
    return bool(flags & gdal.GMF_PER_DATASET)


def _with_spacing_as_widths(cube: Cube) -> Cube:
    """An ESRI header has no place for widths. The bands of a spectrometer adjoin, as a few broad ones need not."""
    centres = cube.all_bands.wavelengths
    if centres is None or len(centres) <= MOST_BROAD_BANDS:
        return cube
    return replace(cube, all_bands=replace(cube.all_bands, fwhm=np.abs(np.gradient(centres)))).noting(
        f"{cube.name} states no band widths, so the bands' spacing stands in."
    )


def _of_pages(first: Cube, pages: PageLayout) -> Cube:
    """The cube of all pages. GDAL describes only the first."""
    count = len(pages.numbers)
    return replace(
        first,
        all_bands=Bands(tuple(f"Band {band + 1}" for band in range(count))),
        used=np.arange(count),
        scale=first.scale.repeat(count),
        offset=first.offset.repeat(count),
        nodata=first.nodata * count,
        layout=None,
        packed=None,
        pages=pages,
    ).noting(f"{first.name} has {count} pages of one band each. They were taken as its bands.")


def _stored_type(band: Any) -> np.dtype[Any]:
    if band.DataType == gdal.GDT_Byte and (band.GetMetadata("IMAGE_STRUCTURE") or {}).get("PIXELTYPE") == "SIGNEDBYTE":
        return np.dtype(np.int8)
    return np.dtype(gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType))


def _header_for(dataset: Any, path: str) -> tuple[Path | None, dict[str, str]]:
    """An ENVI file's header, or what one that belongs to a TIFF and fits it adds to the TIFF's own facts."""
    if dataset.GetDriver().ShortName == "ENVI":
        return envi_header(Path(path)) or (None, {})
    if dataset.GetDriver().ShortName == "EHdr" and (esri := header_file(Path(path))):
        listed = esri_wavelengths(esri)
        return (esri, listed) if listed else (None, {})
    beside = header_file(Path(path)) if path.lower().endswith(TIFF_SUFFIXES) else None
    if beside is None or not any(map(Path(path).samefile, files_of(beside))):
        return None, {}
    with suppress(MtmfError):
        header, first, own = read_header(beside), dataset.GetRasterBand(1), BandMetadata(dataset)
        sizes = [header.get(key) for key in ("samples", "lines", "bands")]
        if sizes == [str(size) for size in (dataset.RasterXSize, dataset.RasterYSize, dataset.RasterCount)]:
            keys = ["wavelength", "fwhm", "wavelength units", "bbl"] * (own.bands().wavelengths is None)
            keys += ["data ignore value"] * (first.GetNoDataValue() is None)
            if (first.GetScale() or 1) == 1 and _stored_type(first).kind != "f":
                keys += ["reflectance scale factor", "data reflectance gain values", "data reflectance offset values"]
            if added := {key: header[key] for key in keys if key in header}:
                return beside, added
    return None, {}


def _scale_and_offset(bands: list[Any], metadata: BandMetadata, header: dict[str, str]) -> tuple[Floats, Floats]:
    if (gains := metadata.reflectance_gains()) is not None:
        return gains
    scale = np.array([band.GetScale() or 1.0 for band in bands])
    offset = np.array([band.GetOffset() or 0.0 for band in bands])
    # GDAL lets an older .aux.xml reset a header's gain and offset, for just the bands that it has statistics of.
    for key, values in (("data gain values", scale), ("data offset values", offset)):
        if key in header and (stated := metadata.listed(key.replace(" ", "_"))) is not None:
            # A gain of 0 stands for none.
            values[stated != 0] = stated[stated != 0]
    # Some writers state one factor in both ways; it is applied once.
    divisor = metadata.reflectance_scale()
    return (scale, offset) if np.allclose(scale * divisor, 1) else (scale / divisor, offset / divisor)


def _require_bands(dataset: Any, path: str) -> None:
    if not dataset.RasterCount:
        parts = listing((name for name, _ in dataset.GetSubDatasets()), 5)
        raise MtmfError(
            f"{path} is a container of subdatasets, not one image. Add it to QGIS, pick the subdataset that "
            f"holds the cube, and choose that layer. It holds: {parts or 'nothing'}."
        )
    limits.enforce(dataset.RasterCount, limits.BANDS, "bands", path)
