"""mtmf:designplots"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, reference, runs
from ...parameters.destinations import VectorOutput
from ...parameters.given import Given
from ...parameters.kinds import Count, Number, OptionalNumber
from ...parameters.sources import Raster
from ...results import styles

MAP = Raster("INPUT", "MF scores or classes", "MF is cut into equal steps from 0 to 1. Classes are used as they are.")
STRATA = Count("STRATA", "Number of MF strata", "Not used for a class map.", 5, minimum=2, maximum=50)
PLOTS = Count("PLOTS_PER_STRATUM", "Plots in each stratum", "Not used if a wanted error is set.", 50, minimum=1)
MARGIN = OptionalNumber(
    "TARGET_ERROR",
    "Or a wanted error (0-1)",
    "Finds the number of plots that gives the overall accuracy this 95% margin, such as 0.05.",
    minimum=0,
    maximum=0.5,
)
EXPECTED = Number(
    "EXPECTED_ACCURACY",
    "Expected accuracy (0-1)",
    "A guess, for working out the number of plots. 0.5 is the most cautious.",
    0.8,
    advanced=True,
    minimum=0.01,
    maximum=0.99,
)
SPACING = Number(
    "MIN_SPACING", "Least spacing (m)", "No two plots lie closer than this many metres.", 0, minimum=0, decimals=1
)
ACCESS = image.MASK.but(
    label="Access mask", help="Polygons, or a raster that is non-zero where plots can be reached.", advanced=False
)
OUTPUT = VectorOutput(
    "OUTPUT", "Plots to visit", "Points at pixel centres, with stratum and weight.", style=styles.by_field("strat_name")
)


class DesignPlots(Algorithm):
    ID = "designplots"
    TITLE = "Design field plots"
    GROUP = Group.PREPARE
    TAGS = "stratified,random,sample,survey,sample size,validation"
    HELP = (
        "Draws stratified random plots from a preliminary map, so that the survey gives unbiased accuracies and areas.",
        "Each plot carries its stratum and weight. "
        "Add what you find as a new column, and 'Assess accuracy and area' weights by them.",
    )
    PARAMETERS = (
        MAP,
        STRATA,
        PLOTS,
        MARGIN,
        SPACING,
        ACCESS,
        EXPECTED,
        reference.CONTENT,
        image.SCORED_TARGET,
        runs.SEED,
        OUTPUT,
        *runs.REPORTS,
    )

    def work(self, given: Given) -> Summary:
        return science.design_plots(
            given[MAP],
            given[OUTPUT],
            content=given[reference.CONTENT],
            target=given[image.SCORED_TARGET],
            strata=given[STRATA],
            plots=given[PLOTS],
            margin=given[MARGIN],
            expected_accuracy=given[EXPECTED],
            spacing=given[SPACING],
            mask=given[ACCESS],
            seed=given[runs.SEED],
            **runs.reporting(given),
        )
