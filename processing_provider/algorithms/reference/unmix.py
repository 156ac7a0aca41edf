"""mtmf:unmix"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, reference, runs, spectra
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
    PARAMETERS = (image.IMAGE, *reference.UNMIXING, OUTPUT, reference.RESIDUAL, *runs.REPORTS)
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        return science.unmix(
            image.read(given),
            spectra.read(given),
            given[OUTPUT],
            method=given[reference.METHOD],
            mask=given[image.MASK],
            residual=given[reference.RESIDUAL],
            **runs.reporting(given),
        )
