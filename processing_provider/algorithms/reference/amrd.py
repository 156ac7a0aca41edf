"""mtmf:amrd"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, reference, runs, spectra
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
        image.IMAGE.but(label="Fine hyperspectral image"),
        *reference.UNMIXING,
        *reference.AGGREGATION,
        *reference.AGGREGATES,
        FINE,
        reference.RESIDUAL.but(created=False),
        *runs.REPORTS,
    )
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        return science.amrd(
            image.read(given),
            spectra.read(given),
            reference.coarse(given),
            given[reference.OUTPUT],
            method=given[reference.METHOD],
            mask=given[image.MASK],
            table=reference.table(given),
            coverage=given[reference.COVERAGE],
            fine_abundances=given[FINE],
            residual=given[reference.RESIDUAL],
            **runs.reporting(given),
        )
