"""Components back to spectra."""

from __future__ import annotations

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.transforms import carried_transform, load_transform
from ...io.rasters.reading.opening import RasterSource
from ...io.rasters.writing.writer import Layer
from ...io.staging import Destination, OptionalDestination
from ...passes.mapping import map_pixels
from ...run import running
from ...summaries.transform import InverseMnfSummary


def inverse_mnf(
    image: RasterSource,
    transform: OptionalDestination,
    output: Destination,
    *,
    components: int | None = None,
    job: Job | None = None,
) -> InverseMnfSummary:
    """Turn components back into spectra, without the noise of those left out.

    Parameters
    ----------
    image : the components that `mnf` or `apply_mnf` wrote
    transform : the file that `mnf` wrote; with None, the transform that the raster carries is used
    output : where to write the cube, which has the wavelengths and units of the original
    components : use only the first so many; by default all in the raster
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    InverseMnfSummary : the settings and the messages
    """
    with running("Inverse MNF", job) as run:
        cube = run.raster(image, "Components")
        carried = carried_transform(cube)
        fitted = load_transform(run, transform) if transform else carried
        if fitted is None:
            raise MtmfError(f"{cube.name} carries no MNF transform. Give the TRANSFORM file that was made with it.")
        if carried is not None and not np.allclose(carried.mnf.eigenvalues[:2], fitted.mnf.eigenvalues[:2], rtol=1e-4):
            raise MtmfError(
                f"{cube.name} was made with another transform. Give the TRANSFORM file that was made with it."
            )
        kept = (carried or fitted).kept
        if len(cube.all_bands) > len(kept) or cube.all_bands.wavelengths is not None:
            raise MtmfError(
                f"{cube.name} is not the output of this transform: it has {len(cube.all_bands)} bands, and the "
                f"transform wrote {len(kept)} components. Choose the MNF raster."
            )
        cube = cube.using(cube.used[:components])
        layer = Layer(run.staging.path(output), fitted.source.bands)
        map_pixels(cube, fitted.mnf.keep(kept[cube.used]).restore, [layer], run.job)
    return run.summary
