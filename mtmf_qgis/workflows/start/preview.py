"""What `maptarget` would make of its inputs, found quickly and by the same readers. The panel shows it."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError, counted
from ...fitting.design import FEW_PLOTS
from ...fitting.mnf_rasters import spectral_cube
from ...inputs.plots import Plots, load_survey
from ...inputs.species import species_in
from ...inputs.spectra import Spectra, library_groups, load_targets
from ...io.products.finding import is_unimported
from ...io.rasters.cube import Cube
from ...io.rasters.footprints import footprints
from ...io.rasters.reading.classic import SENSOR_KEY
from ...io.rasters.reading.opening import Image, own_metadata
from ...io.tables.cover import read_cover
from ...io.tables.features import Features, point_wkb, read_layer
from ...io.tables.writer import write_features
from ...methods.arrays import Floats, Ints
from ...methods.cover.cover_classes import classes_at
from ...options import CoverUnits
from ...passes.bad_bands import no_valid_pixels
from ...passes.door import glimpse
from ...passes.sampling import read_cells, sample_pixels
from ...report.spectra import band_axis, broken
from ...run import running

_COVER_NAMES = ("^cover", "cover|deckung", "fraction|abundan|percent|pct|%|presen|daubenmire|blanquet|domin$")
_SPECIES_WORDS = "species|taxon|spp|^sp$|^art$"
_SPECIES_NAMES = re.compile(f"(?i){_SPECIES_WORDS}|class|label")
_NOT_COVER = re.compile(
    r"(?i)^(f?id|objectid|plot|no|nr|x|y|z|lat\w*|lon\w*|east\w*|north\w*|weight|strat\w*|year|fold)$|[ _]id$"
)


def needs_import(image: Image) -> bool:
    return is_unimported(str(image.path))


@dataclass(frozen=True)
class Curve:
    """NaN breaks the line where bands are missing."""

    x: Floats
    y: Floats

    @classmethod
    def on(cls, cube: Cube, values: Floats) -> Curve:
        wavelengths = cube.bands.wavelengths
        return cls(*broken(cube.used + 1.0 if wavelengths is None else wavelengths, values))


@dataclass(frozen=True)
class ImagePreview:
    cube: Cube
    sample: Floats
    text: str
    warnings: list[str]

    @property
    def axis(self) -> str:
        return band_axis(self.cube.bands.wavelengths, 0)[1]

    @property
    def mean(self) -> Curve:
        return Curve.on(self.cube, self.sample.mean(axis=0))


def preview_image(image: Image, job: Job) -> ImagePreview:
    with running("Preview", job) as run:
        cube = spectral_cube(run, image, None, "the whole chain starts from spectra")
        sample = glimpse(cube, run.job)
        if len(sample) < 100:
            sample = sample_pixels(cube, 3000, 0, run.job)
    if not len(sample):
        raise no_valid_pixels(cube)
    grid, wavelengths, total = cube.grid, cube.bands.wavelengths, len(cube.all_bands)
    sensor = own_metadata(cube.path).get(SENSOR_KEY, cube.sensor or "Sensor not stated")
    bands = f"{total} bands" if cube.n_bands == total else f"{cube.n_bands} usable bands of {total}"
    span = "no wavelengths" if wavelengths is None else f"{wavelengths.min():.0f} to {wavelengths.max():.0f} nm"
    size = f"of {grid.pixel_size():.3g} m" if grid.crs else "with no CRS"
    return ImagePreview(
        cube, sample, f"{sensor}: {bands}, {span}; {grid.width:,} x {grid.height:,} pixels {size}.", job.warnings
    )


def pixel_centre(image: ImagePreview, x: float, y: float) -> tuple[float, float]:
    """Of the pixel at this place. Both are in the image's CRS."""
    grid = image.cube.grid
    pixel = np.floor(grid.to_pixel(np.array([[x, y]]))) + 0.5
    if not grid.holds(pixel).all():
        raise MtmfError("That place is off the image.")
    x, y = grid.to_map(pixel)[0].tolist()
    return x, y


@dataclass(frozen=True)
class Pixels:
    """Those that have data, their mean, and the ``path`` of a file that has them as target regions; "" if none has."""

    centres: list[tuple[float, float]]
    curve: Curve | None
    path: str


def save_pixels(image: ImagePreview, centres: list[tuple[float, float]], path: str, job: Job) -> Pixels:
    cube, grid = image.cube, image.cube.grid
    places = grid.to_pixel(np.array(centres))
    on_image = np.flatnonzero(grid.holds(places))
    columns, rows = np.floor(places[on_image]).astype(np.int64).T
    values = read_cells(cube, rows * grid.width + columns, job)
    valid = np.isfinite(values).all(axis=1)
    kept = [centres[index] for index in on_image[valid]]
    if not kept:
        return Pixels([], None, "")
    numbers = list(range(1, len(kept) + 1))
    write_features(path, Features("", numbers, {"pixel": numbers}, [point_wkb(*each) for each in kept], grid.crs))
    return Pixels(kept, Curve.on(cube, values[valid].mean(axis=0)), path)


@dataclass(frozen=True)
class TargetPreview:
    curve: Curve
    text: str
    warnings: list[str]


