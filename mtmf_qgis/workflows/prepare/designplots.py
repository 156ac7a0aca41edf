"""Stratified random plots from a preliminary map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import limits
from ...engine.job import Job
from ...errors import MtmfError, listing
from ...inputs.class_maps import class_titles, holds_classes, require_classes
from ...inputs.scores import score_bands
from ...io.rasters.cube import Cube
from ...io.rasters.grid import Window
from ...io.rasters.opening import RasterSource
from ...io.staging import Destination, OptionalDestination
from ...io.tables.features import Features, point_wkb
from ...io.tables.writer import stage_features, write_features
from ...methods.arrays import Floats, Ints
from ...methods.assessment.survey import plots_per_stratum, spaced_choice
from ...methods.products import dot
from ...options import Content
from ...passes.bad_bands import no_valid_pixels
from ...passes.mapping import ClassTally
from ...passes.sampling import random_keys
from ...run import MaskSource, running
from ...summaries.prepare import DesignPlotsSummary

_CANDIDATES = 20_000


@dataclass(frozen=True)
class _BlockStrata:
    """A block's strata, and for each its pixels with the lowest random keys."""

    cube: Cube
    breaks: Floats | None
    seed: int

    def __call__(self, window: Window) -> tuple[Floats, dict[int, tuple[Ints, Ints]]]:
        block = self.cube.read(window)
        strata = block.image()[..., 0]
        if self.breaks is not None:
            strata[block.valid] = np.searchsorted(self.breaks, np.round(strata[block.valid], 6), side="right") + 1
        require_classes(strata, self.cube.name)
        cells, keys = random_keys(block, self.cube.grid, self.seed)
        values = strata[block.valid]
        return strata, {
            int(value): _lowest(cells[values == value], keys[values == value]) for value in np.unique(values)
        }


def _lowest(cells: Ints, keys: Ints) -> tuple[Ints, Ints]:
    order = np.argsort(keys)[:_CANDIDATES]
    return cells[order], keys[order]


def _candidates(task: _BlockStrata, job: Job) -> tuple[dict[int, Ints], ClassTally]:
    windows, tally = task.cube.windows(job.block_values), ClassTally(task.cube.grid)
    held: dict[int, tuple[Ints, Ints]] = {}
    for index, (strata, drawn) in enumerate(job.map(task, windows)):
        tally.add(windows[index], strata)
        for value, new in drawn.items():
            held[value] = _lowest(*map(np.concatenate, zip(held[value], new))) if value in held else new
    if not held:
        raise no_valid_pixels(task.cube)
    require_classes(np.array(list(held)), task.cube.name)
    return {value: held[value][0] for value in sorted(held)}, tally


def design_plots(
    image: RasterSource,
    output: Destination,
    *,
    content: Content = Content.DETECT,
    target: str = "",
    strata: int = 5,
    plots: int = 50,
    margin: float | None = None,
    expected_accuracy: float = 0.8,
    spacing: float = 0,
    mask: MaskSource = None,
    seed: int = 0,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> DesignPlotsSummary:
    """Draw stratified random plots, at pixel centres, from a preliminary map.

    Parameters
    ----------
    image : a class map, whose classes are the strata, or a raster of MF scores
    output : where to write the points, each with its stratum and weight
    content : whether ``image`` holds classes or scores; by default one band of whole numbers, or with a legend, is
        classes
    target : whose MF to use, if the scores hold several targets; by default the first
    strata : how many equal steps MF is cut into from 0 to 1, 2 or more; not used for a class map
    plots : how many to draw in each stratum; not used with a ``margin``
    margin : draw as many as give the overall accuracy a 95% interval of this half-width, as a fraction
    expected_accuracy : a guess at that accuracy, 0-1, for working out the number; 0.5 is the most cautious
    spacing : the least distance between plots, in metres
    mask : polygons, or a raster that is non-zero where plots can be reached; by default they can be anywhere
    seed : of the draw
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    DesignPlotsSummary : the number of plots, and a table of the strata
    """
    with running("Survey design", job, report, summary) as run:
        cube, path = run.raster(image, "Preliminary map"), stage_features(run.staging, output)
        breaks = None if holds_classes(cube, content) else np.round(np.arange(1, strata) / strata, 6)
        cube = cube.using((cube if breaks is None else score_bands(cube, target, run.job)).used[:1])
        grid, cube = cube.grid, cube.within(run.mask(mask, cube.grid, "Access mask"))
        candidates, tally = _candidates(_BlockStrata(cube, breaks, seed), run.job.part(0.8))
        values, unit = list(candidates), "hectares" if grid.crs else "pixels"
        areas = np.array([tally.areas[value] / 1e4 if grid.crs else tally.pixels[value] for value in values], float)
        if margin:
            plots = plots_per_stratum(areas, margin, expected_accuracy)
        limits.enforce(plots, _CANDIDATES, "plots a stratum", "The design")
        pixels = [np.column_stack(np.divmod(cells, grid.width)[::-1]) + 0.5 for cells in candidates.values()]
        step = grid.metres_per_pixel()[0]
        chosen = run.job.part(0.2).call(
            lambda: spaced_choice([dot(points, step.T) for points in pixels], plots, spacing)
        )
        counts = np.array([len(indices) for indices in chosen])
        if breaks is None:
            names = class_titles(cube, values)
        else:
            every = [
                f"MF <{breaks[0]:.2g}",
                *(f"MF {a:.2g} to {b:.2g}" for a, b in zip(breaks, breaks[1:])),
                f"MF {breaks[-1]:.2g} or more",
            ]
            names = [every[value - 1] for value in values]
            if len(values) < strata:
                run.job.warn(f"No pixel falls in the strata {listing(name for name in every if name not in names)}.")
        if not counts.all():
            raise MtmfError(
                f"The spacing leaves no room for a plot in {listing(np.array(names)[counts == 0])}. Reduce MIN_SPACING."
            )
        if (counts < plots).any():
            short = listing(f"{name} ({count})" for name, count in zip(names, counts) if count < plots)
            run.job.warn(f"These strata have room for fewer than {plots} plots: {short}.")
        if cube.masks:
            run.job.warn(
                "Plots lie inside the access mask only, so the areas and accuracies that they give hold there alone."
            )

        points = grid.to_map(np.vstack([positions[indices] for positions, indices in zip(pixels, chosen)]))
        by_stratum = {"stratum": values, "strat_name": names, "weight": areas / counts, "strat_area": areas}
        columns: dict[str, list[Any]] = {"plot": list(range(1, len(points) + 1))}
        columns |= {key: np.repeat(column, counts).tolist() for key, column in by_stratum.items()}  # type: ignore[call-overload]
        columns |= {"x": points[:, 0].tolist(), "y": points[:, 1].tolist()}
        write_features(path, Features("", columns["plot"], columns, [point_wkb(x, y) for x, y in points], grid.crs))

        for name, value in (
            ("Plots a stratum", plots),
            ("Wanted margin", margin),
            ("Minimum spacing (m)", spacing),
            ("Seed", seed),
        ):
            run.setting(name, value)
        run.report.say(
            f"{len(points)} plots were drawn in {len(values)} strata. Add what you find in the field as a new column."
        )
        run.report.say(
            "Keep the fields stratum, weight and strat_area: the accuracy assessment finds them and weights by area."
        )
        run.report.record(plots=len(points), plots_per_stratum=plots)
        titles = ["Stratum", "Name", (f"Area ({unit})", ",.1f"), "Plots", (f"Weight ({unit} a plot)", ",.3f")]
        run.report.table("strata", "The strata.", titles, zip(values, names, areas, counts, areas / counts))
    return run.summary
