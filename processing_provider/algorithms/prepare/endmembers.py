"""mtmf:endmembers"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, runs, spectra
from ...parameters.destinations import FileOutput, RasterOutput, VectorOutput
from ...parameters.given import Given
from ...parameters.kinds import Count
from ...parameters.sources import File
from ...results import styles, vector_styles

COUNT = Count("COUNT", "Number of endmembers", "How many distinct materials to look for.", 5, minimum=2, maximum=100)
LIBRARY = File(
    "LIBRARY",
    "Library to match",
    "The report names the closest spectra in this file.",
    optional=True,
    kinds=spectra.SPECTRA_FILES,
)
SKEWERS = Count(
    "SKEWERS",
    "Random projections",
    "More of them find more of the extreme pixels, and take longer.",
    2000,
    advanced=True,
    minimum=10,
    maximum=100_000,
)
OUTPUT = FileOutput(
    "OUTPUT", "Endmember spectra", "A CSV file or an ENVI library.", kinds="CSV files (*.csv);;ENVI libraries (*.sli)"
)
POINTS = VectorOutput(
    "POINTS", "Endmember pixels", "Where each endmember lies.", optional=True, style=vector_styles.by_field("name")
)
PURITY = RasterOutput(
    "PURITY",
    "Pixel purity index",
    "How often each pixel was extreme.",
    optional=True,
    style=styles.stretched,
    shown=False,
)


class Endmembers(Algorithm):
    ID = "endmembers"
    TITLE = "Find endmembers"
    GROUP = Group.PREPARE
    TAGS = "ppi,pixel purity,n-findr,simplex,pure pixels"
    HELP = (
        "Finds the purest pixels of an image, for when you have no field spectrum.",
        "It counts how often each pixel is extreme in MNF space (the pixel purity index), then picks the corners of "
        "the largest simplex (N-FINDR). Look at each on the map before you use it.",
    )
    PARAMETERS = (
        image.IMAGE,
        COUNT,
        LIBRARY,
        SKEWERS,
        image.MASK,
        runs.SEED,
        *image.BANDS,
        OUTPUT,
        POINTS,
        PURITY,
        *runs.REPORTS,
    )
    CUBE = image.IMAGE

    def work(self, given: Given) -> Summary:
        return science.endmembers(
            image.read(given),
            given[COUNT],
            given[OUTPUT],
            mask=given[image.MASK],
            library=given[LIBRARY],
            n_skewers=given[SKEWERS],
            seed=given[runs.SEED],
            points=given[POINTS],
            purity=given[PURITY],
            **runs.reporting(given),
        )
