"""mtmf:maptarget"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import RESULT_NAMES, ZONES_NAME
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, learning, runs, zones
from ...parameters.folders import RESULTS_FOLDER, redirect_to_folder, style_folder
from ...parameters.given import Given
from ...parameters.kinds import Text
from ...results.styles import Style

TARGET_LABEL = Text(
    "TARGET_LABEL",
    "Call the target",
    "Its name on the map and in the report. By default that of its spectrum or its species.",
    advanced=True,
)


class MapTarget(Algorithm):
    ID = "maptarget"
    TITLE = "Map a target"
    GROUP = Group.START
    TAGS = "mtmf,mnf,weed,invasive,presence,cover,accuracy,detection limit"
    HELP = (
        "Maps one material from its spectrum, from field plots or from both, and says how far the map can be trusted.",
        "With plots, the whole procedure is tested on plots that it did not see. The report gives the area and the "
        "accuracy with their intervals, the least cover that is found reliably, and the ground where the map is a "
        "guess. Aim for 30 plots with the target and 30 without.",
        "If the intervals are too wide, draw a second visit from the probability with 'Design field plots', and map "
        "again with those as 'Check plots'.",
        "With a spectrum or a library alone, the map is unvalidated. To try it, run 'Make sample data' first.",
    )
    PARAMETERS = (
        image.IMAGE,
        *learning.CHAIN,
        TARGET_LABEL,
        *zones.PARAMETERS,
        RESULTS_FOLDER,
        learning.MAP.but(optional=True),
        learning.COVER,
        learning.PROBABILITY,
        learning.SCORES,
        learning.APPLICABILITY,
        learning.PLOTS_OUT,
        learning.PATCHES,
        zones.ZONES_OUT,
        learning.UNFAMILIAR,
        runs.MODEL,
        *runs.REPORTS,
    )
    NUMBERS = learning.CHAIN_NUMBERS
    CUBE = image.IMAGE

    def styles(self, given: Given) -> dict[str, Style]:
        return zones.styles(given)

    def work(self, given: Given) -> Summary:
        folder = given[RESULTS_FOLDER]
        names = RESULT_NAMES | ({zones.ZONES_OUT.name: ZONES_NAME} if given.has(zones.ZONES) else {})
        if folder:
            redirect_to_folder(given, folder, names)
        summary = science.map_target(
            image.read(given),
            output=given[learning.MAP],
            label=given[TARGET_LABEL],
            applicability=given[learning.APPLICABILITY],
            unfamiliar=given[learning.UNFAMILIAR],
            patches=given[learning.PATCHES],
            scores=given[learning.SCORES],
            probability=given[learning.PROBABILITY],
            cover=given[learning.COVER],
            plots_out=given[learning.PLOTS_OUT],
            zones=zones.read(given),
            zones_out=given[zones.ZONES_OUT],
            model=given[runs.MODEL],
            results_folder=folder,
            **learning.chain(given),
            **runs.reporting(given),
        )
        if folder:
            style_folder(given, self.PARAMETERS, folder, names, summary)
        return summary
