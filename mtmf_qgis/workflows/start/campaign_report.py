"""The mosaic and the report of a campaign."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...errors import listing
from ...fitting.target.chain import FittedChain
from ...io.rasters.mosaic import write_mosaic
from ...io.rasters.opening import open_cube
from ...io.rasters.writer import named_layer
from ...passes.mapping import map_pixels
from ...report.images import add_class_map
from ...run import Run
from .campaign_scenes import CampaignScene, surviving
from .maptarget_report import add_chain

MOSAIC = "mosaic.vrt"


PLOTS = "plots.gpkg"


def describe_campaign(
    run: Run, scenes: list[CampaignScene], fitted: FittedChain, name: str, home: Path, bin_width: float
) -> None:
    page, done, legend = run.report, surviving(scenes), fitted.learned.design.legend
    page.title = "Campaign" if name == "target" else f"Campaign: {name}"
    page.say(f"{len(done)} of {len(scenes)} scenes are mapped.")
    page.section(
        "Scenes", "Where scenes overlap, the earlier one gives the plots their scores and lies on top in the mosaic."
    )
    plot_counts = {
        s.name: len(np.unique(o)) for s, o in zip((s for s in scenes if s.prepared is not None), fitted.sample.owners)
    }
    if unchecked := [scene.name for scene in done if not plot_counts[scene.name]]:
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
    maps = {scene.name: home / f"{scene.name}_classes.tif" for scene in done}
    placed = [maps[scene.name] for scene in done if scene.cube.grid.located]
    if len(placed) < len(done):
        run.job.warn("Scenes with no georeferencing are not in the mosaic.")
    if placed:
        write_mosaic(home / MOSAIC, placed)
        mosaic = open_cube(home / MOSAIC, spectral=False)
        (whole,) = map_pixels(mosaic, np.asarray, [named_layer(None, "Class", legend=legend)], run.job.part(0.03))
        add_class_map(page, whole.preview, legend, whole.pixels, whole.areas if mosaic.grid.crs else None)
    page.record(
        target=name,
        scenes=status,
        maps=maps,
        files={"mosaic": home / MOSAIC if placed else None, "plots_out": home / PLOTS},
    )
    results = [scene.result for scene in done if scene.result]
    pixels = dict(zip(legend.values, map(sum, zip(*(result.pixels for result in results)))))
    add_chain(run, fitted, pixels, np.vstack([result.scores for result in results]), bin_width)
