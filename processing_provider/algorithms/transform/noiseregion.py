"""mtmf:noiseregion"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image
from ...parameters.destinations import VectorOutput
from ...parameters.given import Given
from ...parameters.kinds import OptionalNumber
from ...results import vector_styles

SIZE = OptionalNumber(
    "WINDOW_SIZE",
    "Window side (pixels)",
    "Rounded up to a multiple of 4. By default just large enough for the number of bands.",
    advanced=True,
    minimum=0,
    whole=True,
)
OUTPUT = VectorOutput("OUTPUT", "Noise region", "One polygon.", style=vector_styles.chosen_region)


class NoiseRegion(Algorithm):
    ID = "noiseregion"
    TITLE = "Find the most uniform region"
    GROUP = Group.TRANSFORM
    TAGS = "noise,homogeneous,mnf,window"
    HELP = (
        "Finds the square window that varies least, as a place to estimate the noise.",
        "Saturated and filled windows are passed over. The MNF transform can also find this region itself.",
    )
    PARAMETERS = (image.IMAGE, image.MASK, SIZE, *image.BANDS, OUTPUT)
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        return science.noise_region(
            image.read(given), given[OUTPUT], mask=given[image.MASK], size=given[SIZE] or 0, job=given.job()
        )
