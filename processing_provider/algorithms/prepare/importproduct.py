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
from ...translation import tr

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
    "0 clear, 1 cloud, 2 cirrus, 3 cloud shadow, 4 snow, 5 water, 6 where the product has no masks, and 7 saturated.",
    optional=True,
    style=styles.classes,
    shown=False,
)


class ImportProduct(Algorithm):
    ID = "importproduct"
    TITLE = "Import a sensor product"
    GROUP = Group.PREPARE
    TAGS = "sentinel,landsat,aster,emit,enmap,prisma,neon,aviris,tanager,desis,pixxel,netcdf,hdf5,zip,download,cloud"
    HELP = (
        "Turns a product, as it was downloaded, into a cube that every other algorithm takes.",
        "It knows Sentinel-2 L2A, Landsat Collection 2 Level 2, ASTER 07XT, EMIT L2A, EnMAP L2A, PRISMA L2D, NEON, "
        "AVIRIS (classic, NG, 3 and 5), Tanager, DESIS L2A and Pixxel L2A. Keep the product's files together and under "
        "their own names. A whole scene takes several gigabytes.",
        "Sentinel-2 gives ten bands at 20 m. For its four bands of 10 m alone, set the wavelength range to "
        "490-670; 830-840.",
    )
    PARAMETERS = (PRODUCT, EXTENT, MASK_CLOUDS, image.WAVELENGTH_RANGE, OUTPUT, QUALITY, *runs.REPORTS)

    def work(self, given: Given) -> Summary:
        extent, crs = given[EXTENT]
        summary = science.import_product(
            given[PRODUCT],
            given[OUTPUT],
            extent=extent,
            extent_crs=crs,
            mask_clouds=given[MASK_CLOUDS],
            quality=given[QUALITY],
            wavelength_range=given[image.WAVELENGTH_RANGE],
            **runs.reporting(given),
        )
        _name_layer(given, summary["title"])
        return summary


def _name_layer(given: Given, title: str) -> None:
    """For its sensor and date, unless the user or a model has named it."""
    if given.context.willLoadLayerOnCompletion(given[OUTPUT]):
        details = given.context.layerToLoadOnCompletionDetails(given[OUTPUT])
        if details.name in ("", OUTPUT.name, tr(OUTPUT.label)):
            details.name = title
