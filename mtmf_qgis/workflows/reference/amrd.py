"""Abundance map reference data: unmixing, then aggregation."""

from __future__ import annotations

from ...engine.job import Job
from ...inputs.spectra import Spectra
from ...io.rasters.bands import Bands
from ...io.rasters.reading.opening import RasterSource, open_cube
from ...io.staging import OptionalDestination
from ...options import Unmixing
from ...passes.aggregating import Fine
from ...run import MaskSource, running
from ...summaries.reference import AmrdSummary
from .aggregate_cells import Cells, Coarse
from .aggregate_plots import PlotTable
from .unmix import write_abundances


def amrd(
    image: RasterSource,
    spectra: Spectra,
    coarse: Coarse,
    output: OptionalDestination,
    *,
    method: Unmixing = Unmixing.NNLS_SCALED,
    mask: MaskSource = None,
    table: PlotTable | None = None,
    coverage: OptionalDestination = None,
    fine_abundances: OptionalDestination = None,
    residual: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> AmrdSummary:
    """Abundance map reference data: `unmix` a fine cube, then `aggregate` it.

    Parameters
    ----------
    image : the fine cube
    spectra : the endmembers, one for each name or class, two or more
    coarse : the cells to aggregate to; with a ``table`` it need name none
    output : where to write a band a class on those cells, as fractions; None writes no raster
    method : how to unmix; all but plain NNLS give abundances that sum to one
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used; by default all are
    table : plots to average over as well, and where to write their rows
    coverage : where to write the fraction of each cell that valid fine pixels cover
    fine_abundances : where to write the abundances before aggregation
    residual : where to write each fine pixel's RMS misfit, in the image's units
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    AmrdSummary : the figures of both steps
    """
    with running("Abundance map reference data", job, report, summary) as run:
        cube = run.cube(image, mask)
        target = Cells.of(run, cube, coarse, output, coverage, table)
        path = run.staging.optional(fine_abundances) or run.staging.scratch(
            output or (table.output if table else ""), "fine.tif"
        )
        names = write_abundances(run, cube, spectra, method, path, run.staging.optional(residual), run.job.part(0.6))
        target.fill(run, Fine(open_cube(path, spectral=False)), Bands(names), run.job.part(0.4))
        run.report.say(
            "The error of these data is unknown until they are compared with independent versions on some plots."
        )
    return run.summary