def preview_target(image: ImagePreview, spectra: Spectra, job: Job) -> TargetPreview:
    with running("Preview", job) as run:
        targets = load_targets(run, image.cube, spectra)
        library = targets.library
        targets = targets.scaled(image.sample[:, np.isin(image.cube.used, targets.cube.used)], run.job)
    count = counted(len(targets.exemplars[0]), "spectrum", "spectra")
    text = f"{count}, on {targets.cube.n_bands} of the image's {image.cube.n_bands} bands."
    if library is not None:
        picked = next(iter(library_groups(library, spectra).values()))
        if partial := len(picked) - len(targets.exemplars[0]):
            text += f" Left out for covering fewer bands: {counted(partial, 'sample')}."
    return TargetPreview(Curve.on(targets.cube, targets.means[0]), text, job.warnings)


@dataclass(frozen=True)
class PlotFields:
    """``likely`` holds the cover or the species; "" if in doubt. ``species`` has the labels of each field of those."""

    names: list[str]
    likely: str
    species: dict[str, dict[str, int]]


def _sheets_of(features: Features) -> list[Features]:
    other_layers = (read_layer(Path(features.files[0]), layer.number) for layer in features.layers[1:])
    return [features, *features.other_sheets, *other_layers]


def plot_fields(features: Features) -> PlotFields:
    sheets = _sheets_of(features)
    names = list(dict.fromkeys(name for sheet in sheets for name in sheet.columns))
    species: dict[str, dict[str, int]] = {}
    for sheet in sheets:
        species |= {name: species_in(sheet, name) for name in sheet.columns if _reads_as_species(sheet, name)}
    named = [name for name in species if _SPECIES_NAMES.search(name)]
    # A field's name says more than its values: a tree's height reads as cover too.
    likely = _likely_cover(sheets, _COVER_NAMES)
    if likely is None:
        likely = named[0] if len(named) == 1 else "" if named else _likely_cover(sheets, ("",))
    return PlotFields(names, likely or "", species)


def named_cover_field(features: Features) -> str:
    """The field that holds cover by its name and its values; "" if there is none, or doubt."""
    return _likely_cover([features], _COVER_NAMES) or ""


def _likely_cover(sheets: list[Features], patterns: tuple[str, ...]) -> str | None:
    """By the first pattern that any field matches: "" if several may be meant, and None if none matches any."""
    readable = dict.fromkeys(
        name
        for sheet in sheets
        for name in sheet.columns
        if not _NOT_COVER.search(name) and _reads_as_cover(sheet, name)
    )
    for pattern in patterns:
        if named := [name for name in readable if re.search(pattern, name.lower())]:
            # Tested plots have the cover as it was read beside the user's own field.
            exact = [name for usual in ("cover_pct", "cover") for name in named if name.lower() == usual]
            return (exact or named)[0] if exact or len(named) == 1 else ""
    return None


def _reads_as_species(features: Features, name: str) -> bool:
    """Words, or codes in a field that is named for species. A cover field with a typing mistake is neither."""
    labels = [label for label in features.labels(name) if label]
    if len(set(labels)) < 2 or re.search("|".join(_COVER_NAMES), name.lower()):
        return False
    if re.search(_SPECIES_WORDS, name.lower()):
        return True
    words = sum(label[0].isalpha() for label in labels)
    return 2 * words > len(labels) and not _reads_as_cover(features, name)


def _reads_as_cover(features: Features, name: str) -> bool:
    for units in (CoverUnits.PERCENT, CoverUnits.BRAUN_BLANQUET):
        with suppress(MtmfError):
            read_cover(features, name, units)
            return True
    return False


@dataclass(frozen=True)
class PlotsPreview:
    """``cover`` is that of the plots which are on the image, in percent.

    ``points`` is (total, 2), where QGIS is to draw each plot on the image. ``used`` are the rows that have ``cover``.
    """

    total: int
    points: Floats
    used: Ints
    cover: Floats
    reading: str
    warnings: list[str]

    def has_few(self, threshold: float) -> bool:
        """Whether the run would ask for more plots of either kind."""
        return min(self.split(threshold)) < FEW_PLOTS

    def histogram(self, bins: int) -> list[int]:
        return list(np.histogram(self.cover, bins, (0, 100))[0].tolist())

    def places(self, threshold: float) -> list[tuple[float, float, int]]:
        """The x and y of each plot that has a position, with 1 if present, 0 if absent and -1 if it is left out."""
        kinds = np.full(self.total, -1)
        kinds[self.used] = classes_at(self.cover, np.array([threshold]))
        return [(x, y, kind) for (x, y), kind in zip(self.points.tolist(), kinds.tolist()) if np.isfinite(x + y)]

    def split(self, threshold: float) -> tuple[int, int]:
        """How many are absent, and how many present."""
        present = int(classes_at(self.cover, np.array([threshold])).sum())
        return len(self.cover) - present, present


def preview_plots(image: ImagePreview, plots: Plots, job: Job, boundary: Features | None = None) -> PlotsPreview:
    grid = image.cube.grid
    with running("Preview", job) as run:
        survey = load_survey(run, plots)
        used = survey.sample([image.cube.within(run.mask(boundary, grid))], run.job).used
    centres = footprints(survey.features, grid).centres
    points, placed = np.full_like(centres, np.nan), np.isfinite(centres).all(axis=1)
    # QGIS draws the rows of an image with no georeferencing downwards from 0.
    points[placed] = grid.to_map(centres[placed]) * (1, 1 if grid.located else -1)
    cover = survey.cover
    return PlotsPreview(len(survey.status), points, used, cover.percent[used], cover.reading, job.warnings)
