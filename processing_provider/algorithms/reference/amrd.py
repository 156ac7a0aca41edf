"""mtmf:amrd"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import common
from ...parameters import reference as common_reference
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...results import styles

FINE = RasterOutput(
    "FINE_ABUNDANCES",
    "Fine abundances",
    "The unmixed cube before aggregation.",
    optional=True,
    created=False,
    style=styles.abundances,
    shown=False,
)


class Amrd(Algorithm):
    ID = "amrd"
    TITLE = "Make abundance reference data (AMRD)"
    GROUP = Group.REFERENCE
    TAGS = "abundance map reference data,unmix,aggregate,ground truth,validation"
    HELP = (
        "Unmixes a fine cube and aggregates it to the grid of a coarse sensor.",
        "The result is reference data with errors of its own. "
        "Measure them on some plots with 'Compare versions of reference data'.",
    )
    PARAMETERS = (
        common.IMAGE.but(label="Fine hyperspectral image"),
        *common_reference.UNMIXING,
        *common_reference.AGGREGATION,
        *common_reference.AGGREGATES,
        FINE,
        common_reference.RESIDUAL.but(created=False),
        *common.REPORTS,
    )
    CUBE = common.IMAGE

    def work(self, given: Given) -> Summary:
        return science.amrd(
            common.image(given),
            common.spectra(given),
            common_reference.coarse(given),
            given[common_reference.OUTPUT],
            method=given[common_reference.METHOD],
            mask=given[common.MASK],
            table=common_reference.table(given),
            coverage=given[common_reference.COVERAGE],
            fine_abundances=given[FINE],
            residual=given[common_reference.RESIDUAL],
            **common.reporting(given),
        )
