"""mtmf:accuracy"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import plots, runs
from ...parameters.given import Given
from ...parameters.kinds import Field, Flag, OptionalNumber
from ...parameters.sources import SHAPES_OR_TABLES, OptionalRaster, OptionalVector, Raster

MAP = Raster("INPUT", "Class map", "One band of whole numbers.")
FEATURES = OptionalVector(
    "REFERENCE",
    "Reference points or polygons",
    "In any CRS, or a table with coordinate columns.",
    types=SHAPES_OR_TABLES,
)
FIELD = Field(
    "REFERENCE_FIELD",
    "Reference field",
    "The true class, as a name or a value; or cover, with the threshold below.",
    optional=True,
    needed_if=FEATURES,
    parent="REFERENCE",
)
RASTER = OptionalRaster("REFERENCE_RASTER", "Or a reference raster", "True classes, on any grid.", instead_of=FEATURES)
THRESHOLD = OptionalNumber(
    "PRESENCE_THRESHOLD",
    "If the field is cover: present from (%)",
    "Cuts cover into absent (0) and present (1).",
    minimum=0,
    maximum=100,
    decimals=1,
)
STRATIFIED = Flag(
    "STRATIFIED",
    "The sample was stratified by this map's classes",
    "Weights the figures by area. Plots from 'Design field plots' are recognised without this.",
)
STRATA = OptionalRaster(
    "STRATA_RASTER", "Strata", "The classes that the sample was drawn in, if they are not the map's.", advanced=True
)
STRATUM_FIELD = Field(
    "STRATUM_FIELD", "Stratum field", "Names each plot's stratum.", optional=True, advanced=True, parent="REFERENCE"
)
WEIGHT_FIELD = Field(
    "WEIGHT_FIELD",
    "Weight field",
    "The hectares that each plot stands for.",
    optional=True,
    advanced=True,
    needed_if=STRATUM_FIELD,
    parent="REFERENCE",
)
SECOND = OptionalRaster("SECOND_MAP", "Second map", "Tested against the first with McNemar's test.")
UNCLASSIFIED = OptionalNumber(
    "UNCLASSIFIED",
    "Value of unclassified pixels",
    "By default as the map's legend says, or 0 if the reference has no such class.",
    advanced=True,
    whole=True,
)


class Accuracy(Algorithm):
    ID = "accuracy"
    TITLE = "Assess accuracy and area"
    GROUP = Group.ASSESS
    TAGS = "error matrix,confusion matrix,kappa,olofsson,stehman,mcnemar,area estimate,confidence interval"
    HELP = (
        "Compares a class map from any tool with reference data: error matrix, accuracies and areas, with intervals.",
        "Classes match by name or by value. Use reference data that had no part in making the map. "
        "For a stratified sample, say so, or the figures are biased.",
    )
    PARAMETERS = (
        MAP,
        FEATURES,
        FIELD,
        THRESHOLD,
        RASTER,
        STRATIFIED,
        SECOND,
        STRATA,
        STRATUM_FIELD,
        WEIGHT_FIELD,
        UNCLASSIFIED,
        plots.COVER_UNITS,
        plots.X_FIELD.but(parent="REFERENCE"),
        plots.Y_FIELD.but(parent="REFERENCE"),
        plots.PLOT_FILTER.but(parent="REFERENCE"),
        plots.SHEET,
        plots.PLOTS_CRS,
        *runs.REPORTS,
    )
    NUMBERS = runs.ACCURACY

    def work(self, given: Given) -> Summary:
        reference = science.Reference(
            given[FEATURES],
            given[FIELD],
            given[RASTER],
            given[THRESHOLD],
            given[plots.COVER_UNITS],
            given[plots.X_FIELD],
            given[plots.Y_FIELD],
            given[plots.PLOTS_CRS],
            given[plots.PLOT_FILTER],
            given[plots.SHEET],
        )
        strata = science.Strata(given[STRATIFIED], given[STRATA], given[STRATUM_FIELD], given[WEIGHT_FIELD])
        return science.accuracy(
            given[MAP],
            reference,
            strata=strata,
            second_map=given[SECOND],
            unclassified=given[UNCLASSIFIED],
            **runs.reporting(given),
        )
