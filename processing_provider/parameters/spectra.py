"""Spectra, from a file or from regions."""

from __future__ import annotations

from ... import mtmf_qgis as science
from .given import Given
from .kinds import Field, Number, OptionalNumber, Parameters, Text
from .sources import File, OptionalVector

SPECTRA_FILES = (
    "Spectra (*.csv *.txt *.tsv *.xlsx *.sli *.hdr *.asd *.sig *.sed *.spec *.gpkg *.geojson *.zip);;All files (*)"
)
TARGET_SPECTRA = File(
    "TARGET_SPECTRA",
    "Target spectrum (file)",
    "CSV, XLSX, ENVI or EnMAP-Box library, ASD, SVC, Spectral Evolution, ECOSTRESS or USGS. It is resampled and "
    "rescaled to the image. For the whole USGS download, give its zip, its folder, or one of its Wavelengths files.",
    optional=True,
    kinds=SPECTRA_FILES,
)
TARGET_REGIONS = OptionalVector(
    "TARGET_REGIONS",
    "Or target regions on the image",
    "Points or polygons on pure patches. Their pixels are averaged.",
    instead_of=TARGET_SPECTRA,
)
TARGET_FIELD = Field(
    "TARGET_FIELD",
    "Class field of the regions",
    "The field that names each region's class.",
    optional=True,
    parent="TARGET_REGIONS",
)
TARGET_NAME = Text(
    "TARGET_NAME",
    "Target name",
    "Keeps the spectra or regions of this name or class, or a library's samples of this mineral, and averages them. "
    "* averages all.",
)
LIBRARY_FIELD = Text(
    "LIBRARY_FIELD",
    "Class column of the library",
    "Averages the file's spectra by this column, such as one of the CSV beside an ENVI library.",
    advanced=True,
)
SPECTRA_SCALE = OptionalNumber(
    "SPECTRA_SCALE",
    "Scale factor for the spectra",
    "What to multiply the file's values by. By default a power of 100 is found from the image, and logged.",
    advanced=True,
    minimum=0,
    decimals=6,
)
SPECTRA: Parameters = (TARGET_SPECTRA, TARGET_REGIONS, TARGET_FIELD, TARGET_NAME, LIBRARY_FIELD, SPECTRA_SCALE)


def read(given: Given) -> science.Spectra:
    field = given[LIBRARY_FIELD] or given[TARGET_FIELD] if given.has(TARGET_SPECTRA) else given[TARGET_FIELD]
    return science.Spectra(
        given[TARGET_SPECTRA], given[TARGET_REGIONS], field, given[TARGET_NAME], given[SPECTRA_SCALE]
    )


OPTIONAL_SPECTRA: Parameters = (
    TARGET_SPECTRA,
    TARGET_REGIONS.but(instead_of=None, not_with=TARGET_SPECTRA),
    *SPECTRA[2:],
)


FALSE_ALARM_RATE = Number(
    "FALSE_ALARM_RATE",
    "False-alarm rate",
    "The share of the background's pixels that may pass for each target. 0.001 is one in a thousand.",
    0.001,
    minimum=1e-9,
    maximum=0.1,
    decimals=9,
)
