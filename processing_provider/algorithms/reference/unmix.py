"""mtmf:unmix"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import common
from ...parameters import reference as common_reference
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...results import styles

OUTPUT = RasterOutput(
    "OUTPUT",
    "Abundances",
    "A band a class, as fractions. The first three show as red, green and blue.",
    style=styles.abundances,
)


class Unmix(Algorithm):
    ID = "unmix"
    TITLE = "Unmix"
    GROUP = Group.REFERENCE
    TAGS = "nnls,fully constrained,fcls,linear,spectral mixture,abundance,endmembers"
    HELP = (
        "Estimates the fraction of each endmember in every pixel.",
        "Endmembers come from a file, or from the mean of exemplar pixels. "
        "Look at the residual for materials that they lack.",
    )
    PARAMETERS = (common.IMAGE, *common_reference.UNMIXING, OUTPUT, common_reference.RESIDUAL, *common.REPORTS)
    CUBE = common.IMAGE

    def work(self, given: Given) -> Summary:
        return science.unmix(
            common.image(given),
            common.spectra(given),
            given[OUTPUT],
            method=given[common_reference.METHOD],
            mask=given[common.MASK],
            residual=given[common_reference.RESIDUAL],
            **common.reporting(given),
        )
