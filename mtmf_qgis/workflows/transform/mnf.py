"""The MNF transform as jobs: find a noise region, fit, apply and invert."""

from __future__ import annotations

import os

import numpy as np
from osgeo import ogr

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.transforms import NoiseSource, Transform, carried_transform, measure, needs_float64, select_components
from ...inputs.bands import BandSet
from ...io import stored
from ...io.rasters.opening import RasterSource
from ...io.rasters.writer import Layer
from ...io.staging import Destination, OptionalDestination
from ...io.tables.features import Features
from ...io.tables.writer import stage_features, write_features
from ...methods.transform.mnf import Components
from ...passes.mapping import map_pixels
from ...passes.statistics import working_type
from ...passes.uniform_region import most_uniform_window
from ...report.images import thumbnails
from ...report.spectra import add_scree
from ...run import MaskSource, Run, Summary, running


def noise_region(
    image: RasterSource, output: Destination, *, mask: MaskSource = None, size: int = 0, job: Job | None = None
) -> Summary:
    """Write the most uniform window as a polygon. ``size`` is its side in pixels; by default it suits the bands."""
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


def mnf(
    image: RasterSource,
    output: OptionalDestination,
    *,
    mask: MaskSource = None,
    noise: NoiseSource = NoiseSource(),
    components: Components = Components(),
    transform: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> Summary:
    """Fit the MNF transform and write the components that are kept."""
    with running("Minimum noise fraction transform", job, report, summary) as run:
        cube = run.cube(image, mask)
        path, transform_path = run.staging.optional(output), run.staging.optional(transform)
        exact = needs_float64(components)
        measured = measure(run, cube, noise, run.job.part(0.6), exact=exact)
        whole = measured.mnf()
        kept = select_components(whole, components, run.job)
        fitted = Transform(BandSet.of(cube, measured.sample), whole, kept)
        layer, dtype = fitted.layer(path, cube), np.float64 if exact else working_type(cube)
        (mapped,) = map_pixels(cube, whole.keep(kept).apply, [layer], run.job.part(0.4), dtype)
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
        rows = zip(range(1, kept[-1] + 6), values, np.cumsum(values) / values.sum())
        page.table(
            "eigenvalues",
            "Those kept are marked.",
            ["Component", ("Eigenvalue", ".3f"), ("Cumulative share", ".1%")],
            rows,
            kept.tolist(),
        )
    return run.summary


def _load(run: Run, path: Destination) -> Transform:
    run.uses("Transform", os.fspath(path), (os.fspath(path),))
    transform: Transform = stored.load(os.fspath(path), "transform", Transform)
    return transform


def apply_mnf(
    image: RasterSource, transform: Destination, output: Destination, *, mask: MaskSource = None, job: Job | None = None
) -> Summary:
    """Put another image into the components of a stored transform."""
    with running("Apply MNF", job) as run:
        fitted, cube = _load(run, transform), run.raster(image, "Image", spectral=True)
        layer = fitted.layer(run.staging.path(output), cube)
        cube = fitted.source.fit(cube.within(run.mask(mask, cube.grid)), "transform", run.job.part(0.3))
        map_pixels(cube, fitted.mnf.keep(fitted.kept).apply, [layer], run.job.part(0.7))
    return run.summary


def inverse_mnf(
    image: RasterSource,
    transform: OptionalDestination,
    output: Destination,
    *,
    components: int | None = None,
    job: Job | None = None,
) -> Summary:
    """Turn components back into spectra, without the noise of those left out.

    Without ``transform`` the one that the raster carries is used. ``components`` keeps only the first so many.
    """
    with running("Inverse MNF", job) as run:
        cube = run.raster(image, "Components")
        carried = carried_transform(cube)
        fitted = _load(run, transform) if transform else carried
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
