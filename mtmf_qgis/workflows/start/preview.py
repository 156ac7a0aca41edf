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
from ...inputs.spectra import Spectra, library_groups, load_targets
from ...io.products.finding import is_unimported
from ...io.rasters.cube import Cube
from ...io.rasters.reading.classic import SENSOR_KEY
from ...io.rasters.reading.opening import Image, own_metadata
from ...io.tables.cover import read_cover
from ...io.tables.features import Features, point_wkb, read_layer
from ...io.tables.writer import write_features
from ...methods.arrays import Floats
from ...methods.cover.cover_classes import classes_at
from ...options import CoverUnits
from ...passes.bad_bands import no_valid_pixels
from ...passes.door import glimpse
from ...passes.sampling import read_cells, sample_pixels
from ...report.spectra import band_axis, broken
from ...run import running

_COVER_NAMES = ("^cover", "cover|deckung", "fraction|abundan|percent|pct|%|presen|daubenmire|blanquet|domin$")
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


@dataclass(frozen=True)
class Pixel:
    centre: Floats
    crs: str
    curve: Curve

    def save(self, path: str) -> None:
        """As a target region."""
        write_features(path, Features("", [1], {"name": ["pixel"]}, [point_wkb(*self.centre)], self.crs))


def pixel_at(image: ImagePreview, x: float, y: float, job: Job) -> Pixel:
    """``x`` and ``y`` are in the image's CRS."""
    cube, grid = image.cube, image.cube.grid
    column, row = np.floor(grid.to_pixel(np.array([[x, y]]))[0])
    if not (0 <= column < grid.width and 0 <= row < grid.height):
        raise MtmfError("That place is off the image.")
    cells = np.array([row * grid.width + column], np.int64)
    (values,) = read_cells(cube, cells, job)
    if np.isnan(values).any():
        raise MtmfError("That pixel is no-data.")
    return Pixel(grid.to_map(np.array([[column, row]]) + 0.5)[0], grid.crs, Curve.on(cube, values))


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


def cover_fields(features: Features) -> tuple[list[str], str]:
    """The fields of a table, and the one that is likely to hold cover; "" where that is in doubt."""
    other_layers = (read_layer(Path(features.files[0]), layer.number) for layer in features.layers[1:])
    sheets = (features, *features.other_sheets, *other_layers)
    fields = list(dict.fromkeys(name for sheet in sheets for name in sheet.columns))
    readable = dict.fromkeys(
        name
        for sheet in sheets
        for name in sheet.columns
        if not _NOT_COVER.search(name) and _reads_as_cover(sheet, name)
    )
    for pattern in (*_COVER_NAMES, ""):
        if named := [name for name in readable if re.search(pattern, name.lower())]:
            exact = [name for name in named if name.lower() in ("cover", "cover_pct")]
            return fields, (exact or named)[0] if exact or len(named) == 1 else ""
    return fields, ""


def _reads_as_cover(features: Features, name: str) -> bool:
    for units in (CoverUnits.PERCENT, CoverUnits.BRAUN_BLANQUET):
        with suppress(MtmfError):
            read_cover(features, name, units)
            return True
    return False


@dataclass(frozen=True)
class PlotsPreview:
    """``cover`` is that of the plots which are on the image, in percent."""

    total: int
    cover: Floats
    reading: str
    warnings: list[str]

    def has_few(self, threshold: float) -> bool:
        """Whether the run would ask for more plots of either kind."""
        return min(self.split(threshold)) < FEW_PLOTS

    def histogram(self, bins: int) -> list[int]:
        return list(np.histogram(self.cover, bins, (0, 100))[0].tolist())

    def split(self, threshold: float) -> tuple[int, int]:
        """How many are absent, and how many present."""
        present = int(classes_at(self.cover, np.array([threshold])).sum())
        return len(self.cover) - present, present


def preview_plots(image: ImagePreview, plots: Plots, job: Job) -> PlotsPreview:
    with running("Preview", job) as run:
        survey = load_survey(run, plots)
        used = survey.sample([image.cube], run.job).used
    return PlotsPreview(len(survey.status), survey.cover.percent[used], survey.cover.reading, job.warnings)
