"""The outlines of numbered areas of a raster."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ...errors import Cancelled
from ...methods.arrays import Bools, Floats, Ints
from ..gdal_calls import gdal_errors
from .grid import Grid, Window

# The cells of a coarse outline's grid. Tracing takes about 100 bytes a corner, so at worst 25 MB.
_COARSE_CELLS = 250_000
# An outline takes over twice the memory as a feature that it does as WKB.
_MOST_IN_LAYER = 1000
_PIXEL_COORDINATES = (0, 1, 0, 0, 0, 1)


def coarse_step(grid: Grid) -> int:
    """The side of a coarse outline's cells, in pixels."""
    return max(int(np.ceil((grid.width * grid.height / _COARSE_CELLS) ** 0.5)), 2)


def outlines(
    numbers: Iterable[tuple[Window, Ints]],
    grid: Grid,
    scratch: str,
    check: Callable[[], None],
    coarse: Sequence[int] = (),
) -> dict[int, bytes]:
    """A polygon (WKB) for each number above zero. Each must cover pixels that touch along their sides.

    The numbers in ``coarse`` get the outline of the cells of `coarse_step` pixels that hold any of theirs.
    """
    step = coarse_step(grid)
    cells = {number: np.zeros((-(-grid.height // step), -(-grid.width // step)), bool) for number in coarse}
    with gdal_errors("The outlines cannot be traced; the disk may be full"):
        raster = gdal.GetDriverByName("GTiff").Create(scratch, grid.width, grid.height, 1, gdal.GDT_Int32)
        try:
            raster.SetGeoTransform(_PIXEL_COORDINATES if grid.gcps else grid.affine)
            for window, values in numbers:
                values = values.astype(np.int32)
                for number, held in cells.items():
                    rows, columns = np.nonzero(values == number)
                    held[(rows + window.row) // step, (columns + window.column) // step] = True
                    values[rows, columns] = 0
                raster.GetRasterBand(1).WriteArray(values, window.column, window.row)
                raster.FlushCache()
            shapes = _traced(raster, grid.to_map if grid.gcps else None, check)
        finally:
            raster = None
        return shapes | {number: _coarse_outline(held, step, grid, check) for number, held in cells.items()}


def cell_outlines(cells: Bools, step: int, grid: Grid, check: Callable[[], None]) -> list[bytes]:
    """A polygon (WKB) for each group of cells that touch along their sides. A cell is ``step`` pixels wide."""
    from scipy import ndimage

    def to_map(corners: Floats) -> Floats:
        return grid.to_map(np.minimum(corners * step, (grid.width, grid.height)))

    # GDAL places the corners far faster, but only by an affine transform, and it would not cut the last cells short.
    by_gdal = not grid.gcps and grid.width % step == grid.height % step == 0
    of_cells = (np.reshape(grid.affine, (2, 3)) * (1, step, step)).ravel().tolist()
    with gdal_errors("The outlines cannot be traced"):
        raster = gdal.GetDriverByName("MEM").Create("", cells.shape[1], cells.shape[0], 1, gdal.GDT_Int32)
        raster.SetGeoTransform(of_cells if by_gdal else _PIXEL_COORDINATES)
        raster.GetRasterBand(1).WriteArray(ndimage.label(cells)[0])
        return list(_traced(raster, None if by_gdal else to_map, check).values())


def _coarse_outline(cells: Bools, step: int, grid: Grid, check: Callable[[], None]) -> bytes:
    raster = gdal.GetDriverByName("MEM").Create("", cells.shape[1], cells.shape[0], 1, gdal.GDT_Byte)
    raster.SetGeoTransform(_PIXEL_COORDINATES)
    raster.GetRasterBand(1).WriteArray(cells.astype(np.uint8))
    return _traced(raster, lambda corners: grid.to_map(np.minimum(corners * step, (grid.width, grid.height))), check)[1]


def _traced(raster: Any, move: Callable[[Floats], Floats] | None, check: Callable[[], None]) -> dict[int, bytes]:
    """``move`` turns (n, 2) corners from the raster's coordinates into the map's, where they differ."""
    band = raster.GetRasterBand(1)
    source = (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")
    layer = source.CreateLayer("outlines")
    layer.CreateField(ogr.FieldDefn("number", ogr.OFTInteger))
    shapes: dict[int, bytes] = {}

    def collect() -> None:
        layer.ResetReading()
        for feature in layer:
            shapes[feature.GetFieldAsInteger(0)] = _placed(feature.GetGeometryRef(), move)
            layer.DeleteFeature(feature.GetFID())

    def going_on(*_: Any) -> bool:
        # The rows that were read would otherwise stay in GDAL's cache.
        band.FlushCache()
        if layer.GetFeatureCount() > _MOST_IN_LAYER:
            collect()
        try:
            check()
        except Cancelled:
            return False
        return True

    try:
        gdal.Polygonize(band, band, layer, 0, callback=going_on)
    except RuntimeError:
        check()
        raise
    check()
    collect()
    return shapes


def _placed(polygon: Any, move: Callable[[Floats], Floats] | None) -> bytes:
    if move:
        for ring in polygon:
            for index, (x, y) in enumerate(move(np.array(ring.GetPoints())[:, :2]).tolist()):
                ring.SetPoint_2D(index, x, y)
    return bytes(polygon.ExportToWkb())
