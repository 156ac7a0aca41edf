"""Another image in the components of a stored transform."""

from __future__ import annotations

from ...engine.job import Job
from ...fitting.transforms import load_transform
from ...io.rasters.opening import RasterSource
from ...io.staging import Destination
from ...passes.mapping import map_pixels
from ...run import MaskSource, Summary, running


def apply_mnf(
    image: RasterSource, transform: Destination, output: Destination, *, mask: MaskSource = None, job: Job | None = None
) -> Summary:
    """Put another image into the components of a stored transform."""
    with running("Apply MNF", job) as run:
        fitted, cube = load_transform(run, transform), run.cube(image, mask, all_bands=True)
        layer = fitted.layer(run.staging.path(output), cube)
        cube = fitted.source.fit(cube, "transform", run.job.part(0.3))
        map_pixels(cube, fitted.mnf.keep(fitted.kept).apply, [layer], run.job.part(0.7))
    return run.summary
