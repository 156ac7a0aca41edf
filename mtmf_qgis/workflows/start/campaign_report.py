"""The mosaic and the report of a campaign."""

from __future__ import annotations

from functools import reduce
from pathlib import Path

import numpy as np

from ...errors import listing
from ...fitting.front_page import open_with_map
from ...fitting.target.area import WholeMapEstimate
from ...fitting.target.model import MapModel
from ...fitting.target.tally import FinishedMap, Tally
from ...fitting.target.unfamiliar import write_unfamiliar
from ...fitting.target.validation import Validated
from ...fitting.target.whole_map_report import add_patches, add_target_map
from ...fitting.target.writing import MapFiles
from ...fitting.target.zones import add_zones
from ...inputs.zones import LoadedZones
from ...io.own_results import is_own_result
from ...io.rasters.footprints import footprints
from ...io.rasters.grid import Grid
from ...io.rasters.reading.opening import open_cube
from ...io.rasters.trained import TRAINED_KEY, training_note
from ...io.rasters.writing.mosaic import write_mosaic
from ...io.rasters.writing.writer import named_layer
from ...io.tables.writer import stage_features
from ...options import ZONES_NAME
from ...passes.mapping import map_pixels
from ...run import Run
from .campaign_folder import MOSAICS, PATCHES, PLOTS, UNFAMILIAR, remove_earlier, scene_files
from .campaign_scenes import CampaignScene, surviving


def describe_campaign(
    run: Run,
    scenes: list[CampaignScene],
    validated: Validated | None,
    model: MapModel,
    home: Path,
    patches: str | None,
) -> tuple[Tally, Grid, FinishedMap | None]:
    """Write the mosaics and the patches.

    Returns the totals, in which ground on several scenes counts once, the first scene's grid, and the mosaic.
    """
    page, done, name = run.report, surviving(scenes), model.labels.target
    page.title = "Campaign" if name == "target" else f"Campaign: {name}"
    page.title += f" ({len(done)} of {len(scenes)} scenes)"
    page.section(
        "Scenes", "Where scenes overlap, the earlier one gives the plots their scores and lies on top in the mosaic."
    )
    plot_counts = {
        s.name: len(np.unique(o))
        for s, o in zip(
            (s for s in scenes if s.prepared is not None), validated.plots.sample.owners if validated else ()
        )
    }
    if unchecked := [scene.name for scene in done if validated and not plot_counts[scene.name]]:
        run.job.warn(f"No plot lies on {listing(unchecked)}, so the accuracy was not tested there.")
    status = {s.name: "failed" if s.problem else "skipped" if s.skipped else "mapped" for s in scenes}
    rows = (
        [
            s.name,
            status[s.name],
            plot_counts.get(s.name),
            *((sum(r.pixels), 1 - r.pixels[0] / sum(r.pixels)) if (r := s.result) else (None, None)),
            s.problem,
        ]
        for s in scenes
    )
    page.table(
        "scenes",
        "A skipped scene was finished by an earlier run.",
        ["Scene", "Status", "Plots", "Pixels", ("With the target", ".1%"), "Problem"],
        rows,
    )
    cubes = [scene.cube for scene in done]
    has_cover, tallies = model.rule.has_cover, []
    placed = [scene for scene in done if scene.cube.grid.located]
    grid, files = (placed or done)[0].cube.grid, {"plots_out": home / PLOTS if validated else None}
    if len(placed) < len(done):
        run.job.warn("Scenes with no georeferencing are not in the mosaic or the patches.")
    finished = None
    if placed:
        mosaics = _write_mosaics(home, placed, has_cover, validated)
        finished, layer = FinishedMap(mosaics, has_cover), named_layer(None, "Class", legend=model.legend)
        (whole,) = map_pixels(open_cube(mosaics.classes, spectral=False), np.asarray, [layer], run.job.part(0.01))
        tally, unlike = finished.tally(run.job.part(0.01))
        tallies.append(tally)
        view = add_target_map(run, cubes, finished.grid, whole, model.labels, unlike, "scenes")
        add_patches(page, finished.write_patches(patches or "", run.staging, run.job.part(0.01)), view)
        write_unfamiliar(finished, stage_features(run.staging, home / UNFAMILIAR), run.job.part(0))
        files |= {
            "mosaic": Path(mosaics.classes),
            "applicability": Path(mosaics.applicability),
            "patches": home / PATCHES,
            "unfamiliar": home / UNFAMILIAR,
        }
    else:
        open_with_map(run, cubes, None, "")
        remove_earlier(run, [home / name for name in (PATCHES, UNFAMILIAR, *MOSAICS.values())])
    if not has_cover:
        remove_earlier(run, [home / MOSAICS["cover"], *(Path(scene_files(home, scene.name).cover) for scene in done)])
    if not validated:
        remove_earlier(run, [home / PLOTS])
    # Pixels of no known size cannot be added to hectares.
    for scene in () if grid.crs else (scene for scene in done if not scene.cube.grid.located):
        tallies.append(FinishedMap(scene_files(home, scene.name), has_cover).tally(run.job.part(0))[0])
    maps = {scene.name: scene_files(home, scene.name).classes for scene in done}
    page.record(target=name, scenes=status, maps=maps, scene_maps=maps, files={"mosaic": None} | files)
    return reduce(Tally.__add__, tallies), grid, finished


def describe_zones(
    run: Run,
    zones: LoadedZones | None,
    mosaic: FinishedMap | None,
    tally: Tally,
    estimate: WholeMapEstimate | None,
    home: Path,
    path: str | None,
) -> None:
    if zones and mosaic:
        add_zones(run, zones, mosaic, tally, estimate, path)
        run.report.figures["files"]["zones_out"] = home / ZONES_NAME
        return
    if zones:
        run.job.warn("No scene is georeferenced, so there are no figures for the zones.")
    if is_own_result(home / ZONES_NAME):
        remove_earlier(run, [home / ZONES_NAME])


def _write_mosaics(home: Path, scenes: list[CampaignScene], has_cover: bool, validated: Validated | None) -> MapFiles:
    def trained_on(grid: Grid) -> dict[str, str]:
        if validated is None:
            return {}
        cells = footprints(validated.plots.survey.features.take(validated.plots.sample.used), grid).cells
        return {TRAINED_KEY: training_note(grid, cells)}

    for layer, name in MOSAICS.items():
        if has_cover or layer != "cover":
            maps = [home / f"{scene.name}_{layer}.tif" for scene in scenes]
            write_mosaic(home / name, maps, trained_on if layer == "classes" else None)
    return MapFiles(*(str(home / name) for name in MOSAICS.values()))
