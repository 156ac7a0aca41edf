"""Stratified random plots from a preliminary map."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ... import limits
from ...engine.job import Job
from ...errors import MtmfError, listing
from ...inputs.class_maps import holds_classes
from ...inputs.probability import presence_probability
from ...inputs.scores import score_bands
from ...inputs.visits.design import WAYPOINT_ADVICE
from ...io.rasters.grid import Grid
from ...io.rasters.reading.opening import RasterSource
from ...io.staging import Destination, OptionalDestination
from ...io.tables.features import Features, point_wkb
from ...io.tables.waypoints import stage_waypoints, write_waypoints
from ...io.tables.writer import require_crs_for, stage_features, write_features
from ...methods.arrays import Ints
from ...methods.assessment.second_visit import allocate
from ...methods.assessment.survey import plots_for_margin, plots_per_stratum, spaced_choice
from ...methods.products import dot
from ...options import Content
from ...passes.sampling import read_cells
from ...run import MaskSource, running
from ...summaries.prepare import DesignPlotsSummary
from .designplots_report import say_design, say_expected
from .designplots_strata import CANDIDATES, MapStrata, strata_of_classes, strata_of_probability, strata_of_scores

# Enough to tell the user's accuracy of a rare target to about ± 10 points; see the benchmark `visits`.
_SECOND_VISIT_PLOTS = 60
# A variance needs this many plots in each stratum.
_FEWEST_IN_STRATUM = 2


def design_plots(
    image: RasterSource,
    output: Destination,
    *,
    content: Content = Content.DETECT,
    target: str = "",
    strata: int = 5,
    plots: int = 50,
    plot_count: int | None = None,
    margin: float | None = None,
    expected_accuracy: float = 0.8,
    spacing: float = 0,
    mask: MaskSource = None,
    seed: int = 0,
    waypoints: OptionalDestination = None,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> DesignPlotsSummary:
    """Draw stratified random plots, at pixel centres, from a preliminary map.

    Parameters
    ----------
    image : a class map, whose classes are the strata; a raster of MF scores; or the probability that a target's map
        came with, for a second visit whose plots `map_target` takes as ``check_plots``
    output : where to write the points, each with its stratum and weight
    content : whether ``image`` holds classes or scores; by default one band of whole numbers, or with a legend, is
        classes. A probability is known by the names of its bands.
    target : whose MF to use, if the scores hold several targets; by default the first
    strata : how many equal steps MF is cut into from 0 to 1; only used for scores
    plots : how many to draw in each stratum; not used with a probability, a ``plot_count`` or a ``margin``
    plot_count : how many to draw in all; by default 60 from a probability. Other maps' strata share them equally.
    margin : instead, draw as many as give the overall accuracy a 95% interval of this half-width, as a fraction
    expected_accuracy : a guess at that accuracy, 0-1, for working out the number; 0.5 is the most cautious
    spacing : the least distance between plots, in metres
    mask : polygons, or a raster that is non-zero where plots can be reached; by default they can be anywhere
    seed : of the draw
    waypoints : where to write the plots for a phone too, as .gpx or .kml
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    DesignPlotsSummary : the number of plots, a table of the strata and, from a probability, the intervals to expect
    """
    if plot_count is not None and margin:
        raise MtmfError("Give either PLOT_COUNT or TARGET_ERROR, not both.")
    if strata < 1:
        raise MtmfError(f"STRATA is {strata}, but there must be at least one stratum.")
    with running("Survey design", job, report, summary) as run:
        cube, path = run.raster(image, "Preliminary map"), stage_features(run.staging, output, points=True)
        grid, probability = cube.grid, presence_probability(cube)
        require_crs_for(output, grid.crs, cube.name)
        waypoints_path = stage_waypoints(run.staging, waypoints, grid.crs, cube.name)
        access, part = run.mask(mask, grid, "Access mask"), run.job.part(0.8)
        if probability:
            probability = replace(probability, cube=probability.cube.within(access))
            found = strata_of_probability(probability, seed, part)
        elif holds_classes(cube, content):
            found = strata_of_classes(cube.using(cube.used[:1]).within(access), seed, part)
        else:
            scores = cube.using(score_bands(cube, target, run.job).used[:1])
            found = strata_of_scores(scores.within(access), strata, seed, part)

        wanted = _wanted(found, plots, plot_count, margin, expected_accuracy)
        counts, cells = _draw(found, wanted, grid, spacing, run.job.part(0.1))
        if access is not None:
            run.job.warn(
                "Plots lie inside the access mask only, so the areas and accuracies that they give hold there alone."
            )

        # A crew that could tell a plot's stratum from its number would know what the map expects there.
        order = np.random.default_rng(abs(seed)).permutation(len(cells)) if probability else np.arange(len(cells))
        features = _features(found, np.repeat(np.arange(len(counts)), counts)[order], cells[order], grid)
        write_features(path, features)
        names = [f"Plot {number}" for number in features.ids]
        remark = f"The centre of a pixel of {grid.pixel_size():.3g} m in {cube.name}. {WAYPOINT_ADVICE}"
        write_waypoints(waypoints_path, grid.centres(cells[order]), grid.crs, names, [remark] * len(names))

        equal = probability is None and plot_count is None
        run.setting("Plots a stratum" if equal else "Plots", int(wanted[0] if equal else wanted.sum()))
        run.setting("Wanted margin", margin)
        run.setting("Minimum spacing (m)", spacing)
        run.setting("Seed", seed)
        run.report.record(plots=len(cells), plots_per_stratum=wanted.max())
        say_design(run.report, found, counts, bool(grid.crs))
        if probability and found.tally:
            at_plots = probability.of_presence(read_cells(probability.cube, cells, run.job.part(0.05))[:, 0])
            say_expected(run, found.tally, probability.cut, found.areas, counts, at_plots, bool(grid.crs))
    return run.summary


def _wanted(strata: MapStrata, each: int, total: int | None, margin: float | None, accuracy: float) -> Ints:
    """The plots to seek in each stratum."""
    count = len(strata.values)
    if total is None and strata.tally is None:
        each = plots_per_stratum(strata.areas, margin, accuracy) if margin else each
        limits.enforce(each, CANDIDATES, "plots a stratum", "The design")
        return np.full(count, each)
    fewest = _FEWEST_IN_STRATUM * count
    if margin:
        total = max(plots_for_margin(strata.areas, strata.shares, margin, accuracy), fewest)
    elif total is None:
        total = _SECOND_VISIT_PLOTS
    if total < fewest:
        raise MtmfError(f"PLOT_COUNT is {total}, but each stratum needs two plots. Ask for at least {fewest}.")
    limits.enforce(total, CANDIDATES, "plots", "The design")
    return allocate(strata.shares, np.array([len(cells) for cells in strata.candidates]), total)


def _draw(strata: MapStrata, wanted: Ints, grid: Grid, spacing: float, job: Job) -> tuple[Ints, Ints]:
    """The number of plots in each stratum, and their cells, stratum by stratum."""
    step = grid.metres_per_pixel()[0]
    places = [dot(np.column_stack(np.divmod(cells, grid.width)[::-1]) + 0.5, step.T) for cells in strata.candidates]
    chosen = job.call(lambda: spaced_choice(places, wanted, spacing))
    counts, names = np.array([len(indices) for indices in chosen]), np.array(strata.names)
    if not counts.all():
        raise MtmfError(f"The spacing leaves no room for a plot in {listing(names[counts == 0])}. Reduce MIN_SPACING.")
    if (counts < wanted).any():
        short = (f"{name} ({count} of {most})" for name, count, most in zip(names, counts, wanted) if count < most)
        job.warn(f"These strata have room for fewer plots than were sought: {listing(short)}.")
    return counts, np.concatenate([cells[indices] for cells, indices in zip(strata.candidates, chosen)])


def _features(strata: MapStrata, stratum_of_plot: Ints, cells: Ints, grid: Grid) -> Features:
    points, count = grid.centres(cells), len(cells)
    by_stratum = {
        "stratum": strata.values,
        "strat_name": strata.names,
        "weight": strata.areas / np.bincount(stratum_of_plot),
        "strat_area": strata.areas,
    }
    columns: dict[str, list[Any]] = {"plot": list(range(1, count + 1))}
    columns |= {key: np.asarray(column)[stratum_of_plot].tolist() for key, column in by_stratum.items()}
    columns |= {"x": points[:, 0].tolist(), "y": points[:, 1].tolist()}
    # By this, plots are missed when their rows have been deleted, even all those of a stratum.
    columns["n_drawn"] = [count] * count
    return Features("", columns["plot"], columns, [point_wkb(x, y) for x, y in points], grid.crs)
