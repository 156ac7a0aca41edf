"""mtmf:mtmf"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, runs, spectra, transform
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...parameters.kinds import advanced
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
        image.IMAGE_OR_MNF,
        *spectra.SPECTRA,
        *transform.COMPONENTS,
        image.MASK,
        *advanced(*transform.BACKGROUND, *transform.NOISE),
        *image.BANDS,
        OUTPUT,
        *runs.REPORTS,
    )
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        return science.mtmf(
            image.read(given),
            spectra.read(given),
            given[OUTPUT],
            mask=given[image.MASK],
            noise=transform.noise(given),
            components=transform.components(given),
            background=transform.background(given),
            **runs.reporting(given),
        )
