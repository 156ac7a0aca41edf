"""mtmf:importproduct"""

from __future__ import annotations

from .... import mtmf_qgis as science
from ...algorithm import Algorithm, Group, Summary
from ...parameters import image, runs
from ...parameters.destinations import RasterOutput
from ...parameters.given import Given
from ...parameters.kinds import Extent, Flag
from ...parameters.sources import File
from ...results import styles

PRODUCT = File("INPUT", "Product", "Any file of the product or its archive. The path of its folder can be typed too.")
EXTENT = Extent("EXTENT", "Only this part", "Reads and writes only this part of the product, which is far quicker.")
MASK_CLOUDS = Flag(
    "MASK_CLOUDS", "Make cloud and shadow no-data", "By the product's own masks, where it has any.", True
)
OUTPUT = RasterOutput(
    "OUTPUT", "Cube", "North-up reflectance from 0 to 1, with its wavelengths and bad bands.", style=styles.cube
)
QUALITY = RasterOutput(
    "QUALITY",
    "Quality",
    "0 clear, 1 cloud, 2 cirrus, 3 cloud shadow, 4 snow, 5 water, and 6 where the product has no masks.",
    optional=True,
    style=styles.classes,
    shown=False,
)


class ImportProduct(Algorithm):
    ID = "importproduct"
    TITLE = "Import a sensor product"
    GROUP = Group.PREPARE
    TAGS = "emit,enmap,prisma,neon,aviris,tanager,desis,netcdf,hdf5,zip,download,cloud"
    HELP = (
        "Turns a product, as it was downloaded, into a cube that every other algorithm takes.",
        "It knows EMIT L2A, EnMAP L2A, PRISMA L2D, NEON, AVIRIS (classic, NG and 3), Tanager and DESIS L2A. Keep the "
        "product's files together and under their own names. A whole scene takes several gigabytes.",
    )
    PARAMETERS = (PRODUCT, EXTENT, MASK_CLOUDS, image.WAVELENGTH_RANGE, OUTPUT, QUALITY, *runs.REPORTS)

    def work(self, given: Given) -> Summary:
        extent, crs = given[EXTENT]
        return science.import_product(
            given[PRODUCT],
            given[OUTPUT],
            extent=extent,
            extent_crs=crs,
            mask_clouds=given[MASK_CLOUDS],
            quality=given[QUALITY],
            wavelength_range=given[image.WAVELENGTH_RANGE],
            **runs.reporting(given),
        )
