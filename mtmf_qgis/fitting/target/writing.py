"""Writing a target's map: one pass scores the image, and light ones turn what it gave into the layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.job import Job
from ...inputs.scores import score_names
from ...io.gdal_calls import thread_options
from ...io.rasters.bands import Bands
from ...io.rasters.block import RUN_VALUES, Raster
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Grid, Window
from ...io.rasters.reading.legend import MEANING_KEY, PRESENT_FROM_KEY
from ...io.rasters.reading.opening import open_cube
from ...io.rasters.trained import TRAINED_KEY
from ...io.rasters.writing.writer import Layer, named_layer
from ...io.staging import Destination, OptionalDestination, Staging
from ...io.store import Store
from ...methods.arrays import Bools, Floats
from ...methods.cover.predictor import MTMF_SCORES, Predictor
from ...methods.legend import UNFAMILIAR, Legend
from ...methods.spatial.smoothing import inside_margin
from ...passes.mapping import Mapped, map_pixels, write_blocks
from ...passes.patches import strips
from ...passes.scene_group import SceneGroup
from ...passes.statistics import working_type
from .model import MapLabels
from .sieve import Specks, WholeSieve

APPLICABILITY = Legend((0, 1), (UNFAMILIAR, "Familiar ground"), ("#555555", "#ffffff"))
COVER_BANDS = ("Cover (%)", "Lower 90% limit", "Upper 90% limit")
# Rows and columns. With its margin such a block of components takes 7 MB, however wide the image is.
_BLURRED_BLOCK = 128, 256
# A scorer takes a hundred steps, and waits for Python's lock after each. So fewer, longer runs are worth more to it
# than the processor's cache. Its kernels take about 1.5 kB a pixel, which sets the limit.
_SCORED_PIXELS, _MOST_SCORED_VALUES = 6000, 3 * RUN_VALUES


def probability_names(legend: Legend) -> list[str]:
    """Two classes get one band, for the second."""
    names = legend.names[1:] if len(legend.names) == 2 else legend.names
    return [f"Probability: {name}" for name in names]


@dataclass(frozen=True)
class MapFiles:
    """All but ``scores`` are written whether or not the user wants them, since the figures are read from them."""

    classes: str
    probability: str
    applicability: str
    cover: str
    scores: str | None = None

    @classmethod
    def staged(cls, staging: Staging, output: Destination, **others: OptionalDestination) -> MapFiles:
        def place(name: str) -> str:
            return staging.optional(others.get(name)) or staging.scratch(output, f"{name}.tif")

        classes = staging.path(output)
        scores = staging.optional(others.get("scores"))
        return cls(classes, place("probability"), place("applicability"), place("cover"), scores)


@dataclass(frozen=True)
class Written:
    """``scores`` is a preview of MF and infeasibility."""

    classes: Mapped
    scores: Floats


def _numbered_layer(path: str, count: int) -> Layer:
    return named_layer(path, *(f"Value {number + 1}" for number in range(count)))


def _scoring_type(raster: Raster, predictor: Predictor) -> Any:
    """Learners cut the plane sharply, so their scores are worked out with every digit."""
    return working_type(raster) if isinstance(raster, Cube) and predictor.learner is None else np.float64


def write_values(
    rasters: Sequence[Raster], predictors: Sequence[Predictor], home: int, path: str, scratch: str, job: Job
) -> None:
    """The pass over the image ``home``: what its predictor's scorer gives for each pixel.

    A blur needs a margin, which many files are slow to give. So the components go through a file at ``scratch``, and
    only beyond the image's own pixels are the other ``rasters`` read.
    """
    raster, predictor = rasters[home], predictors[home]
    scorer, dtype = predictor.scorer, _scoring_type(raster, predictor)
    run_values = min(max(_SCORED_PIXELS * raster.n_bands, RUN_VALUES), _MOST_SCORED_VALUES)
    layer = _numbered_layer(path, scorer.n_values)
    if scorer.blurred is None:
        map_pixels(raster, scorer, [layer], job, dtype, run_values)
        return
    unblurred = _numbered_layer(scratch, scorer.n_values + scorer.n_components)
    map_pixels(raster, scorer, [unblurred], job.part(0.6), dtype, run_values)
    group = SceneGroup([*rasters[:home], open_cube(scratch, spectral=False), *rasters[home + 1 :]])

    def with_blurred_terms(window: Window) -> Floats:
        # GDAL would otherwise cache the whole width of the scratch file for each narrow block.
        with thread_options(GTIFF_DIRECT_IO="YES"):
            block, own = group.read_with_margin(home, window, scorer.reach, [each.scorer for each in predictors])
        return np.where(own[..., None], scorer.over_block(block), np.nan)

    write_blocks(
        with_blurred_terms, raster.grid, list(raster.grid.windows(*_BLURRED_BLOCK)), [layer], job.local_part(1)
    )
    Path(scratch).unlink()


@dataclass(frozen=True)
class ScoredScene:
    """Scene ``number`` of a group whose rasters `write_values` wrote."""

    group: SceneGroup
    number: int
    predictor: Predictor

    @property
    def grid(self) -> Grid:
        return self.group.rasters[self.number].grid

    def _read(self, window: Window) -> tuple[Floats, Bools]:
        """A block with its margin, and the pixels of the block that are this scene's own."""
        return self.group.read_with_margin(self.number, window, self.predictor.margin)

    def classes(self, window: Window) -> Floats:
        """(rows, columns): 1 where the target is before the sieve, 0 where it is not, and NaN for no-data."""
        values, own = self._read(window)
        return np.where(own, self.predictor.present(values), np.nan)

    def own_sieve(self, job: Job) -> WholeSieve:
        return WholeSieve.of(lambda window: self.classes(window) == 1, self.grid, self.predictor.min_patch, job)

    def _layers(self, labels: MapLabels, files: MapFiles) -> list[Layer]:
        notes = {key: text for key, text in ((MEANING_KEY, labels.meaning), (TRAINED_KEY, labels.trained_on)) if text}
        cut = {PRESENT_FROM_KEY: f"{self.predictor.rule.present_from:g}"}
        layers = [
            Layer(files.classes, Bands(("Class",)), labels.legend, notes),
            Layer(files.probability, Bands(tuple(probability_names(labels.legend))), metadata=cut),
            named_layer(files.applicability, "Applicability", legend=APPLICABILITY),
        ]
        if self.predictor.rule.has_cover:
            layers.append(named_layer(files.cover, *COVER_BANDS))
        if self.predictor.scorer.index is not None:
            layers.append(named_layer(files.scores, *score_names([labels.target])))
        return layers

    def write(self, labels: MapLabels, files: MapFiles, specks: Specks | None, job: Job) -> Written:
        predictor, layers = self.predictor, self._layers(labels, files)
        has_scores = predictor.scorer.index is not None

        def bands_of(window: Window) -> Floats:
            values, own = self._read(window)
            image = np.full((*own.shape, sum(len(layer.bands) for layer in layers)), np.nan, np.float32)
            if not own.any():
                return image
            found = predictor(values, specks and specks(window, predictor.present(values) & own))
            valid = predictor.valid(values)
            bands = [found.classes, found.probabilities[:, -len(layers[1].bands) :], found.like_plots, found.cover]
            if has_scores:
                bands.append(inside_margin(values, predictor.margin)[..., MTMF_SCORES][valid])
            image[valid] = np.column_stack(bands)
            image[~own] = np.nan
            return image

        written = write_blocks(bands_of, self.grid, strips(self.grid), layers, job)
        return Written(written[0], written[-1].preview if has_scores else np.zeros((0, 2)))


def write_map(
    raster: Raster,
    predictor: Predictor,
    labels: MapLabels,
    files: MapFiles,
    staging: Staging,
    job: Job,
    store: Store | None = None,
) -> Written:
    """The map of a single image. No threshold or sieve shapes the scorer, so a ``store`` may have its values."""
    scratch = staging.scratch(files.classes, "values.tif")
    components = staging.scratch(files.classes, "components.tif")
    score = partial(write_values, [raster], [predictor], 0, scratch, components, job.part(0.85))
    if store is None:
        score()
    else:
        # The blocks and the type decide the last digits of the values.
        inputs = raster, predictor.scorer, job.block_values, _scoring_type(raster, predictor)
        store.kept_file(inputs, Path(scratch), score, job.check)
    scene = ScoredScene(SceneGroup([open_cube(scratch, spectral=False)]), 0, predictor)
    specks = scene.own_sieve(job.local_part(0.05)) if predictor.min_patch else None
    return scene.write(labels, files, specks, job.local_part(1))
