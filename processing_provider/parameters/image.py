"""The image, its mask and its bands."""

from __future__ import annotations

from dataclasses import replace

from ... import mtmf_qgis as science
from ...mtmf_qgis.options import BandPreset
from .given import Given
from .kinds import Choice, OptionalNumber, Parameters, Text
from .sources import File, Mask, Raster

IMAGE = Raster(
    "INPUT",
    "Hyperspectral image",
    "A cube of reflectance or radiance: GeoTIFF, ENVI, VRT or any raster that QGIS opens.",
)
IMAGE_OR_MNF = IMAGE.but(
    label="Hyperspectral image or its MNF", help="A cube, or the components that the MNF transform wrote."
)
SCORES = Raster(
    "INPUT",
    "MTMF scores",
    "MF and infeasibility from MTMF. A raster from another tool needs them as its first two bands.",
)
SCORED_TARGET = Text(
    "TARGET_NAME", "Target", "Which target to use, if the scores hold several. By default the first.", advanced=True
)
MASK = Mask(
    "MASK", "Mask", "Polygons, or a raster on any grid that is non-zero where pixels are to be used.", advanced=True
)
BAD_BANDS = Text(
    "BAD_BANDS",
    "Bands to leave out",
    "Band numbers, such as 1-7, 58-76, 224. Bands that the file flags as bad, and empty ones, are always left out.",
    advanced=True,
)
WAVELENGTHS = File(
    "WAVELENGTHS",
    "Wavelength file",
    "For an image without wavelengths: an ENVI header, or a list with each band's centre and, optionally, width (nm or "
    "µm).",
    optional=True,
    advanced=True,
)
WAVELENGTH_RANGE = Text(
    "WAVELENGTH_RANGE",
    "Wavelength range",
    "Uses only the bands in this range, such as 2000-2450 or 2.0-2.45 µm. Put a semicolon between several ranges.",
    advanced=True,
)
BAND_PRESET = Choice[BandPreset](
    "BAND_PRESET",
    "Sensor's bands",
    "Gives a stack without wavelengths those of this sensor. Bands named like B4 or NIR may be in any order; others "
    "must be in the order that the option states.",
    BandPreset.NONE,
    optional=True,
    advanced=True,
)
IMAGE_SCALE = OptionalNumber(
    "IMAGE_SCALE",
    "Image scale",
    "Reflectance = stored value x scale + offset. It is 0.0001 for Sentinel-2, 0.0000275 for Landsat Collection 2 and "
    "0.0000305 for most 16-bit drone mosaics. It replaces any scale that the file declares.",
    advanced=True,
    minimum=0,
    decimals=10,
)
IMAGE_OFFSET = OptionalNumber(
    "IMAGE_OFFSET",
    "Image offset",
    "Added after the scale, so in reflectance from 0 to 1. It is -0.1 for Sentinel-2 since 2022 and -0.2 for Landsat "
    "Collection 2. It replaces any offset that the file declares.",
    advanced=True,
    minimum=-100_000,
    decimals=6,
)
BANDS: Parameters = (BAD_BANDS, WAVELENGTHS, WAVELENGTH_RANGE, BAND_PRESET, IMAGE_SCALE, IMAGE_OFFSET)


def with_bands(given: Given, source: science.Image) -> science.Image:
    return replace(
        source,
        bad_bands=given[BAD_BANDS],
        wavelength_file=given[WAVELENGTHS],
        wavelength_range=given[WAVELENGTH_RANGE],
        band_preset=given[BAND_PRESET],
        scale=given[IMAGE_SCALE],
        offset=given[IMAGE_OFFSET],
    )


def read(given: Given) -> science.Image:
    return with_bands(given, given[IMAGE])
