"""mtmf:applymnf"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...parameters.sources import File
from ...results import styles

TRANSFORM = File(
    "TRANSFORM", "Transform", "The file that the MNF transform wrote.", kinds="JSON files (*.json);;All files (*)"
)
OUTPUT = RasterOutput(
    "OUTPUT", "MNF components", "The same components that the transform kept.", style=styles.components
)


class ApplyMnf(Algorithm):
    ID = "applymnf"
    TITLE = "Apply an MNF transform"
    GROUP = Group.TRANSFORM
    TAGS = "minimum noise fraction,forward,components"
    HELP = (
        "Puts another image into the components of a stored transform.",
        "Bands are matched by wavelength, and an image that does not fit is refused.",
    )
    PARAMETERS = (image.IMAGE, TRANSFORM, image.MASK, *image.BANDS, OUTPUT)
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        return science.apply_mnf(
            image.read(given), given[TRANSFORM], given[OUTPUT], mask=given[image.MASK], job=given.job()
        )
