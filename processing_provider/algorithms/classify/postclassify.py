"""mtmf:postclassify"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, learning, plots, runs
from ...parameters.given import Given
from ...parameters.kinds import Numbers
from ...parameters.sources import OptionalRaster

EXTRA_BANDS = Numbers(
    "EXTRA_BANDS",
    "Further bands of the scores",
    "Band numbers of the input that join MF and infeasibility as predictors.",
    advanced=True,
)
EXTRA = OptionalRaster(
    "EXTRA_PREDICTORS",
    "Further predictors",
    "A raster on any grid, such as elevation. All of its bands join the predictors.",
    advanced=True,
)


class Postclassify(Algorithm):
    ID = "postclassify"
    TITLE = "Post-classify scores"
    GROUP = Group.CLASSIFY
    TAGS = "cross-validation,svm,random forest,machine learning,presence,cover classes,boundary"
    HELP = (
        "Learns from field plots where to draw the line on MF and infeasibility, and tests it on plots that it did not "
        "see.",
        "Seven learners are tuned and compared under nested cross-validation. "
        "The accuracy is that of the whole procedure, the choice of the winner included.",
    )
    PARAMETERS = (
        image.SCORES,
        *plots.PLOTS,
        *plots.DESIGN,
        learning.MIN_PATCH,
        *learning.LEARNING,
        image.SCORED_TARGET,
        EXTRA_BANDS,
        EXTRA,
        learning.MAP,
        learning.PROBABILITY,
        learning.APPLICABILITY,
        learning.PATCHES,
        learning.PLOTS_OUT,
        learning.UNFAMILIAR,
        runs.MODEL,
        *runs.REPORTS,
    )
    NUMBERS = (*runs.ACCURACY, *learning.AREA)
    NEEDS_SCIKIT_LEARN = True

    def work(self, given: Given) -> Summary:
        return science.postclassify(
            given[image.SCORES],
            plots.read_designed(given),
            given[learning.MAP],
            learning=learning.read(given),
            target=given[image.SCORED_TARGET],
            extra_bands=[round(number) for number in given[EXTRA_BANDS]],
            extra_raster=given[EXTRA],
            probability=given[learning.PROBABILITY],
            min_patch=given[learning.MIN_PATCH] or 0,
            applicability=given[learning.APPLICABILITY],
            unfamiliar=given[learning.UNFAMILIAR],
            patches=given[learning.PATCHES],
            plots_out=given[learning.PLOTS_OUT],
            model=given[runs.MODEL],
            **runs.reporting(given),
        )
