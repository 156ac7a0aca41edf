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
from ...io.products.finding import file_behind, find_product
from ...io.products.product import CIRRUS, CLOUD, QUALITY, SATURATED, SHADOW, Product
from ...io.rasters.bands import format_band_list
from ...io.rasters.reading.classic import QUANTITY_KEY, SENSOR_KEY
from ...io.rasters.reading.dates import DATE_KEY
from ...io.rasters.reading.wavelength_range import outside_range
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
# Above this share of cloud and shadow, too little is left to map.
_OVERCAST = 0.95
# Atmospheric correction leaves dark pixels up to about 0.02 below zero. An offset of 0.1 that is taken off twice puts
# the red of all vegetation and water below this, and they cover more than this share of most scenes.
_IMPOSSIBLE_RED, _MANY_PIXELS = -0.03, 0.1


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
    quality : where to write a raster of 0 clear, 1 cloud, 2 cirrus, 3 cloud shadow, 4 snow, 5 water, 6 no masks and
        7 saturated
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling
    wavelength_range : write only the bands whose centres lie here, such as "2000-2450"; by default all

    Returns
    -------
    ImportProductSummary : the sensor, the date, the cloud and the bad bands
    """
    with running("Imported product", job, report, summary) as run:
        source = file_behind(os.fspath(product)).absolute()
        found = find_product(
            source, lambda: Path(run.staging.scratch(output, "unpacked")), run.job.check, wavelength_range
        )
        run.uses("Product", str(source), (str(source), *found.cube.files, *found.files))
        run.tell_of(found.cube)
        run.settings(extent=extent and list(extent), clouds_masked=mask_clouds)
        paths = run.staging.path(output), run.staging.optional(quality)

        # The check looks for fill that nobody declared, and would decode tiles from all over the scene to do so.
        cube = found.cube if found.band_files else checked(found.cube, run.job)
        gridding = Gridding.of(replace(found, cube=cube), extent, extent_crs)
        centres = cube.all_bands.wavelengths
        order = (
            np.arange(len(cube.all_bands))
            if centres is None
            else np.argsort(centres, kind="stable")[(centres <= 0).sum() :]
        )
        order = order[~outside_range(cube)[order]]
        hidden = found.clouds if mask_clouds else ()
        picture, flags = _write(gridding, order, hidden, *paths, run.job.part(0.97))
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
    if gridding.product.date:
        metadata[DATE_KEY] = gridding.product.date
    layer = Layer(path, bands, metadata=metadata, bad=~np.isin(order, cube.used))
    picture, flags, tally = Preview(grid, 3), Preview(grid, 1), ClassTally(grid)
    # The first window of an extent may be a sliver, which would make a poor size for the file's blocks.
    block = max(windows, key=lambda window: window.height * window.width)
    job.workers = min(job.workers, _THREADS)
    with ExitStack() as stack:
        writer = stack.enter_context(RasterWriter(layer, grid, block))
        others = [
            stack.enter_context(RasterWriter(named_layer(p, "Quality", legend=QUALITY), grid, block))
            for p in [quality]
            if p
        ]
        places = iter(windows)
        for planes, codes in job.map(partial(gridding.read, order, hidden), windows):
            window = next(places)
            if planes is not None:
                picture.add(window, np.moveaxis(planes[colours], 0, 2))
            writer.write(window, None if planes is None else np.moveaxis(planes, 0, 2))
            # Or it would stay in memory while the next ones are read.
            del planes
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
    cloud = flags.pixels.get(CLOUD, 0) / flags.valid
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
    _describe_masks(run, product, flags, masked)
    _check_offset(run, product, picture)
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


def _describe_masks(run: Run, product: Product, flags: Mapped, masked: bool) -> None:
    share = {kind: flags.pixels.get(kind, 0) / flags.valid for kind in QUALITY.values}
    if product.knows_clouds:
        fate = "are no-data" if masked else "were left in"
        run.report.say(f"Cloud covers {share[CLOUD]:.1%} of it and its shadow {share[SHADOW]:.1%}; they {fate}.")
        if CIRRUS in product.clouds and share[CIRRUS]:
            run.report.say(f"Thin cirrus covers {share[CIRRUS]:.1%} more, and those pixels {fate} too.")
    else:
        run.report.say("It has no cloud mask, so look for clouds in the picture.")
    saturated = flags.pixels.get(SATURATED, 0)
    if saturated:
        run.report.say(f"Saturated or defective, and so no-data: {counted(saturated, 'pixel')}.")
    run.report.record(saturated_pixels=saturated)

    clouded = sum(flags.pixels.get(kind, 0) for kind in product.clouds) if masked else 0
    advice = "Choose another date, or untick MASK_CLOUDS if the mask has taken bright ground for cloud."
    if clouded and clouded + saturated == flags.valid:
        raise MtmfError(f"All of this {product.sensor} image is cloud or shadow, so nothing is left to map. {advice}")
    if clouded > _OVERCAST * flags.valid:
        run.job.warn(f"Nearly all of the image is cloud or shadow, and so no-data. {advice}")


def _check_offset(run: Run, product: Product, picture: Floats) -> None:
    """Some providers take Sentinel-2's offset out of the images, but leave it in the metadata."""
    red = picture[..., 0][np.isfinite(picture[..., 0])]
    if not product.band_files or not len(red) or (product.cube.offset >= 0).all():
        return
    if (share := np.mean(red < _IMPOSSIBLE_RED)) > _MANY_PIXELS:
        run.job.warn(
            f"{share:.0%} of the pixels have a reflectance well below zero. The provider may have taken the offset out "
            "of the images but not out of the metadata, and then every value is too low. Fetch the original product."
        )
