"""mtmf:threshold"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import Boundary
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, learning, plots, runs
from ...parameters.given import Given
from ...parameters.kinds import Choice, Number, Numbers, OptionalNumber

BOUNDARY = Choice[Boundary](
    "BOUNDARY",
    "Boundary",
    "Limits use the two numbers below, a polygon or spline the points, and the envelope the plots.",
    Boundary.LIMITS,
)
MF_MIN = OptionalNumber("MF_MIN", "Least MF", "0 is background and 1 the pure target.")
INFEASIBILITY_MAX = OptionalNumber(
    "INFEASIBILITY_MAX", "Largest infeasibility", "In standard deviations from the mixing line.", minimum=0
)
MF_MAX = OptionalNumber(
    "MF_MAX", "Largest score", "An upper limit on the first band, as a spectral angle needs.", advanced=True
)
POINTS = Numbers("POINTS", "Corners or knots", "Pairs of MF and infeasibility, such as: 0.2 0, 0.2 5, 1.2 10, 1.2 0")
ENVELOPE_BIN = Number(
    "ENVELOPE_BIN",
    "MF bin of the envelope",
    "The width of each bin, in units of MF.",
    0.01,
    advanced=True,
    minimum=0.0001,
    decimals=4,
)
OUTPUT = learning.MAP.but(help="1 inside the boundary and 0 outside.")


class Threshold(Algorithm):
    ID = "threshold"
    TITLE = "Threshold scores"
    GROUP = Group.CLASSIFY
    TAGS = "scatter plot,manual,polygon,spline,envelope,envi,traditional"
    HELP = (
        "Maps the pixels inside a boundary that you draw on the plot of MF and infeasibility.",
        "This is the traditional way. An accuracy measured on the plots that guided the boundary is too high; for one "
        "to publish, use 'Post-classify scores'. To draw with the mouse, open Raster > MTMF > MF/infeasibility "
        "explorer.",
    )
    PARAMETERS = (
        image.SCORES,
        BOUNDARY,
        MF_MIN,
        INFEASIBILITY_MAX,
        POINTS,
        *plots.OPTIONAL_PLOTS,
        MF_MAX,
        ENVELOPE_BIN,
        image.SCORED_TARGET,
        OUTPUT,
        *runs.REPORTS,
    )
    NUMBERS = (("OVERALL_ACCURACY", "One-time accuracy (0-1)"), ("KAPPA", "One-time kappa"))

    def work(self, given: Given) -> Summary:
        drawn = science.Drawn(
            given[BOUNDARY], given[MF_MIN], given[INFEASIBILITY_MAX], given[MF_MAX], given[POINTS], given[ENVELOPE_BIN]
        )
        return science.threshold(
            given[image.SCORES],
            drawn,
            given[OUTPUT],
            target=given[image.SCORED_TARGET],
            plots=plots.read_optional(given),
            **runs.reporting(given),
        )
