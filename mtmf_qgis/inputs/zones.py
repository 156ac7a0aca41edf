"""Zones, such as paddocks, claims or districts, and which pixels each holds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from .. import limits
from ..errors import MtmfError, listing
from ..io.coordinates import same_crs
from ..io.gdal_calls import gdal_errors, spatial_reference
from ..io.rasters.footprints import off_image_error, pixel_shapes, shape_window
from ..io.rasters.grid import Grid, Window
from ..io.tables.features import Features, FeatureSource
from ..methods.arrays import Floats, Ints
from ..run import Run

# A straight edge is curved in another CRS. In pieces of a kilometre, or 0.01°, it strays by centimetres.
_LONGEST_EDGE, _LONGEST_EDGE_DEGREES = 1000, 0.01
# Pixels. GDAL gives a centre that lies just on an edge to both sides, so centres are taken to lie this far off theirs.
_NUDGE = 1.3e-6, 1.7e-6


@dataclass(frozen=True)
class Zones:
    """Areas for which the target's hectares are wanted, such as paddocks.

    Parameters
    ----------
    source : polygons in any CRS. Each feature is a zone, and they may overlap.
    field : holds their names; by default a field called "name", or else they go by their numbers
    """

    source: FeatureSource
    field: str = ""


@dataclass(frozen=True)
class ZoneShapes:
    """``shapes`` are WKB in the pixel coordinates of a grid, and empty for a zone that misses it or is no polygon.

    ``windows`` is (n_zones, 4), the part of the grid around each. ``pixels`` is each one's size, on the grid or not.
    """

    shapes: list[bytes]
    windows: Ints
    pixels: Floats

    def members(self, strip: Window) -> tuple[Ints, Ints]:
        """Pairs of a zone and a pixel of the strip (row * width + column, within it) whose centre that zone holds."""
        tops, heights = self.windows[:, 0], self.windows[:, 2]
        near = np.flatnonzero((heights > 0) & (tops < strip.row + strip.height) & (tops + heights > strip.row))
        owners, counts = self._burn(near, strip)
        shared = counts > 1
        # Those that overlap another, or themselves, are drawn again one by one.
        again = [zone for zone in near if shared[self._within(zone, strip).slices].any()] if shared.any() else []
        cells = np.flatnonzero((counts == 1) & ~np.isin(owners - 1, again))
        zones, all_cells = [owners.ravel()[cells] - 1], [cells]
        for zone in again:
            part = self._within(zone, strip)
            rows, columns = np.nonzero(self._burn([zone], part._replace(row=part.row + strip.row))[1])
            zones.append(np.full(len(rows), zone))
            all_cells.append((rows + part.row) * strip.width + columns + part.column)
        return np.concatenate(zones), np.concatenate(all_cells)

    def _within(self, zone: int, strip: Window) -> Window:
        """The zone's window, cut to the strip, with rows counted from the strip's first."""
        row, column, height, width = self.windows[zone].tolist()
        top, bottom = max(row - strip.row, 0), min(row + height - strip.row, strip.height)
        return Window(top, column, bottom - top, width)

    def _burn(self, zones: Any, window: Window) -> tuple[Ints, Ints]:
        """For each pixel, the sum of its zones' numbers, which count from 1, and how many those are."""
        with gdal_errors("A zone cannot be rasterised"):
            raster = gdal.GetDriverByName("MEM").Create("", window.width, window.height, 2, gdal.GDT_Float64)
            raster.SetGeoTransform((window.column + _NUDGE[0], 1, 0, window.row + _NUDGE[1], 0, 1))
            source = (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")
            layer = source.CreateLayer("zones")
            layer.CreateField(ogr.FieldDefn("number", ogr.OFTInteger))
            for zone in zones:
                # Drawn as one shape, parts that overlap would cancel.
                for part in _polygons(ogr.CreateGeometryFromWkb(self.shapes[zone])):
                    feature = ogr.Feature(layer.GetLayerDefn())
                    feature.SetField(0, int(zone) + 1)
                    feature.SetGeometry(part)
                    layer.CreateFeature(feature)
            gdal.RasterizeLayer(raster, [1], layer, options=["ATTRIBUTE=number", "MERGE_ALG=ADD"])
            gdal.RasterizeLayer(raster, [2], layer, burn_values=[1], options=["MERGE_ALG=ADD"])
            owners, counts = raster.ReadAsArray().astype(np.int64)
        return owners, counts


@dataclass(frozen=True)
class LoadedZones:
    features: Features
    names: list[str]

    def on(self, grid: Grid) -> ZoneShapes:
        features = self.features
        if not same_crs(features.crs, grid.crs):
            longest = _LONGEST_EDGE_DEGREES if spatial_reference(features.crs).IsGeographic() else _LONGEST_EDGE
            features = replace(features, geometries=[_in_pieces(wkb, longest) for wkb in features.geometries or ()])
        shapes = [shape if shape and shape.GetDimension() == 2 else None for shape in pixel_shapes(features, grid)]
        windows = [shape and shape_window(shape, grid) for shape in shapes]
        return ZoneShapes(
            [bytes(shape.ExportToWkb()) if shape and window else b"" for shape, window in zip(shapes, windows)],
            np.array([window or (0, 0, 0, 0) for window in windows], np.int64),
            np.array([abs(shape.GetArea()) if shape else 0 for shape in shapes]),
        )

    def require_overlap(self, grids: list[Grid]) -> None:
        """Fail before a long run if no zone lies on any of the grids."""
        if not any(any(self.on(grid).shapes) for grid in grids):
            raise off_image_error(self.features, grids[0], "zones")


def _polygons(shape: Any) -> Iterator[Any]:
    """Each is valid only until the next is asked for. A collection's lines and points are left out."""
    if shape.GetGeometryName() == "POLYGON":
        yield shape
    else:
        for part in shape:
            yield from _polygons(part)


def _in_pieces(wkb: bytes | None, longest: float) -> bytes | None:
    if not wkb:
        return None
    shape = ogr.CreateGeometryFromWkb(wkb).GetLinearGeometry()
    left, right, bottom, top = shape.GetEnvelope()
    # Coordinates in another unit than their CRS says must not make millions of pieces.
    shape.Segmentize(max(longest, (right - left + top - bottom) / 1000))
    return bytes(shape.ExportToWkb())


def load_zones(run: Run, zones: Zones | None) -> LoadedZones | None:
    if zones is None:
        return None
    features = run.features(zones.source, "Zones", zones.field)
    limits.enforce(len(features), limits.ZONES, "zones", features.name)
    shapes = [ogr.CreateGeometryFromWkb(wkb) if wkb else None for wkb in features.geometries or ()]
    polygons = [shape if shape and not shape.IsEmpty() and shape.GetDimension() == 2 else None for shape in shapes]
    if not any(polygons):
        raise MtmfError(f"{features.name} has no polygons. Choose a layer of polygons in ZONES, and check its filter.")
    field = zones.field or features.find("name")
    run.setting("Zone field", field)
    cells = features.column(field) if field else [None] * len(features)
    names = [_as_name(cell) or f"Zone {number}" for cell, number in zip(cells, features.ids)]
    if invalid := [name for name, shape in zip(names, polygons) if shape and not _is_valid(shape)]:
        run.job.note(
            f"The outlines of some zones cross themselves: {listing(invalid)}. The ground that each encloses counts "
            "once, but for any loop that lies inside it."
        )
    return LoadedZones(features, names)


def _as_name(cell: object) -> str:
    """Text stays as it was typed, so that 007 is not 7."""
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    return "" if cell is None else str(cell).strip()


def _is_valid(shape: Any) -> bool:
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        return bool(shape.IsValid())
    except RuntimeError:
        return False
    finally:
        gdal.PopErrorHandler()
        gdal.ErrorReset()
