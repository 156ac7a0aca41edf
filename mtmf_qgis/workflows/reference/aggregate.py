"""Fine abundances or classes on a coarse grid or over plots."""

from __future__ import annotations

from dataclasses import replace

from ...engine.job import Job
from ...inputs.class_maps import class_titles, holds_classes, tally_classes
from ...io.rasters.bands import Bands
from ...io.rasters.reading.opening import RasterSource
from ...io.staging import OptionalDestination
from ...options import Content
from ...passes.aggregating import Fine
from ...run import running
from ...summaries.reference import AggregateSummary
from .aggregate_cells import Cells, Coarse
from .aggregate_plots import PlotTable


def aggregate(
    image: RasterSource,
    coarse: Coarse,
    output: OptionalDestination,
    *,
    content: Content = Content.DETECT,
    table: PlotTable | None = None,
    coverage: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> AggregateSummary:
    """Average abundances, or turn classes into fractions, on a coarse grid or over plots.

    Parameters
    ----------
    image : the fine raster: a band a class, or one band of classes
    coarse : the cells to aggregate to; with a ``table`` it need name none
    output : where to write a band a class on those cells; None writes no raster
    content : whether ``image`` holds classes; by default one band of whole numbers, or with a legend, does
    table : plots to average over as well, and where to write their rows
    coverage : where to write the fraction of each cell that valid fine pixels cover
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    AggregateSummary : the cells and plots that have values, and any shift
    """
    with running("Aggregation", job, report, summary) as run:
        cube = run.raster(image, "Fine raster")
        # A spectral cube has fill pixels of zeros; abundances do not.
        cube = replace(cube, zero_is_nodata=cube.all_bands.wavelengths is not None)
        fine, bands = Fine(cube), cube.bands
        if holds_classes(cube, content):
            values = sorted(tally_classes(cube.using([0]), run.job.part(0.2)).pixels)
            fine, bands = Fine(cube.using([0]), tuple(values)), Bands(tuple(class_titles(cube, values)))
            run.job.note(f"{cube.name} was taken as a class map with {len(values)} classes.")
        target = Cells.of(run, cube, coarse, output, coverage, table)
        target.fill(run, fine, bands, run.job.part(1))
    return run.summary
