"""mtmf:maptarget"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, learning, plots, runs, spectra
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
        image.IMAGE,
        *learning.CHAIN,
        learning.MAP,
        learning.COVER,
        learning.PROBABILITY,
        learning.SCORES,
        learning.PLOTS_OUT,
        runs.MODEL,
        *runs.REPORTS,
    )
    NUMBERS = learning.CHAIN_NUMBERS
    CUBE = image.IMAGE
    NEEDS_SCIKIT_LEARN = True

    def work(self, given: Given) -> Summary:
        return science.map_target(
            image.read(given),
            spectra.read(given),
            plots.read(given),
            given[learning.MAP],
            scores=given[learning.SCORES],
            probability=given[learning.PROBABILITY],
            cover=given[learning.COVER],
            plots_out=given[learning.PLOTS_OUT],
            model=given[runs.MODEL],
            **learning.chain(given),
            **runs.reporting(given),
        )
