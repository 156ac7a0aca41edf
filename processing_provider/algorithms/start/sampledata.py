"""mtmf:sampledata"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Product, Summary
from ...parameters import runs
from ...parameters.destinations import FolderOutput
from ...parameters.given import Given
from ...parameters.kinds import Flag
from ...results import styles, vector_styles

LOAD = Flag("LOAD", "Add the layers to the project", "Untick to write the files only.", True)
OUTPUT = FolderOutput(
    "OUTPUT", "Folder", "Gets the image, spectra, plots and true abundances. Choose one that you can find again."
)


class SampleData(Algorithm):
    ID = "sampledata"
    TITLE = "Make sample data"
    GROUP = Group.START
    TAGS = "demo,example,tutorial,synthetic"
    HELP = (
        "Writes a synthetic landscape with a weed, a look-alike, field plots and the true abundances.",
        "Then run 'Map a target' with the sample image, the file sample_target.csv from the output folder, and the "
        "sample plots with their field 'cover'.",
    )
    PARAMETERS = (runs.SEED.but(advanced=False), LOAD, OUTPUT)
    PRODUCTS = (
        Product.vector("PLOTS", "Sample plots", vector_styles.plot_cover),
        Product.vector("TRAINING", "Sample training points", vector_styles.by_field("class"), shown=False),
        Product.raster("IMAGE", "Sample image", styles.cube),
        Product.raster("ABUNDANCES", "Sample true abundances", styles.abundances, shown=False),
        Product("TARGET", "Target spectrum"),
        Product("ENDMEMBERS", "Endmember spectra"),
    )

    def work(self, given: Given) -> Summary:
        return science.sample_data(given[OUTPUT], seed=given[runs.SEED], job=given.job())
