"""mtmf:inversemnf"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import transform
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...parameters.sources import File, Raster
from ...results import styles

COMPONENTS = Raster("INPUT", "MNF components", "The raster that the MNF transform wrote.")
TRANSFORM = File(
    "TRANSFORM",
    "Transform",
    "Needed only if the raster has lost the transform that it carried.",
    optional=True,
    kinds="JSON files (*.json);;All files (*)",
)
COUNT = transform.COMPONENT_COUNT.but(
    label="Components to use", help="Uses only the first so many. By default all in the raster."
)
OUTPUT = RasterOutput("OUTPUT", "Denoised cube", "With the wavelengths and units of the original.", style=styles.cube)


class InverseMnf(Algorithm):
    ID = "inversemnf"
    TITLE = "Inverse MNF (denoise)"
    GROUP = Group.TRANSFORM
    TAGS = "minimum noise fraction,denoise,smooth,reconstruct"
    HELP = ("Turns MNF components back into spectra, without the noise of the components left out.",)
    PARAMETERS = (COMPONENTS, TRANSFORM, COUNT, OUTPUT)

    def work(self, given: Given) -> Summary:
        return science.inverse_mnf(
            given[COMPONENTS], given[TRANSFORM], given[OUTPUT], components=given[COUNT] or None, job=given.job()
        )
