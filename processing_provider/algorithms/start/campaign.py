"""mtmf:campaign"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import Statistics
from ...algorithm import Algorithm, Group, Product, Summary
from ...parameters import image, learning, runs, zones
from ...parameters.destinations import FolderOutput
from ...parameters.given import Given
from ...parameters.kinds import Choice, Flag, Text
from ...parameters.sources import Rasters
from ...results import styles, vector_styles
from ...results.styles import Style

INPUTS = Rasters("INPUTS", "Hyperspectral images", "The scenes. Where they overlap, the earlier one counts.")
STATISTICS = Choice[Statistics](
    "STATISTICS",
    "Statistics",
    "Pooled statistics make scores comparable between scenes, and need the same bands and units in all.",
    Statistics.PER_SCENE,
)
SCHEDULER = Text(
    "SCHEDULER",
    "Dask scheduler",
    "The address of a running scheduler whose workers see the same files. "
    "By default this computer's threads do the work.",
    advanced=True,
)
LOAD = Flag("LOAD", "Add the mosaic and plots to the project", "Untick to write the files only.", True, advanced=True)
OUTPUT = FolderOutput(
    "OUTPUT", "Folder", "Gets each scene's maps and model, the mosaics, the patches, the tested plots and any zones."
)


class Campaign(Algorithm):
    ID = "campaign"
    TITLE = "Map a target in many scenes"
    GROUP = Group.START
    TAGS = "campaign,flight lines,mosaic,batch,dask,cluster"
    HELP = (
        "Maps one material in many scenes with one set of plots, into a map for each, a mosaic and one report.",
        "Run it again with the same folder and it skips the scenes that are finished and unchanged. "
        "A bad scene is reported, and the others finish.",
    )
    PARAMETERS = (INPUTS, *learning.CHAIN, *zones.PARAMETERS, STATISTICS, SCHEDULER, LOAD, OUTPUT, *runs.REPORTS)
    NUMBERS = learning.CHAIN_NUMBERS
    PRODUCTS = (
        Product.vector("PLOTS_OUT", "Tested plots", vector_styles.tested_plots),
        Product.vector("PATCHES", "Patches", vector_styles.patches),
        Product.vector("ZONES_OUT", zones.ZONES_OUT.label, vector_styles.zones),
        Product.vector("UNFAMILIAR", "Unfamiliar ground", vector_styles.unfamiliar),
        Product.raster("APPLICABILITY", "Unfamiliar ground (raster)", styles.applicability, shown=False),
        Product.raster("MOSAIC", "Mosaic", styles.classes),
    )

    def styles(self, given: Given) -> dict[str, Style]:
        return zones.styles(given)

    def work(self, given: Given) -> Summary:
        return science.campaign(
            [image.with_bands(given, scene) for scene in given[INPUTS]],
            folder=given[OUTPUT],
            zones=zones.read(given),
            statistics=given[STATISTICS],
            scheduler=given[SCHEDULER],
            **learning.chain(given),
            **runs.reporting(given),
        )
