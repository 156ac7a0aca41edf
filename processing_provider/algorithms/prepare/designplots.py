"""mtmf:designplots"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, reference, runs
from ...parameters.destinations import FileOutput, VectorOutput
from ...parameters.given import Given
from ...parameters.kinds import Count, Number, OptionalNumber
from ...parameters.sources import Raster
from ...results import vector_styles

MAP = Raster(
    "INPUT",
    "Probability, MF scores or classes",
    "A first map's probability gives plots for a second visit. MF is cut into equal steps from 0 to 1. Classes are "
    "used as they are.",
)
STRATA = Count("STRATA", "Number of MF strata", "Only used for MF scores.", 5, minimum=2, maximum=50)
PLOTS = Count(
    "PLOTS_PER_STRATUM",
    "Plots in each stratum",
    "Not used for a probability, or if the plots in all or a wanted error are set.",
    50,
    minimum=1,
)
MARGIN = OptionalNumber(
    "TARGET_ERROR",
    "Or a wanted error (0-1)",
    "Finds the number of plots that gives the overall accuracy this 95% margin, such as 0.05.",
    minimum=0,
    maximum=0.5,
)
COUNT = OptionalNumber(
    "PLOT_COUNT",
    "Plots in all",
    "From a probability, 60 are drawn by default, where they teach most. Other maps' strata share them equally.",
    not_with=MARGIN,
    minimum=2,
    whole=True,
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
    "OUTPUT", "Plots to visit", "Points at pixel centres, with stratum and weight.", style=vector_styles.plots_to_visit
)
WAYPOINTS = FileOutput(
    "WAYPOINTS",
    "Plots for a phone",
    "The same plots as GPX or KML waypoints. They have only their numbers, so the crew cannot tell what the map says. "
    "Write the cover that is found into the table of plots, which has their weights.",
    optional=True,
    created=False,
    kinds="GPX files (*.gpx);;KML files (*.kml)",
)


class DesignPlots(Algorithm):
    ID = "designplots"
    TITLE = "Design field plots"
    GROUP = Group.PREPARE
    TAGS = "stratified,random,sample,survey,sample size,validation,second visit,check plots,gpx,kml"
    HELP = (
        "Draws stratified random plots from a preliminary map, so that the survey gives unbiased accuracies and areas.",
        "Each plot carries its stratum and weight. "
        "Add what you find as a new column, and 'Assess accuracy and area' weights by them.",
        "For a second visit, give the probability of your first map. The report says what intervals to expect. "
        "Bring the plots back to 'Map a target' as 'Check plots'.",
    )
    PARAMETERS = (
        MAP,
        COUNT,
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
        WAYPOINTS,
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
            plot_count=given[COUNT],
            margin=given[MARGIN],
            expected_accuracy=given[EXPECTED],
            spacing=given[SPACING],
            mask=given[ACCESS],
            seed=given[runs.SEED],
            waypoints=given[WAYPOINTS],
            **runs.reporting(given),
        )
