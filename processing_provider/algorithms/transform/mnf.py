"""mtmf:mnf"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, runs, transform
from ...parameters.destinations import FileOutput, RasterOutput
from ...parameters.given import Given
from ...results import styles

OUTPUT = RasterOutput(
    "OUTPUT",
    "MNF components",
    "In units of the noise. The raster carries its transform, so MTMF takes it as it is.",
    style=styles.components,
)
TRANSFORM = FileOutput("TRANSFORM", "Transform", "For 'Apply an MNF transform' and 'Inverse MNF'.", optional=True)


class Mnf(Algorithm):
    ID = "mnf"
    TITLE = "MNF transform"
    GROUP = Group.TRANSFORM
    TAGS = "minimum noise fraction,napca,pca,dimensionality,components,scree"
    HELP = (
        "Packs the signal of many bands into a few components, ordered by their signal-to-noise ratio.",
        "The report shows the scree plot and each component, to help you choose how many to keep.",
    )
    PARAMETERS = (
        image.IMAGE,
        image.MASK.but(advanced=False),
        *transform.NOISE,
        *transform.COMPONENTS,
        *image.BANDS,
        OUTPUT,
        TRANSFORM,
        *runs.REPORTS,
    )
    NUMBERS = (("COMPONENTS_KEPT", "Components kept"),)
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        return science.mnf(
            image.read(given),
            given[OUTPUT],
            mask=given[image.MASK],
            noise=transform.noise(given),
            components=transform.components(given),
            transform=given[TRANSFORM],
            **runs.reporting(given),
        )
