"""The most uniform window of a cube, as a polygon."""

from __future__ import annotations

import numpy as np
from osgeo import ogr

from ...engine.job import Job
from ...io.rasters.reading.opening import RasterSource
from ...io.staging import Destination
from ...io.tables.features import Features
from ...io.tables.writer import stage_features, write_features
from ...passes.uniform_region import most_uniform_window
from ...run import MaskSource, running
from ...summaries.transform import NoiseRegionSummary


def noise_region(
    image: RasterSource, output: Destination, *, mask: MaskSource = None, size: int = 0, job: Job | None = None
) -> NoiseRegionSummary:
    """Find the square window that varies least, as a place to estimate the noise.

    Parameters
    ----------
    image : the cube
    output : where to write the window as a polygon
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used; by default all are
    size : its side in pixels, rounded up to a multiple of 4; by default just large enough for the number of bands
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    NoiseRegionSummary : where the window lies, and how much it varies
    """
    with running("Noise region", job) as run:
        cube = run.cube(image, mask)
        path = stage_features(run.staging, output)
        window, spread = most_uniform_window(cube, run.job, size)
        square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * float(window.width)
        corners = cube.grid.to_map(square + np.array([window.column, window.row]))
        polygon = ogr.CreateGeometryFromWkt("POLYGON((" + ",".join(f"{x!r} {y!r}" for x, y in corners.tolist()) + "))")
        figures = {"row": window.row, "column": window.column, "pixels": window.width * window.height, "sd_sum": spread}
        columns = {name: [value] for name, value in figures.items()}
        write_features(path, Features("", [1], columns, [bytes(polygon.ExportToWkb())], cube.grid.crs))
        run.report.record(**figures)
    return run.summary
