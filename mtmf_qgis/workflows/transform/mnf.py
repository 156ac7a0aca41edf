"""Fitting the MNF transform and writing its components."""

from __future__ import annotations

import numpy as np

from ...engine.job import Job
from ...fitting.transforms import NoiseSource, Transform, measure, needs_float64, select_components
from ...inputs.bands import BandSet
from ...io import stored
from ...io.rasters.reading.opening import RasterSource
from ...io.rasters.writing.writer import named_layer
from ...io.staging import OptionalDestination
from ...methods.transform.mnf import Components, as_components
from ...passes.mapping import map_pixels
from ...passes.statistics import working_type
from ...report.citations import MNF
from ...report.images import thumbnails
from ...report.spectra import add_scree
from ...run import MaskSource, running
from ...summaries.transform import MnfSummary

_DROPPED_SHOWN = 4


def mnf(
    image: RasterSource,
    output: OptionalDestination,
    *,
    mask: MaskSource = None,
    noise: NoiseSource = NoiseSource(),
    components: Components | int = Components(),
    transform: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> MnfSummary:
    """Fit the MNF transform and write the components that are kept.

    Parameters
    ----------
    image : the cube
    output : where to write the components, in units of the noise; the raster carries its transform. None writes no
        raster
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used; by default all are
    noise : where the noise is estimated; by default over the whole scene
    components : which to keep, or how many; by default those up to the elbow of the scree plot
    transform : where to write the transform, for `apply_mnf` and `inverse_mnf`
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    MnfSummary : the eigenvalues and the components kept
    """
    components = as_components(components)
    with running("Minimum noise fraction transform", job, report, summary) as run:
        cube = run.cube(image, mask)
        path, transform_path = run.staging.optional(output), run.staging.optional(transform)
        exact = needs_float64(components)
        measured = measure(run, cube, noise, run.job.part(0.6), exact=exact)
        whole = measured.mnf()
        kept = select_components(whole, components, run.job)
        fitted = Transform(BandSet.of(cube, measured.sample), whole, kept)
        layer, dtype = fitted.layer(path, cube), np.float64 if exact else working_type(cube)
        dropped = np.arange(len(whole.eigenvalues))[kept[-1] + 1 :][: _DROPPED_SHOWN if report else 0]
        layers = [layer, named_layer(None, *(f"MNF {index + 1}" for index in dropped))][: 1 + bool(len(dropped))]
        mapped, *beyond = map_pixels(cube, whole.keep(np.r_[kept, dropped]).apply, layers, run.job.part(0.4), dtype)
        stored.save(transform_path, "transform", fitted)

        values, page = whole.eigenvalues, run.report
        run.setting("Components", f"{kept[0] + 1} to {kept[-1] + 1}")
        page.say(
            f"{len(kept)} of {len(values)} components were kept, from {cube.n_bands} bands and {mapped.valid:,} valid "
            f"pixels. Their eigenvalues run from {values[kept[0]]:.1f} to {values[kept[-1]]:.1f}, where noise alone is "
            "1."
        )
        page.record(valid_pixels=mapped.valid, bands_used=cube.used + 1)
        page.section("Eigenvalues")
        add_scree(page, values, kept)
        page.section(
            "Components", "Keep the components that show the landscape, and leave out those that show only speckle."
        )
        page.picture(thumbnails("The components kept.", mapped.preview, layer.bands.names))
        for each in beyond:
            caption = "The first components that were dropped. If they still show the landscape, keep more."
            page.picture(thumbnails(caption, each.preview, layers[1].bands.names))
        page.methods = (
            f"{cube.n_bands} bands of {cube.name} were reduced to components {kept[0] + 1} to {kept[-1] + 1} of "
            f"{MNF}. Noise was estimated from: {noise.kind.value.lower()}."
        )
        rows = zip(range(1, kept[-1] + 6), values, np.cumsum(values) / values.sum())
        page.table(
            "eigenvalues",
            "Those kept are marked.",
            ["Component", ("Eigenvalue", ".3f"), ("Cumulative share", ".1%")],
            rows,
            kept.tolist(),
        )
    return run.summary
