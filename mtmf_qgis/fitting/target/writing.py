"""Writing the layers of a target's map: one pass over the image, then light ones over what it gave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...inputs.plots import PlotSample
from ...inputs.scores import score_names
from ...io.rasters.bands import Bands
from ...io.rasters.block import Raster
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Grid, Window
from ...io.rasters.legend import MEANING_KEY
from ...io.rasters.opening import open_cube
from ...io.rasters.trained import TRAINED_KEY
from ...io.rasters.writer import Layer, named_layer
from ...io.staging import Destination, OptionalDestination, Staging
from ...methods.arrays import Bools, Floats
from ...methods.cover.windows import with_neighbours
from ...methods.learning.learners import Fitted
from ...methods.legend import Legend
from ...passes.mapping import Mapped, map_pixels, write_blocks
from ...passes.patches import Marked, Patches, find_patches, strips
from ...passes.sampling import cells_around, read_cells
from ...passes.statistics import working_type
from ..design import HeldOut
from ..models import ScoreTargetModel, probability_names
from ..target_models import Answer, TargetModel, as_absent

APPLICABILITY = Legend((0, 1), ("Unlike the plots", "Like the plots"), ("#555555", "#ffffff"))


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
        return cls(
            classes,
            place("probability"),
            place("applicability"),
            place("cover"),
            staging.optional(others.get("scores")),
        )


@dataclass(frozen=True)
class Written:
    """``scores`` is a preview."""

    classes: Mapped
    scores: Floats


def require_patch_units(min_patch: float, grid: Grid, name: str) -> None:
    if not min_patch >= 0:
        raise MtmfError("MIN_PATCH must be an area of 0 or more hectares.")
    if min_patch and not grid.crs:
        raise MtmfError(
            f"MIN_PATCH is in hectares, but {name} has no CRS, so its pixels have no size. Assign it one, or leave "
            "MIN_PATCH empty."
        )


@dataclass(frozen=True)
class _Finisher:
    """Turns strips of the raw values into the layers."""

    raw: Cube
    answer: Answer
    patches: Patches | None = None
    smallest: float = 0.0

    def _values(self, window: Window) -> tuple[Floats, Bools]:
        top, bottom = max(window.row - 1, 0), min(window.row + window.height + 1, self.raw.grid.height)
        image = self.raw.read(Window(top, 0, bottom - top, window.width)).image()
        rows = (1 - window.row + top, window.row + window.height + 1 - bottom)
        index = np.pad(image[..., 1], (rows, (1, 1)), constant_values=np.nan)
        image = image[window.row - top :][: window.height]
        image[..., 1] = with_neighbours(index, self.answer.neighbours)
        valid = np.isfinite(image[..., 0])
        return image[valid], valid

    def _present(self, raw: Floats, valid: Bools) -> Bools:
        present = valid.copy()
        present[valid] = self.answer.probabilities(raw).argmax(axis=1) > 0
        return present

    def mark(self, window: Window) -> Marked:
        present = self._present(*self._values(window))
        return Marked(present, np.zeros((*present.shape, 0)), present * 0.0)

    def __call__(self, window: Window) -> Floats:
        raw, valid = self._values(window)
        dropped = np.zeros(len(raw), bool)
        if self.patches is not None:
            small = np.append(self.patches.areas < self.smallest * (1 - 1e-9), False)
            dropped = small[self.patches.numbers(window, self._present(raw, valid))[valid]]
        values = self.answer(raw, dropped)
        image = np.full((*valid.shape, values.shape[1]), np.nan, np.float32)
        image[valid] = values
        return image


def write_map(
    raster: Raster,
    model: TargetModel | ScoreTargetModel,
    fitted: Fitted | None,
    files: MapFiles,
    staging: Staging,
    job: Job,
) -> Written:
    """``fitted`` is the model's learner, if it has one."""
    finish, grid, scratch = model.finish, raster.grid, staging.scratch(files.classes, "raw.tif")
    layers = [named_layer(scratch, "Applicability", "Index", *(finish.legend.names if fitted else ()))]
    if isinstance(model, TargetModel):
        layers.insert(0, named_layer(files.scores, *score_names([model.target])))
    # Learners cut the plane sharply, so their scores keep every digit.
    dtype = working_type(raster) if isinstance(raster, Cube) and fitted is None else np.float64
    *scores, _ = map_pixels(raster, model.function(fitted), layers, job.part(0.85), dtype)  # type: ignore[arg-type]

    finisher = _Finisher(open_cube(scratch, spectral=False), finish.answer)
    if finish.min_patch:
        patches = find_patches(finisher.mark, grid, job.local_part(0.05))
        finisher = replace(finisher, patches=patches, smallest=1e4 * finish.min_patch)
    metadata = {key: text for key, text in ((MEANING_KEY, finish.meaning), (TRAINED_KEY, finish.trained_on)) if text}
    layers = [
        Layer(files.classes, Bands(("Class",)), finish.legend, metadata),
        named_layer(files.probability, *probability_names(finish.legend)),
        named_layer(files.applicability, "Applicability", legend=APPLICABILITY),
        named_layer(files.cover, "Cover (%)", "Lower 90% limit", "Upper 90% limit"),
    ]
    classes, *_ = write_blocks(finisher, grid, strips(grid), layers[: 3 + finish.answer.has_cover], job.local_part(1))
    return Written(classes, scores[0].preview if scores else np.zeros((0, 2)))


def as_written(held_out: HeldOut, sample: PlotSample, maps: Sequence[str | None], job: Job) -> HeldOut:
    """The held-out results once specks are dropped. ``maps`` has the class map of each scene.

    A plot lies in a speck if the map shows the target neither on it nor beside it.
    """
    kept = np.zeros(len(sample.used), bool)
    for path, cells, owners in zip(maps, sample.cells, sample.owners):
        if path is None:
            kept[owners] = True
            continue
        classes = open_cube(path, spectral=False)
        beside = cells_around(cells, classes.grid, 1)[:, [1, 3, 4, 5, 7]]
        shown = read_cells(classes, beside.ravel(), job.local_part(0)).reshape(beside.shape) > 0
        kept[owners[shown.any(axis=1)]] = True
    specks = ~kept & (held_out.predicted > 0)
    return replace(
        held_out, probabilities=np.where(specks[:, None], as_absent(held_out.probabilities), held_out.probabilities)
    )
