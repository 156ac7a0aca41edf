"""The outlines of numbered areas of a raster."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ...errors import Cancelled
from ...methods.arrays import Ints
from ..gdal_calls import gdal_errors
from .grid import Grid, Window


def outlines(
    numbers: Iterable[tuple[Window, Ints]], grid: Grid, scratch: str, check: Callable[[], None]
) -> dict[int, bytes]:
    """A polygon (WKB) for each number above zero. Each must cover pixels that touch along their sides."""
    with gdal_errors("The outlines cannot be traced; the disk may be full"):
        raster = gdal.GetDriverByName("GTiff").Create(scratch, grid.width, grid.height, 1, gdal.GDT_Int32)
        try:
            raster.SetGeoTransform((0, 1, 0, 0, 0, 1) if grid.gcps else grid.affine)
            band = raster.GetRasterBand(1)
            for window, values in numbers:
                band.WriteArray(values.astype(np.int32), window.column, window.row)
                raster.FlushCache()
            source = (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")
            layer = source.CreateLayer("outlines")
            layer.CreateField(ogr.FieldDefn("number", ogr.OFTInteger))
            stopped = []

            def going_on(*_: Any) -> bool:
                try:
                    check()
                except Cancelled:
                    stopped.append(True)
                # The rows that were read would otherwise stay in GDAL's cache.
                band.FlushCache()
                return not stopped

            try:
                gdal.Polygonize(band, band, layer, 0, callback=going_on)
            except RuntimeError:
                check()
                raise
            check()
        finally:
            raster = None
        return {feature.GetField(0): _placed(feature.GetGeometryRef(), grid) for feature in layer}


def _placed(polygon: Any, grid: Grid) -> bytes:
    for ring in polygon if grid.gcps else ():
        for index, (x, y) in enumerate(grid.to_map(np.array(ring.GetPoints())[:, :2]).tolist()):
            ring.SetPoint_2D(index, x, y)
    return bytes(polygon.ExportToWkb())
