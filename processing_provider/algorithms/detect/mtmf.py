"""mtmf:mtmf"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import common
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...results import styles

OUTPUT = RasterOutput("OUTPUT", "MF and infeasibility", "Two bands for each target.", style=styles.fraction)


class Mtmf(Algorithm):
    ID = "mtmf"
    TITLE = "MTMF scores"
    GROUP = Group.DETECT
    TAGS = "mixture-tuned matched filtering,matched filter,infeasibility,sub-pixel,target"
    HELP = (
        "Scores every pixel for one or many targets: MF for how much, and infeasibility for how implausible.",
        "MF is 0 at the background and 1 at the pure target. A high MF with a high infeasibility is a likely false "
        "alarm. For a map with a known accuracy, go on to 'Post-classify scores'.",
    )
    PARAMETERS = (
        common.IMAGE_OR_MNF,
        *common.SPECTRA,
        *common.COMPONENTS,
        common.MASK,
        *common.advanced(*common.BACKGROUND, *common.NOISE),
        *common.BANDS,
        OUTPUT,
        *common.REPORTS,
    )
    CUBE = common.IMAGE

    def work(self, given: Given) -> Summary:
        return science.mtmf(
            common.image(given),
            common.spectra(given),
            given[OUTPUT],
            mask=given[common.MASK],
            noise=common.noise(given),
            components=common.components(given),
            background=common.background(given),
            **common.reporting(given),
        )
