"""Another image in the components of a stored transform."""

from __future__ import annotations

from ...engine.job import Job
from ...fitting.transforms import load_transform
from ...io.rasters.reading.opening import RasterSource
from ...io.staging import Destination
from ...passes.mapping import map_pixels
from ...run import MaskSource, running
from ...summaries.transform import ApplyMnfSummary


def apply_mnf(
    image: RasterSource, transform: Destination, output: Destination, *, mask: MaskSource = None, job: Job | None = None
) -> ApplyMnfSummary:
    """Put another image into the components of a stored transform.

    Parameters
    ----------
    image : a cube with the transform's bands, which are matched by wavelength
    transform : the file that `mnf` wrote
    output : where to write the components that the transform kept
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used; by default all are
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    ApplyMnfSummary : the settings and the messages
    """
    with running("Apply MNF", job) as run:
        fitted, cube = load_transform(run, transform), run.cube(image, mask, all_bands=True)
        layer = fitted.layer(run.staging.path(output), cube)
        cube = fitted.source.fit(cube, "transform", run.job.part(0.3))
        map_pixels(cube, fitted.mnf.keep(fitted.kept).apply, [layer], run.job.part(0.7))
    return run.summary
