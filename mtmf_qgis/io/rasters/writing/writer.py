"""Writing GeoTIFF and ENVI rasters block by block."""

from __future__ import annotations

import json
import uuid
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from types import TracebackType
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ....errors import MtmfError
from ....methods.arrays import Bools, Floats
from ....methods.legend import Legend, rgb
from ...coordinates import reproject
from ...envi import ENVI_SUFFIXES, header_text
from ...gdal_calls import gdal_errors, spatial_reference
from ..bands import Bands
from ..grid import Grid, Window
from ..reading.classic import DOMAIN
from ..reading.opening import open_cube


@dataclass(frozen=True)
class Layer:
    """A raster to write: float32 with NaN for no-data or, given a legend, classes with the top value for it.

    With no ``path`` the layer is only pictured for a report. ``metadata`` goes into our own domain, and
    ``bad`` flags bands.
    """

    path: str | None
    bands: Bands
    legend: Legend | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)
    bad: Bools | None = None

    def __post_init__(self) -> None:
        if self.path and Path(self.path).suffix.lower() not in (".tif", ".tiff", *ENVI_SUFFIXES):
            raise MtmfError(
                f"The output {Path(self.path).name} has an ending that cannot be written. "
                "Use .tif for GeoTIFF, or .bsq, .bil, .bip or .dat for ENVI."
            )


def named_layer(path: str | None, *names: str, legend: Legend | None = None) -> Layer:
    return Layer(path, Bands(names), legend)


def _blocks(first: Window, grid: Grid) -> list[str]:
    if first.width == grid.width:
        return [f"BLOCKYSIZE={first.height}"]
    if first.width % 16 or first.height % 16:
        return ["BLOCKYSIZE=1"] if first.height < 64 else ["TILED=YES"]
    return ["TILED=YES", f"BLOCKXSIZE={first.width}", f"BLOCKYSIZE={first.height}"]


def _require_envi_holds(grid: Grid, name: str) -> None:
    """ENVI's header has no place for some grids and datums, and GDAL then writes another without a word."""
    if not grid.transform:
        return
    trial = f"/vsimem/{uuid.uuid4().hex}/trial.bsq"
    try:
        with gdal_errors(f"{name} cannot be written"):
            dataset = gdal.GetDriverByName("ENVI").Create(trial, 2, 2, 1)
            grid.stamp(dataset)
            dataset = None
            written = Grid.of(gdal.Open(trial))
    finally:
        for ending in ("bsq", "hdr", "bsq.aux.xml"):
            if gdal.VSIStatL(trial[:-3] + ending):
                gdal.Unlink(trial[:-3] + ending)
    corners = np.array([[0, 0], [grid.width, 0], [0, grid.height]], float)
    points = written.to_map(corners)
    if grid.crs and written.crs and not spatial_reference(grid.crs).IsLocal():
        # By way of WGS 84, so that a lost datum shift shows.
        points = reproject(reproject(points, written.crs, "EPSG:4326"), "EPSG:4326", grid.crs)
    if (moved := np.abs(grid.to_pixel(points) - corners).max()) > 0.05:
        raise MtmfError(
            f"ENVI's format cannot hold this image's grid or datum: {name} would lie up to {moved:,.1f} pixels off. "
            "Save it as GeoTIFF (.tif)."
        )


