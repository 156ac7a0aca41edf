"""mtmf:breakpoint"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import TrendCount
from ...algorithm import Algorithm, Group, Summary
from ...parameters import plots, runs
from ...parameters.given import Given
from ...parameters.kinds import Choice, Count, Fields, Text
from ...parameters.sources import Rasters

PLOTS = plots.PLOTS_LAYER.but(help="Points, polygons or a bare table. A map needs their positions.")
DETECTED = Fields(
    "DETECTED_FIELD",
    "Detection fields",
    "Whether each plot was detected: 1 or 0, yes or no. The tested plots have it as 'predicted'.",
    optional=True,
    parent="PLOTS",
)
MAPS = Rasters("MAP", "Or maps", "Class maps that were not trained on these plots.", optional=True)
TARGET_CLASS = Text("TARGET_CLASS", "Target class of the maps", "A name or a value. By default every class but 0.")
TREND = Choice[TrendCount](
    "TREND_COUNT",
    "Sample size of the trend test",
    "Counting plots, as Mundt et al. (2006) do, finds trends readily, and so gives higher limits. Counting bins finds "
    "fewer.",
    TrendCount.PLOTS,
    advanced=True,
)
RESAMPLES = Count(
    "RESAMPLES",
    "Bootstrap resamples",
    "For judging how stable the limit is.",
    500,
    advanced=True,
    minimum=10,
    maximum=100_000,
)


class Breakpoint(Algorithm):
    ID = "breakpoint"
    TITLE = "Find the detection limit"
    GROUP = Group.ASSESS
    TAGS = "breakpoint,incremental,producer's accuracy,minimum cover,projected accuracy,logistic"
    HELP = (
        "Finds the cover from which a map detects the target at a steady rate, and that rate.",
        "It works on a map from any tool, or on a table that says which plots were detected. "
        "Several are compared side by side; the number outputs are those of the first.",
    )
    PARAMETERS = (
        PLOTS,
        plots.COVER_FIELD,
        DETECTED,
        MAPS,
        TARGET_CLASS,
        plots.BIN_WIDTH,
        plots.COVER_UNITS,
        TREND,
        RESAMPLES,
        runs.SEED,
        plots.PLOT_RADIUS,
        *plots.COORDINATES,
        *runs.REPORTS,
    )
    NUMBERS = (
        ("DETECTION_LIMIT", "Detection limit (% cover)"),
        ("PROJECTED_ACCURACY", "Projected accuracy (0-1)"),
        ("ACCURACY_SD", "Its standard deviation (0-1)"),
    )

    def work(self, given: Given) -> Summary:
        settings = science.Incremental(given[plots.BIN_WIDTH], given[TREND], given[RESAMPLES], given[runs.SEED])
        return science.detection_limit(
            plots.read(given),
            detected_fields=given[DETECTED],
            maps=given[MAPS],
            target_class=given[TARGET_CLASS],
            settings=settings,
            **runs.reporting(given),
        )
