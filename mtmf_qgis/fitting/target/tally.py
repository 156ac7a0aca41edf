"""What a finished map holds: its totals, and its patches as features."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ...engine.heap import release_free_memory
from ...engine.job import Job
from ...errors import listing
from ...io.coordinates import in_degrees
from ...io.rasters.grid import Window
from ...io.rasters.outlines import coarse_step, outlines
from ...io.rasters.reading.opening import open_cube
from ...io.staging import Staging
from ...io.tables.features import Features
from ...io.tables.writer import write_features
from ...methods.arrays import Bools, Floats
from ...methods.assessment.whole_map import MapShares
from ...methods.products import dot
from ...passes.mapping import MAP_SIDE, Preview
from ...passes.patches import Marked, find_patches, strips
from .writing import MapFiles

_MOST_PATCHES = 50_000
# Runs of pixels along rows, each with up to four corners. Only a noisy map has a patch with more: one that spreads over
# the image, with millions of corners, which takes hundreds of megabytes to trace and which QGIS can hardly draw.
_MOST_RUNS = 50_000
_PLACES = 2000


@dataclass(frozen=True)
class Tally:
    """Areas are in hectares or, without a CRS, in pixels.

    ``cover`` is the area that the target itself covers. ``places`` is a random sample of pixels, (n, 4): x, y, class
    and probability of presence.
    """

    shares: MapShares
    cover: float
    places: Floats

    @property
    def area(self) -> float:
        return self.shares.total

    def __add__(self, other: Tally) -> Tally:
        places = np.vstack([self.places, other.places])
        return Tally(self.shares + other.shares, self.cover + other.cover, places)


class FinishedMap:
    """The layers of a map, read back."""

    def __init__(self, files: MapFiles, has_cover: bool) -> None:
        paths = [files.classes, files.probability, files.applicability]
        if has_cover:
            paths.append(files.cover)
        cubes = [open_cube(path, spectral=False) for path in paths]
        self.grid, self.has_cover = cubes[0].grid, has_cover
        self._layers = [cube.using([0]) for cube in cubes]
        # With cover classes, the first band of the probabilities is that of absence.
        self._of_absence = cubes[1].n_bands > 1
        self._unit = 1e4 if self.grid.crs else self.grid.pixel_size() ** 2

    def row_areas(self) -> Floats:
        """Of a pixel in each row, in the unit of a `Tally`."""
        return self.grid.row_areas() / self._unit

    def read(self, window: Window) -> list[Floats]:
        """The class, the probability of presence, applicability and cover; NaN for no-data."""
        classes, probability, like, *cover = (layer.read(window).image(np.float32)[..., 0] for layer in self._layers)
        return [classes, 1 - probability if self._of_absence else probability, like, *(cover or [0 * like])]

    def applicability(self, window: Window) -> Floats:
        """1 on familiar ground, 0 on unfamiliar ground, and NaN for no-data."""
        return self._layers[2].read(window).image(np.float32)[..., 0]

    def tally(self, job: Job) -> tuple[Tally, Bools]:
        """The totals, and a preview of the ground that is unlike the plots."""
        row_areas = self.row_areas()
        windows = strips(self.grid)
        preview = Preview(self.grid, 1, MAP_SIDE)

        def of_strip(window: Window) -> tuple[Tally, Floats]:
            layers = self.read(window)
            cells = np.flatnonzero(np.isfinite(layers[0]))
            classes, probability, like, cover = (layer.ravel()[cells] for layer in layers)
            areas = row_areas[window.row + cells // self.grid.width]
            count = min(len(cells), _PLACES // len(windows) + 1)
            drawn = np.random.default_rng(window.row).choice(len(cells), count, replace=False)
            centres = self.grid.centres(cells[drawn] + window.row * self.grid.width)
            places = np.column_stack([centres, classes[drawn], probability[drawn]])
            shares = MapShares.of(classes > 0, probability, like > 0, areas)
            return Tally(shares, float(dot(areas, cover)) / 100, places), layers[2]

        parts = []
        for position, (part, like) in enumerate(job.map(of_strip, windows)):
            preview.add(windows[position], like[..., None])
            parts.append(part)
        return reduce(Tally.__add__, parts), preview.image[..., 0] == 0

    def _mark(self, window: Window) -> Marked:
        classes, probability, like, cover = self.read(window)
        present = classes > 0
        starts_run = np.diff(present, axis=1, prepend=False)
        # The place to go to is the surest, and of equally sure ones that with most cover.
        merit = np.round(probability, 2) + cover / 1e5
        return Marked(present, np.dstack([cover, probability, 1 - like, starts_run]), merit)

    def write_patches(self, path: str, staging: Staging, job: Job) -> list[list[Any]]:
        """The patches of the target, largest first. Returns the rows of their table."""
        patches = find_patches(self._mark, self.grid, job.part(0.4))
        order = np.lexsort((patches.cells, -patches.pixels))[:_MOST_PATCHES]
        if len(order) < len(patches.pixels):
            job.warn(f"Only the largest {len(order):,} of {len(patches.pixels):,} patches are listed. Set MIN_PATCH.")
        ranks = np.zeros(len(patches.pixels) + 1, int)
        ranks[order] = numbers = np.arange(1, len(order) + 1)
        ranked = (
            (w, ranks[patches.numbers(w, self._layers[0].read(w).image()[..., 0] > 0)]) for w in strips(self.grid)
        )
        cover, probability, unlike, runs_a_pixel = patches.sums[order].T / patches.areas[order]
        ragged = numbers[runs_a_pixel * patches.pixels[order] > _MOST_RUNS].tolist()
        if ragged:
            job.warn(
                f"Some patches are too ragged to draw pixel by pixel: number {listing(ragged)}. Their outlines follow "
                f"cells {coarse_step(self.grid)} pixels wide. Their figures are exact."
            )
        shapes = outlines(ranked, self.grid, staging.scratch(path, "patches.tif"), job.check, ragged)
        release_free_memory()
        points = self.grid.centres(patches.cells[order])
        unknown = np.full(len(order), np.nan)
        degrees = in_degrees(points, self.grid.crs)
        columns = {
            "patch": numbers,
            "area_ha": patches.areas[order] / 1e4 if self.grid.crs else unknown,
            "pixels": patches.pixels[order],
            "mean_cover": cover.round(3) if self.has_cover else unknown,
            "probability": probability.round(4),
            "unlike": unlike.round(3),
            **dict(zip(("x", "y", "longitude", "latitude"), (*points.T, *degrees.T))),
        }
        lists = {name: values.tolist() for name, values in columns.items()}
        features = Features("", lists["patch"], lists, [shapes[n] for n in lists["patch"]], self.grid.crs)
        write_features(path, features, "Polygon", job.check)
        return [list(row) for row in zip(*lists.values())]
