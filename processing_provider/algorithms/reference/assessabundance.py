"""mtmf:assessabundance"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import runs
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...parameters.kinds import OptionalNumber, Text
from ...parameters.sources import SHAPES_OR_TABLES, OptionalVector, Raster
from ...results import styles

ESTIMATE = Raster("INPUT", "Abundances or MF", "As fractions or percent.")
REFERENCE = Raster(
    "REFERENCE", "Reference abundances", "On the same grid, as AMRD made with this input as the coarse grid is."
)
ERRORS = OptionalVector(
    "REFERENCE_ERRORS",
    "Errors of the reference (table)",
    "The output of 'Compare versions of reference data'.",
    types=SHAPES_OR_TABLES,
)
VERSION = Text(
    "REFERENCE_VERSION",
    "Version of the reference",
    "Which version in that table this reference is. By default AMRD.",
    advanced=True,
)
RMSE = OptionalNumber(
    "REFERENCE_RMSE", "Or its RMSE (0-1)", "One figure for all classes, as a fraction.", minimum=0, maximum=1
)
DIFFERENCE = RasterOutput(
    "DIFFERENCE",
    "Difference",
    "Estimate minus reference, a band a class, as fractions.",
    optional=True,
    style=styles.difference,
)


class AssessAbundance(Algorithm):
    ID = "assessabundance"
    TITLE = "Assess abundances"
    GROUP = Group.REFERENCE
    TAGS = "rmse,bias,mae,validation,amrd,unmixing,difference"
    HELP = (
        "Compares coarse abundances or MF with reference abundances: bias, MAE, RMSE and R² for each class.",
        "Bands are matched by name, or else by order. "
        "Give the reference's own error to see which differences mean anything.",
    )
    PARAMETERS = (ESTIMATE, REFERENCE, ERRORS, RMSE, VERSION, DIFFERENCE, *runs.REPORTS)
    NUMBERS = (("RMSE", "RMSE over all classes (0-1)"),)

    def work(self, given: Given) -> Summary:
        return science.assess_abundance(
            given[ESTIMATE],
            given[REFERENCE],
            reference_error=science.OwnError(given[ERRORS], given[VERSION], given[RMSE]),
            difference=given[DIFFERENCE],
            **runs.reporting(given),
        )
