"""mtmf:maptarget"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import common
from ...parameters import learning as common_learning
from ...parameters.given import Given


class MapTarget(Algorithm):
    ID = "maptarget"
    TITLE = "Map a target"
    GROUP = Group.START
    TAGS = "mtmf,mnf,weed,invasive,mineral,presence,cover,accuracy,detection limit"
    HELP = (
        "Maps one material from an image, its spectrum and field plots, with an accuracy that you can publish.",
        "It runs MNF and MTMF, learns the boundary from the plots, and tests the whole procedure on plots that it did "
        "not see. The report gives the accuracy, the least cover that is found reliably, and any warnings.",
        "You need plots with and without the target, at least 30 of each. To try it, run 'Make sample data' first.",
    )
    PARAMETERS = (
        common.IMAGE,
        *common_learning.CHAIN,
        common_learning.MAP,
        common_learning.COVER,
        common_learning.PROBABILITY,
        common_learning.SCORES,
        common_learning.PLOTS_OUT,
        common.MODEL,
        *common.REPORTS,
    )
    NUMBERS = common_learning.CHAIN_NUMBERS
    CUBE = common.IMAGE
    NEEDS_SCIKIT_LEARN = True

    def work(self, given: Given) -> Summary:
        return science.map_target(
            common.image(given),
            common.spectra(given),
            common.plots(given),
            given[common_learning.MAP],
            scores=given[common_learning.SCORES],
            probability=given[common_learning.PROBABILITY],
            cover=given[common_learning.COVER],
            plots_out=given[common_learning.PLOTS_OUT],
            model=given[common.MODEL],
            **common_learning.chain(given),
            **common.reporting(given),
        )
