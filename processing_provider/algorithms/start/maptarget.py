"""mtmf:maptarget"""

from __future__ import annotations

import os

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import RESULT_NAMES
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, learning, runs
from ...parameters.destinations import FolderOutput, LayerOutput, redirect_to_folder
from ...parameters.given import Given
from ...results.loading import save_styles
from ...translation import tr

RESULTS_FOLDER = FolderOutput(
    "RESULTS_FOLDER",
    "Results folder",
    "Gets every output under a plain name, and the layers' styles: all that is needed to hand the work in. It replaces "
    "the results of an earlier run there, and never another file.",
    optional=True,
    created=False,
)


class MapTarget(Algorithm):
    ID = "maptarget"
    TITLE = "Map a target"
    GROUP = Group.START
    TAGS = "mtmf,mnf,weed,invasive,mineral,presence,cover,accuracy,detection limit"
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
        RESULTS_FOLDER,
        learning.MAP.but(optional=True),
        learning.COVER,
        learning.PROBABILITY,
        learning.SCORES,
        learning.APPLICABILITY,
        learning.PLOTS_OUT,
        learning.PATCHES,
        runs.MODEL,
        *runs.REPORTS,
    )
    NUMBERS = learning.CHAIN_NUMBERS
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        folder = given[RESULTS_FOLDER]
        if folder:
            redirect_to_folder(given, folder, RESULT_NAMES)
        summary = science.map_target(
            image.read(given),
            output=given[learning.MAP],
            applicability=given[learning.APPLICABILITY],
            patches=given[learning.PATCHES],
            scores=given[learning.SCORES],
            probability=given[learning.PROBABILITY],
            cover=given[learning.COVER],
            plots_out=given[learning.PLOTS_OUT],
            model=given[runs.MODEL],
            results_folder=folder,
            **learning.chain(given),
            **runs.reporting(given),
        )
        home = summary.get("renamed", {}).get(os.path.abspath(folder), folder)
        styles = {}
        for output in self.PARAMETERS if folder else ():
            if isinstance(output, LayerOutput):
                if os.path.exists(path := os.path.join(home, RESULT_NAMES[output.name])):
                    styles[path] = output.style
                if given.context.willLoadLayerOnCompletion(given[output]):
                    details = given.context.layerToLoadOnCompletionDetails(given[output])
                    details.name, details.forceName = tr(output.label), True
        save_styles(styles, given.job().warn)
        return summary
