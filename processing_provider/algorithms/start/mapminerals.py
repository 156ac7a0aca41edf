"""mtmf:mapminerals"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ....mtmf_qgis.options import MINERAL_RESULT_NAMES
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, runs
from ...parameters.destinations import FileOutput, RasterOutput
from ...parameters.folders import RESULTS_FOLDER, redirect_to_folder, style_folder
from ...parameters.given import Given
from ...parameters.kinds import Text
from ...parameters.sources import File
from ...parameters.spectra import SPECTRA_FILES
from ...results import styles

IMAGE = image.IMAGE.but(
    label="Image in reflectance",
    help="A cube with wavelengths and bands from 2,000 to 2,450 nm, or ASTER. Iron oxides need 420 to 1,000 nm.",
)
LIBRARY = File(
    "LIBRARY",
    "Spectral library",
    "By default the built-in one, which has some 220 minerals from the USGS. Or any file of spectra, such as your "
    "own, or the USGS download as its zip or folder.",
    optional=True,
    kinds=SPECTRA_FILES,
)
MATERIALS = Text(
    "MATERIALS",
    "Minerals",
    "Names with commas between them, such as: alunite, kaolinite, hematite. By default the common minerals of altered "
    "rock, or all of a library that has at most 40 materials.",
)
OUTPUT = RasterOutput(
    "OUTPUT",
    "Minerals",
    "The mineral that each pixel shows best, or 0 for none. Vegetation, water and shadow are no-data.",
    optional=True,
    style=styles.classes,
)
FIT = RasterOutput(
    "FIT",
    "Fit",
    "The correlation of the pixel's absorptions with those of its mineral, or else of the best one that was asked for.",
    optional=True,
    style=styles.fit,
    shown=False,
)
DEPTH = RasterOutput(
    "DEPTH",
    "Absorption depth",
    "Of the deepest absorption, as a fraction of the continuum. It rises with abundance and with grain size.",
    optional=True,
    style=styles.stretched,
    shown=False,
)
POSITION = DEPTH.but(
    name="POSITION",
    label="Absorption position",
    help="The wavelength of the deepest absorption in nm, which shifts with a mineral's composition.",
)
IRON_OUTPUT = OUTPUT.but(
    name="IRON_OUTPUT",
    label="Iron oxides",
    help="Hematite, goethite and jarosite, as a second map. If only those are asked for, they are on the first.",
    shown=False,
)
IRON_FIT = FIT.but(name="IRON_FIT", label="Fit of iron oxides", help="As the fit of minerals.", created=False)
IRON_DEPTH = DEPTH.but(
    name="IRON_DEPTH",
    label="Depth of the iron absorption",
    help="Of the deepest absorption from 700 to 1,300 nm.",
    created=False,
)
IRON_POSITION = IRON_DEPTH.but(
    name="IRON_POSITION",
    label="Position of the iron absorption",
    help="Its wavelength in nm, which is shorter for hematite than for goethite.",
)
SPECTRA = FileOutput(
    "SPECTRA",
    "The scene's spectra",
    "Each mineral that was found, as the mean of its best pixels. Give these to 'MTMF scores' to map abundance.",
    optional=True,
    kinds="CSV files (*.csv);;ENVI libraries (*.sli)",
)


class MapMinerals(Algorithm):
    ID = "mapminerals"
    TITLE = "Map minerals"
    GROUP = Group.START
    TAGS = "mineral,geology,alteration,usgs,library,continuum,absorption,feature fitting,aster,iron oxide"
    HELP = (
        "Names the mineral that each pixel shows, from the shape of its absorptions. An image is all that it needs.",
        "The report says which minerals were found and over what area, which were not, and which this sensor cannot "
        "tell apart. Vegetation, water and shadow are left out.",
        "No field data test the map. 'Check the Map' does that.",
    )
    PARAMETERS = (
        IMAGE,
        LIBRARY,
        MATERIALS,
        image.MASK,
        *image.BANDS,
        RESULTS_FOLDER,
        OUTPUT,
        FIT,
        DEPTH,
        POSITION,
        IRON_OUTPUT,
        IRON_FIT,
        IRON_DEPTH,
        IRON_POSITION,
        SPECTRA,
        *runs.REPORTS,
    )
    CUBE = IMAGE

    def work(self, given: Given) -> Summary:
        folder = given[RESULTS_FOLDER]
        if folder:
            redirect_to_folder(given, folder, MINERAL_RESULT_NAMES)
        summary = science.map_minerals(
            image.with_bands(given, given[IMAGE]),
            given[OUTPUT],
            library=given[LIBRARY],
            materials=given[MATERIALS],
            mask=given[image.MASK],
            fit=given[FIT],
            depth=given[DEPTH],
            position=given[POSITION],
            iron_output=given[IRON_OUTPUT],
            iron_fit=given[IRON_FIT],
            iron_depth=given[IRON_DEPTH],
            iron_position=given[IRON_POSITION],
            spectra=given[SPECTRA],
            results_folder=folder,
            **runs.reporting(given),
        )
        if folder:
            style_folder(given, self.PARAMETERS, folder, MINERAL_RESULT_NAMES, summary)
        return summary
