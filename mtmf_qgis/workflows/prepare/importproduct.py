"""From a sensor's product as it was downloaded to a cube that every other algorithm takes."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError, counted
from ...io.gdal_calls import crs_name
from ...io.products.finding import find_product
from ...io.products.product import CLOUD, QUALITY, SHADOW
from ...io.rasters.bands import format_band_list
from ...io.rasters.reading.arrays import container_of
from ...io.rasters.reading.classic import QUANTITY_KEY, SENSOR_KEY
from ...io.rasters.reading.wavelength_range import outside_range, within_range
from ...io.rasters.writing.writer import Layer, RasterWriter, named_layer
from ...io.staging import Destination, OptionalDestination
from ...methods.arrays import Floats, Ints
from ...methods.preparation.colours import colour_bands, stretched_colours
from ...passes.door import checked
from ...passes.gridding import Gridding
from ...passes.mapping import ClassTally, Mapped, Preview
from ...report.drawing import draw_compass
from ...report.images import add_class_map, map_height
from ...report.page import Picture
from ...run import Run, running
from ...summaries.prepare import ImportProductSummary

# Each thread holds a piece of the source and of the result, and the writer is the slowest step anyway.
_THREADS = 2


def import_product(
    product: Destination,
    output: Destination,
    *,
    extent: Sequence[float] | None = None,
    extent_crs: str = "",
    mask_clouds: bool = True,
    quality: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
    wavelength_range: str = "",
) -> ImportProductSummary:
    """Turn a sensor's product, as it was downloaded, into a cube with its wavelengths and bad bands.

    Parameters
    ----------
    product : any of its files, its folder or its archive
    output : where to write the cube
    extent : left, bottom, right and top of the part to import; by default all of it
    extent_crs : the CRS of ``extent``; by default the product's
    mask_clouds : make cloud and its shadow no-data, where the product has masks of them
    quality : where to write a raster of 0 clear, 1 cloud, 2 cirrus, 3 cloud shadow, 4 snow, 5 water and 6 no masks
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling
    wavelength_range : write only the bands whose centres lie here, such as "2000-2450"; by default all

    Returns
    -------
    ImportProductSummary : the sensor, the date, the cloud and the bad bands
    """
    with running("Imported product", job, report, summary) as run:
        source = Path((container_of(os.fspath(product)) or (product,))[0]).absolute()
        found = find_product(source, lambda: Path(run.staging.scratch(output, "unpacked")), run.job.check)
        run.uses("Product", str(source), (str(source), *found.cube.files, *found.files))
        found = replace(found, cube=within_range(found.cube, wavelength_range))
        run.tell_of(found.cube)
        run.settings(extent=extent and list(extent), clouds_masked=mask_clouds)
        paths = run.staging.path(output), run.staging.optional(quality)

        cube = checked(found.cube, run.job)
        gridding = Gridding.of(replace(found, cube=cube), extent, extent_crs)
        centres = cube.all_bands.wavelengths
        order = (
            np.arange(len(cube.all_bands))
            if centres is None
            else np.argsort(centres, kind="stable")[(centres <= 0).sum() :]
        )
        order = order[~outside_range(cube)[order]]
        picture, flags = _write(gridding, order, (CLOUD, SHADOW) * mask_clouds, *paths, run.job.part(0.97))
        _describe(run, gridding, order, picture, flags, mask_clouds)
    return run.summary


def _write(
    gridding: Gridding, order: Ints, hidden: Sequence[int], path: str, quality: str | None, job: Job
) -> tuple[Floats, Mapped]:
    """Returns small pictures of the cube in three colours, and of its quality."""
    cube, grid, windows = gridding.product.cube, gridding.grid, gridding.windows(job.block_values)
    bands, good = cube.all_bands.take(order), np.flatnonzero(np.isin(order, cube.used))
    colours = good[colour_bands(bands.take(good).wavelengths, len(good))]
    metadata = {SENSOR_KEY: gridding.product.sensor, QUANTITY_KEY: "radiance" if cube.radiance else "reflectance"}
    layer = Layer(path, bands, metadata=metadata, bad=~np.isin(order, cube.used))
    picture, flags, tally = Preview(grid, 3), Preview(grid, 1), ClassTally(grid)
    job.workers = min(job.workers, _THREADS)
    with ExitStack() as stack:
        writer = stack.enter_context(RasterWriter(layer, grid, windows[0]))
        others = [
            stack.enter_context(RasterWriter(named_layer(p, "Quality", legend=QUALITY), grid, windows[0]))
            for p in [quality]
            if p
        ]
        for position, (planes, codes) in enumerate(job.map(partial(gridding.read, order, hidden), windows)):
            window = windows[position]
            if planes is not None:
                picture.add(window, np.moveaxis(planes[colours], 0, 2))
            writer.write(window, None if planes is None else np.moveaxis(planes, 0, 2))
            flags.add(window, codes[..., None])
            tally.add(window, codes)
            for other in others:
                other.write(window, codes[..., None])
    compass = grid.compass()
    compass = None if compass is None else compass * flags.step
    return picture.image, Mapped(flags.image, sum(tally.pixels.values()), tally.pixels, tally.areas, compass)


def _describe(run: Run, gridding: Gridding, order: Ints, picture: Floats, flags: Mapped, masked: bool) -> None:
    page, product, grid = run.report, gridding.product, gridding.grid
    if not flags.valid:
        raise MtmfError(f"{product.cube.name} has no data in that part. Check EXTENT.")
    bands, bad = product.cube.all_bands.take(order), np.flatnonzero(~np.isin(order, product.cube.used))
    cloud, shadow = (flags.pixels.get(kind, 0) / flags.valid for kind in (CLOUD, SHADOW))
    page.title = f"{product.sensor}, {product.date}" if product.date else product.sensor
    span = "" if bands.wavelengths is None else f" from {bands.wavelengths[0]:.0f} to {bands.wavelengths[-1]:.0f} nm"
    page.say(
        f"This is {'radiance' if product.cube.radiance else 'reflectance (0-1)'} from {product.sensor}, "
        f"{'taken on ' + product.date if product.date else 'of no stated date'}: {grid.width:,} x {grid.height:,} "
        f"pixels with {crs_name(grid.crs)}, in {len(bands)} bands{span}."
    )
    if len(bad):
        page.say(
            f"{counted(len(bad), 'band')} are bad or empty, and every algorithm will leave them out: "
            f"{format_band_list(bad)}."
        )
    if product.knows_clouds:
        page.say(
            f"Cloud covers {cloud:.1%} of it and its shadow {shadow:.1%}; they "
            f"{'are no-data' if masked else 'were left in'}."
        )
    else:
        page.say("No cloud mask came with it, so look for clouds in the picture.")
    if masked and cloud + shadow > 0.95:
        run.job.warn(
            "Nearly all of the image is cloud or shadow, and so no-data. Choose another date, or untick MASK_CLOUDS."
        )
    if product.cube.radiance:
        run.job.warn(
            "This is radiance, which spectra of reflectance do not match. Fetch the reflectance product if there is "
            "one."
        )
    page.record(sensor=product.sensor, date=product.date or None, cloud_share=cloud if product.knows_clouds else None)
    page.record(bands=len(bands), bands_dropped=bad + 1, radiance=product.cube.radiance, pixels=flags.valid)

    def draw(figure: Any) -> None:
        axes = figure.add_subplot()
        axes.imshow(stretched_colours(picture, picture), interpolation="nearest")
        axes.set_axis_off()
        draw_compass(axes, flags.compass)

    if np.isfinite(picture).any():
        page.picture(Picture("The image. White is no-data.", draw, (8.6, map_height(picture))))
    if product.flags:
        page.section("Quality")
        add_class_map(page, flags, QUALITY.take([kind for kind in QUALITY.values if kind in flags.pixels]))
