"""mtmf:detectability"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, runs, spectra
from ...parameters.given import Given


class Detectability(Algorithm):
    ID = "detectability"
    TITLE = "Can it be detected?"
    GROUP = Group.ASSESS
    TAGS = "detectability,detection limit,feasibility,planning,implant,sub-pixel"
    HELP = (
        "Tells, before any fieldwork, how much of a pixel a target must cover to be found in this scene.",
        "It mixes the spectrum into the scene's own pixels and searches as 'Find small targets' does. The report also "
        "shows the bands that matter and what is most easily mistaken for the target. The limit is a best case.",
    )
    PARAMETERS = (image.IMAGE, *spectra.SPECTRA, spectra.FALSE_ALARM_RATE, image.MASK, *image.BANDS, *runs.REPORTS)
    NUMBERS = (("DETECTION_LIMIT", "Least cover that is found (%)"),)
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        return science.detectability(
            image.read(given),
            spectra.read(given),
            mask=given[image.MASK],
            false_alarm_rate=given[spectra.FALSE_ALARM_RATE],
            **runs.reporting(given),
        )
