"""The parameters shared by the algorithms that unmix and aggregate."""

from __future__ import annotations

from ... import mtmf_qgis as science
from ...mtmf_qgis.options import Content, Kernel, Unmixing
from ..results import styles
from . import image, spectra
from .destinations import RasterOutput, VectorOutput
from .given import Given
from .kinds import Choice, Field, Flag, Number, OptionalNumber, Parameters, Text
from .sources import POLYGONS, OptionalRaster, OptionalVector

METHOD = Choice[Unmixing](
    "METHOD",
    "Unmixing method",
    "All but plain NNLS give abundances that sum to one. Maximum likelihood wants several exemplars a class. "
    "Regression suits a library whose classes each hold many different materials.",
    Unmixing.NNLS_SCALED,
)
UNMIXING: Parameters = (
    spectra.TARGET_SPECTRA.but(label="Endmember spectra (file)"),
    spectra.TARGET_REGIONS.but(label="Or exemplar regions on the image"),
    spectra.TARGET_FIELD,
    spectra.TARGET_NAME.but(advanced=True),
    METHOD,
    spectra.LIBRARY_FIELD,
    spectra.SPECTRA_SCALE,
    image.MASK,
    *image.BANDS,
)
RESIDUAL = RasterOutput(
    "RESIDUAL",
    "Residual",
    "The RMS misfit of each pixel, in the image's units.",
    optional=True,
    style=styles.stretched,
    shown=False,
)
CONTENT = Choice[Content](
    "CONTENT",
    "The input holds",
    "'Detect' takes a single band of whole numbers, or one with a legend, as classes.",
    Content.DETECT,
    advanced=True,
)

GRID = OptionalRaster("GRID", "Coarse grid", "A raster whose exact pixels the result gets, in any CRS or rotation.")
CELL_SIZE = OptionalNumber(
    "CELL_SIZE",
    "Or a cell size (map units)",
    "The side of square cells, in the units of the input's CRS.",
    minimum=0,
    decimals=6,
)
KERNEL = Choice[Kernel](
    "KERNEL", "Kernel", "A Gaussian mimics how a real sensor sees beyond the edges of its pixels.", Kernel.BOX
)
FWHM = OptionalNumber(
    "FWHM",
    "Width of the Gaussian (map units)",
    "Its full width at half maximum. By default one cell.",
    advanced=True,
    minimum=0,
    decimals=6,
)
MIN_COVERAGE = Number(
    "MIN_COVERAGE",
    "Least coverage (0-1)",
    "Cells and plots with less valid fine data than this fraction are no-data.",
    0.5,
    advanced=True,
    minimum=0,
    maximum=1,
)
ESTIMATE_SHIFT = Flag(
    "ESTIMATE_SHIFT",
    "Correct the shift against the coarse image",
    "Finds an offset of up to three coarse pixels. The coarse grid must then be a real image of the same place.",
    advanced=True,
)
PLOTS = OptionalVector(
    "PLOTS", "Plot polygons", "Also averages over these, into the plot table.", advanced=True, types=POLYGONS
)
PLOT_FIELD = Field(
    "PLOT_FIELD",
    "Plot name field",
    "Names the rows of the plot table. By default the feature id.",
    optional=True,
    advanced=True,
    parent="PLOTS",
)
VERSION = Text("VERSION", "Version name", "What the plot table calls these data.", "AMRD", advanced=True)
AGGREGATION: Parameters = (
    GRID,
    CELL_SIZE,
    KERNEL,
    FWHM,
    MIN_COVERAGE,
    ESTIMATE_SHIFT,
    PLOTS,
    PLOT_FIELD,
    VERSION,
)

OUTPUT = RasterOutput(
    "OUTPUT", "Coarse abundances", "A band a class, as fractions.", optional=True, style=styles.abundances
)
COVERAGE = RasterOutput(
    "COVERAGE",
    "Coverage",
    "The fraction of each cell that valid fine pixels cover.",
    optional=True,
    style=styles.fraction,
    shown=False,
)
TABLE = VectorOutput(
    "TABLE",
    "Plot table",
    "A row a plot, in percent, ready for 'Compare versions of reference data'.",
    optional=True,
    needed_if=PLOTS,
    created=False,
    table=True,
)
AGGREGATES: Parameters = (OUTPUT, COVERAGE, TABLE)


def coarse(given: Given) -> science.Coarse:
    return science.Coarse(
        given[GRID], given[CELL_SIZE], given[KERNEL], given[FWHM], given[MIN_COVERAGE], given[ESTIMATE_SHIFT]
    )


def table(given: Given) -> science.PlotTable | None:
    plots = given[PLOTS]
    return None if plots is None else science.PlotTable(plots, given[TABLE], given[PLOT_FIELD], given[VERSION])
