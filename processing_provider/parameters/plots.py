"""Field plots and their cover."""

from __future__ import annotations

from dataclasses import replace

from ... import mtmf_qgis as science
from ...mtmf_qgis.options import CoverUnits, Sampling
from .conditions import RowCondition
from .given import Given
from .kinds import Choice, Crs, Field, Number, OptionalNumber, Parameters, Text
from .sources import SHAPES_OR_TABLES, Vector

PLOTS_LAYER = Vector(
    "PLOTS",
    "Field plots",
    "Points or polygons in any CRS, or a CSV or XLSX table with coordinate columns.",
    types=SHAPES_OR_TABLES,
)
COVER_FIELD = Field(
    "COVER_FIELD",
    "Cover field",
    "The target's cover in each plot: 35, 35%, 0.35, 30-39, <5, trace, class codes, or yes and no. "
    "An empty cell is missing.",
    parent="PLOTS",
    usual="cover",
)
COVER_UNITS = Choice[CoverUnits](
    "COVER_UNITS",
    "Cover units",
    "Whether cover is percent, a fraction or class codes. 'Detect' tells from the values, and stops if in doubt.",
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
PLOT_FILTER = RowCondition(
    "PLOT_FILTER",
    "Use only the rows where",
    'For a table with several rows a plot, such as "species" = \'spurge\' or "year" = 2024.',
    advanced=True,
    parent="PLOTS",
)
SHEET = Text(
    "SHEET", "Sheet", "Of a workbook, or the layer of a file. By default the one with the field.", advanced=True
)
COORDINATES: Parameters = (X_FIELD, Y_FIELD, PLOTS_CRS, PLOT_FILTER, SHEET)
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


def read(given: Given) -> science.Plots:
    return _described(given, given[PLOTS_LAYER])


def _described(given: Given, features: science.Features) -> science.Plots:
    return science.Plots(
        features,
        given[COVER_FIELD],
        given[COVER_UNITS],
        given[PRESENCE_THRESHOLD],
        given[PLOT_RADIUS] or 0,
        given[X_FIELD],
        given[Y_FIELD],
        given[PLOTS_CRS],
        filter=given[PLOT_FILTER],
        sheet=given[SHEET],
    )


def read_optional(given: Given) -> science.Plots | None:
    return read(given) if given.has(PLOTS_LAYER) else None


SAMPLING = Choice[Sampling](
    "SAMPLING",
    "How the plots were chosen",
    "The area and the accuracy of the whole map follow from this. If it is not stated, the plots are not taken as "
    "random, and the intervals are wide. Plots from 'Design field plots' are recognised.",
    Sampling.NOT_STATED,
    optional=True,
)
WEIGHT_FIELD = Field(
    "WEIGHT_FIELD",
    "Weight field",
    "For a stratified sample, the area that each plot stands for. A field called 'stratum' names the strata.",
    optional=True,
    advanced=True,
    parent="PLOTS",
)
DESIGN: Parameters = (SAMPLING, WEIGHT_FIELD)


def read_designed(given: Given) -> science.Plots:
    return replace(read(given), sampling=given[SAMPLING], weight_field=given[WEIGHT_FIELD])


CHECK_PLOTS = Vector(
    "CHECK_PLOTS",
    "Check plots",
    "A random or stratified sample with the same cover field, such as 'Design field plots' draws, or points that were "
    "labelled in 'Check the Map'. They train the map too, and they alone give its area and accuracy.",
    optional=True,
    types=SHAPES_OR_TABLES,
)
CHECK_SAMPLING = SAMPLING.but(
    name="CHECK_SAMPLING",
    label="How the check plots were chosen",
    help="Needed only for a simple random sample. Plots with the fields 'stratum' and 'weight' are recognised.",
    advanced=True,
)
SPECIES = Text(
    "SPECIES",
    "Species to map",
    "For points that are labelled by species: choose their field as the cover field, and name one species here. "
    "Points of any other count as absent.",
    advanced=True,
)
CHECK: Parameters = (CHECK_PLOTS, CHECK_SAMPLING)


def read_visits(given: Given) -> tuple[science.Plots | None, science.Plots | None]:
    """The first plots and the check plots. What describes one table is for the check plots only if they come alone."""
    first = replace(read_designed(given), species=given[SPECIES]) if given.has(PLOTS_LAYER) else None
    if not given.has(CHECK_PLOTS):
        return first, None
    features, sampling, weights = given[CHECK_PLOTS], given[CHECK_SAMPLING], given[WEIGHT_FIELD]
    if first is None:
        stated = given[SAMPLING] if sampling is Sampling.NOT_STATED else sampling
        return None, replace(_described(given, features), sampling=stated, weight_field=weights, species=given[SPECIES])
    check = science.Plots(
        features, first.cover_field, first.units, first.presence_threshold, first.radius, species=first.species
    )
    return first, replace(check, sampling=sampling, weight_field=weights if weights and features.find(weights) else "")