class RasterWriter:
    """Takes (n_rows, n_columns, n_bands) floats with NaN for no-data. Only one thread may use it."""

    def __init__(self, layer: Layer, grid: Grid, first: Window | None = None) -> None:
        """``first`` is the first of the windows to come. The file's blocks follow it, so that each is written once."""
        self._layer, self._path = layer, Path(layer.path or "")
        self._problem = f"{self._path.name} cannot be written; the disk may be full"
        self._dtype: Any = np.float32
        self._nodata: float = np.nan
        if layer.legend:
            self._dtype = np.uint8 if layer.legend.entries()[-1][0] < 255 else np.uint16
            self._nodata = int(np.iinfo(self._dtype).max)
        suffix = self._path.suffix.lower()
        self._envi = suffix in ENVI_SUFFIXES
        if self._envi:
            options = [f"INTERLEAVE={suffix[1:].upper() if suffix in ('.bil', '.bip') else 'BSQ'}"]
        else:
            options = ["BIGTIFF=IF_SAFER", "INTERLEAVE=BAND"]
            if first is not None:
                options += _blocks(first, grid)
            options += ["COMPRESS=DEFLATE"] if layer.legend else ["PHOTOMETRIC=MINISBLACK", "SPARSE_OK=TRUE"]
        if self._envi:
            _require_envi_holds(grid, self._path.name)
        code = gdal_array.NumericTypeCodeToGDALTypeCode(self._dtype)
        with gdal_errors(self._problem):
            driver = gdal.GetDriverByName("ENVI" if self._envi else "GTiff")
            self._dataset = driver.Create(str(self._path), grid.width, grid.height, len(layer.bands), code, options)
            grid.stamp(self._dataset)
            self._describe()

    def _describe(self) -> None:
        layer, dataset = self._layer, self._dataset
        for key, text in layer.metadata.items():
            dataset.SetMetadataItem(key, text, DOMAIN)
        spectral = {"wavelength": layer.bands.wavelengths, "fwhm": layer.bands.fwhm}
        spectral["bbl"] = None if layer.bad is None else 1 - layer.bad
        texts = {key: [f"{v:.10g}" for v in values] for key, values in spectral.items() if values is not None}
        for index, name in enumerate(layer.bands.names):
            band = dataset.GetRasterBand(index + 1)
            band.SetDescription(header_text(name) if self._envi else name)
            band.SetNoDataValue(self._nodata)
            if texts and not self._envi:
                band.SetMetadata({key: texts[key][index] for key in texts} | {"wavelength_units": "Nanometers"})
        if texts and self._envi:
            for key, values in texts.items():
                dataset.SetMetadataItem(key, "{" + ", ".join(values) + "}", "ENVI")
            dataset.SetMetadataItem("wavelength_units", "Nanometers", "ENVI")
        if layer.legend:
            dataset.SetMetadataItem("LEGEND", json.dumps(asdict(layer.legend)), DOMAIN)
            entries = layer.legend.entries()
            colours, names = gdal.ColorTable(), [""] * (entries[-1][0] + 1)
            for value, name, colour in entries:
                colours.SetColorEntry(value, (*rgb(colour), 255))
                names[value] = header_text(name) if self._envi else name
            dataset.GetRasterBand(1).SetCategoryNames(names)
            dataset.GetRasterBand(1).SetColorTable(colours)

    def write(self, window: Window, values: Floats | None) -> None:
        """None is a window of no-data, which takes no room in a TIFF."""
        if values is None:
            if not self._envi:
                return
            values = np.full((window.height, window.width, len(self._layer.bands)), np.nan, np.float32)
        if self._layer.legend:
            values = np.where(np.isnan(values), self._nodata, values)
        planes = np.ascontiguousarray(np.moveaxis(values, 2, 0), self._dtype)
        with gdal_errors(self._problem):
            self._dataset.WriteRaster(window.column, window.row, window.width, window.height, planes.data)
            # Written blocks would otherwise fill GDAL's cache, which may be gigabytes.
            self._dataset.FlushCache()

    def _read_back(self) -> None:
        """A full disk may go unreported, and it cuts off the end."""
        cube = open_cube(self._path, spectral=False)
        last = cube.using([len(cube.all_bands) - 1])
        last.read(Window(cube.grid.height - 1, cube.grid.width - 1, 1, 1))

    def __enter__(self) -> RasterWriter:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            with gdal_errors(self._problem):
                if self._envi:
                    # The header would otherwise name the scratch folder.
                    self._dataset.SetDescription(self._path.name)
                self._dataset = None
            if error is None:
                self._read_back()
        except MtmfError:
            if error is None:
                raise
