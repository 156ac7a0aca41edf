"""A virtual mosaic of maps."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from osgeo import gdal

from ...coordinates import same_crs
from ...gdal_calls import gdal_errors, open_raster
from ..grid import Grid
from ..reading.classic import DOMAIN


def write_mosaic(path: Path, maps: Sequence[Path], describe: Callable[[Grid], dict[str, str]] | None = None) -> None:
    """The first map lies on top. A map that is rotated or in another CRS goes through a warped VRT beside it.

    The VRT is built in its own folder, not in a scratch one, so that its paths are relative and the folder can move.
    ``describe`` gives further metadata for the mosaic's grid.
    """
    grids = [Grid.of(open_raster(str(source))) for source in maps]
    crs, sources = grids[0].crs, []
    partial = path.with_name(f".partial-{path.name}")
    try:
        with gdal_errors(f"The mosaic {path} cannot be written"):
            for source, grid in zip(maps, grids):
                upright = grid.transform and grid.transform[2] == grid.transform[4] == 0 and grid.transform[5] < 0
                if not upright or not same_crs(grid.crs, crs):
                    gdal.Warp(
                        str(source.with_suffix(".vrt")),
                        str(source),
                        format="VRT",
                        dstSRS=crs or None,
                        resampleAlg="near",
                    )
                    source = source.with_suffix(".vrt")
                sources.append(str(source))
            mosaic = gdal.BuildVRT(str(partial), sources[::-1], resolution="highest", allowProjectionDifference=True)
            first = open_raster(str(maps[0]))
            mosaic.SetMetadata(first.GetMetadata(DOMAIN) | (describe(Grid.of(mosaic)) if describe else {}), DOMAIN)
            for number in range(1, first.RasterCount + 1):
                mosaic.GetRasterBand(number).SetDescription(first.GetRasterBand(number).GetDescription())
            if names := first.GetRasterBand(1).GetCategoryNames():
                mosaic.GetRasterBand(1).SetCategoryNames(names)
            mosaic = None
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)
