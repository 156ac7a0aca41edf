"""The parameters that several algorithms share, each set with the function that reads it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ... import mtmf_qgis as science
from ...mtmf_qgis.options import Background, CoverUnits, Noise
from .destinations import FileOutput
from .given import Given
from .kinds import Choice, Count, Crs, Field, Flag, Number, OptionalNumber, Parameter, Text
from .sources import POLYGONS, SHAPES_OR_TABLES, File, Mask, OptionalRaster, OptionalVector, Raster, Vector

Parameters = tuple[Parameter[Any], ...]


def advanced(*parameters: Parameter[Any]) -> Parameters:
    return tuple(parameter.but(advanced=True) for parameter in parameters)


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
BANDS: Parameters = (BAD_BANDS, WAVELENGTHS)
SEED = Count("SEED", "Random seed", "The same seed gives the same result.", 0, advanced=True)


def with_bands(given: Given, source: science.Image) -> science.Image:
    return replace(source, bad_bands=given[BAD_BANDS], wavelength_file=given[WAVELENGTHS])


def image(given: Given) -> science.Image:
    return with_bands(given, given[IMAGE])


REPORT = FileOutput(
    "REPORT",
    "Report",
    "One HTML file with the answer, the figures and the settings. It works offline and prints well.",
    optional=True,
    kinds="HTML files (*.html)",
)
SUMMARY = FileOutput(
    "SUMMARY", "Summary", "Every figure of the report, as JSON for scripts.", optional=True, created=False, always=True
)
REPORTS: Parameters = (REPORT, SUMMARY)
MODEL = FileOutput(
    "MODEL", "Model", "Data only, safe to share. 'Apply a model' maps another image with it.", optional=True
)
ACCURACY = (("OVERALL_ACCURACY", "Overall accuracy (0-1)"), ("KAPPA", "Kappa"))


def reporting(given: Given) -> dict[str, Any]:
    """The last arguments of every workflow that has a report."""
    return {"report": given[REPORT], "summary": given[SUMMARY], "job": given.job()}


SPECTRA_FILES = "Spectra (*.csv *.txt *.tsv *.xlsx *.sli *.hdr *.asd *.sig *.sed);;All files (*)"
TARGET_SPECTRA = File(
    "TARGET_SPECTRA",
    "Target spectrum (file)",
    "CSV, XLSX, ENVI library, ASD, SVC, Spectral Evolution or ECOSTRESS. It is resampled and rescaled to the image.",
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
    "Keeps the spectra or regions of this name or class, and averages them. * averages all.",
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


def spectra(given: Given) -> science.Spectra:
    field = given[LIBRARY_FIELD] or given[TARGET_FIELD] if given.has(TARGET_SPECTRA) else given[TARGET_FIELD]
    return science.Spectra(
        given[TARGET_SPECTRA], given[TARGET_REGIONS], field, given[TARGET_NAME], given[SPECTRA_SCALE]
    )


PLOTS_LAYER = Vector(
    "PLOTS",
    "Field plots",
    "Points or polygons in any CRS, or a CSV or XLSX table with coordinate columns.",
    types=SHAPES_OR_TABLES,
)
COVER_FIELD = Field(
    "COVER_FIELD",
    "Cover field",
    "The target's cover in each plot: 35, 35%, 0.35, 30-39, <5, or yes and no. An empty cell is missing.",
    parent="PLOTS",
)
COVER_UNITS = Choice[CoverUnits](
    "COVER_UNITS",
    "Cover units",
    "Whether cover is percent or a fraction. 'Detect' tells from the values, and stops if in doubt.",
    CoverUnits.DETECT,
    advanced=True,
)
PRESENCE_THRESHOLD = Number(
    "PRESENCE_THRESHOLD",
    "Present from (% cover)",
    "A plot counts as present from this cover up, in percent.",
    5,
    minimum=0,
    maximum=100,
    decimals=1,
)
PLOT_RADIUS = OptionalNumber(
    "PLOT_RADIUS",
    "Plot radius (m)",
    "Averages the pixels within this many metres of each point. By default only the pixel under it.",
    advanced=True,
    minimum=0,
    decimals=1,
)
X_FIELD = Field(
    "X_FIELD",
    "X or longitude field",
    "For a table whose coordinate columns are not recognised.",
    optional=True,
    advanced=True,
    parent="PLOTS",
)
Y_FIELD = X_FIELD.but(name="Y_FIELD", label="Y or latitude field")
PLOTS_CRS = Crs(
    "PLOTS_CRS",
    "CRS of the coordinates",
    "For a table. By default longitude and latitude are WGS 84, and other coordinates are in the image's CRS.",
    advanced=True,
)
COORDINATES: Parameters = (X_FIELD, Y_FIELD, PLOTS_CRS)
PLOTS: Parameters = (PLOTS_LAYER, COVER_FIELD, COVER_UNITS, PRESENCE_THRESHOLD, PLOT_RADIUS, *COORDINATES)
OPTIONAL_PLOTS: Parameters = (
    PLOTS_LAYER.but(optional=True),
    COVER_FIELD.but(optional=True, needed_if=PLOTS_LAYER),
    *PLOTS[2:],
)
BIN_WIDTH = Number(
    "BIN_WIDTH",
    "Cover bin width (%)",
    "The width of the cover bins for the detection limit, in percent.",
    10,
    minimum=0.1,
    maximum=50,
    decimals=1,
)


def plots(given: Given) -> science.Plots:
    return science.Plots(
        given[PLOTS_LAYER],
        given[COVER_FIELD],
        given[COVER_UNITS],
        given[PRESENCE_THRESHOLD],
        given[PLOT_RADIUS] or 0,
        given[X_FIELD],
        given[Y_FIELD],
        given[PLOTS_CRS],
    )


def optional_plots(given: Given) -> science.Plots | None:
    return plots(given) if given.has(PLOTS_LAYER) else None


NOISE_KIND = Choice[Noise](
    "NOISE",
    "Estimate the noise from",
    "Noise comes from differences between neighbouring pixels, or from a dark image. "
    "A uniform region keeps the landscape out of it.",
    Noise.SCENE,
)
NOISE_REGION = OptionalVector(
    "NOISE_REGION",
    "Noise region",
    "Polygons on a uniform surface, such as deep water.",
    advanced=True,
    needed_if=Noise.GIVEN_REGION,
    types=POLYGONS,
)
DARK_IMAGE = OptionalRaster(
    "DARK_IMAGE",
    "Dark image",
    "A recording with the shutter closed, in the same bands and units.",
    advanced=True,
    needed_if=Noise.DARK_IMAGE,
)
NOISE: Parameters = (NOISE_KIND, NOISE_REGION, DARK_IMAGE)


def noise(given: Given) -> science.NoiseSource:
    return science.NoiseSource(given[NOISE_KIND], given[NOISE_REGION], given[DARK_IMAGE])


COMPONENT_COUNT = OptionalNumber(
    "COMPONENTS",
    "MNF components",
    "Keeps the components up to this one. By default, up to the elbow of the scree plot.",
    minimum=0,
    whole=True,
)
FIRST_COMPONENT = Count(
    "FIRST_COMPONENT", "First component", "Set to 3 to drop the first two components.", 1, advanced=True, minimum=1
)
EIGENVALUE_FLOOR = OptionalNumber(
    "EIGENVALUE_FLOOR",
    "Smallest eigenvalue",
    "Keeps the components with at least this eigenvalue. Noise alone has 1.",
    advanced=True,
    minimum=0,
)
CUMULATIVE_SHARE = OptionalNumber(
    "CUMULATIVE_SHARE",
    "Cumulative share (0-1)",
    "Keeps the fewest components whose eigenvalues sum to this fraction of all.",
    advanced=True,
    minimum=0,
    maximum=1,
)
COMPONENTS: Parameters = (COMPONENT_COUNT, FIRST_COMPONENT, EIGENVALUE_FLOOR, CUMULATIVE_SHARE)


def components(given: Given) -> science.Components:
    return science.Components(
        given[COMPONENT_COUNT], given[FIRST_COMPONENT], given[EIGENVALUE_FLOOR], given[CUMULATIVE_SHARE]
    )


BACKGROUND_KIND = Choice[Background](
    "BACKGROUND",
    "Background statistics from",
    "A common target pollutes the statistics of the whole scene. "
    "Leave out target-like pixels if it covers more than a few percent.",
    Background.SCENE,
)
BACKGROUND_REGION = OptionalVector(
    "BACKGROUND_REGION",
    "Background region",
    "Polygons that are known to lack the target.",
    advanced=True,
    needed_if=Background.GIVEN_REGION,
    types=POLYGONS,
)
BACKGROUND_SHARE = OptionalNumber(
    "BACKGROUND_SHARE",
    "Share to leave out (0-1)",
    "By default 0.05 of anomalous pixels, or all pixels whose first-pass MF is above 0.4, up to half of the scene.",
    advanced=True,
    minimum=0,
    maximum=0.9,
)
NORMALIZE = Flag(
    "NORMALIZE", "Normalise brightness", "Divides every spectrum by its length, so that shade and slope matter less."
)
BACKGROUND: Parameters = (BACKGROUND_KIND, BACKGROUND_REGION, BACKGROUND_SHARE, NORMALIZE)


def background(given: Given) -> science.BackgroundSource:
    return science.BackgroundSource(
        given[BACKGROUND_KIND], given[BACKGROUND_REGION], given[BACKGROUND_SHARE], given[NORMALIZE]
    )
