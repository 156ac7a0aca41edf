"""Fine abundances or classes over plots, as a table."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError, listing
from ...io.rasters.bands import Bands
from ...io.rasters.footprints import off_image_error, pixel_shapes
from ...io.staging import Destination
from ...io.tables.features import Features, FeatureSource
from ...io.tables.writer import write_features
from ...passes.aggregating import Fine, OntoPolygon
from ...run import Run


@dataclass(frozen=True)
class PlotTable:
    """Plots to aggregate to, and the table that gets a row for each.

    Parameters
    ----------
    plots : polygons in any CRS
    output : where to write the table: plot, version, the percent of each class, and coverage
    id_field : the field that names each plot; by default its feature id
    version : what the table calls these data, for `compare_reference`
    """

    plots: FeatureSource
    output: Destination
    id_field: str = ""
    version: str = "AMRD"


def onto_plots(
    run: Run, fine: Fine, bands: Bands, table: PlotTable, path: str | None, minimum: float, job: Job
) -> None:
    plots, grid = run.features(table.plots, "Plots"), fine.cube.grid
    shapes = pixel_shapes(plots, grid)
    if any(shape is not None and shape.GetDimension() < 2 for shape in shapes):
        raise MtmfError(f"{plots.name} must hold polygons. Buffer points to the size of the plots first.")
    task = OntoPolygon(fine, job.block_values, minimum)
    rows = np.reshape(
        list(job.map(task, [shape and bytes(shape.ExportToWkb()) for shape in shapes])), (len(shapes), fine.count + 1)
    )
    lacking = np.isnan(rows[:, 0])
    if lacking.all():
        raise off_image_error(plots, grid, "plots")
    names = plots.column(table.id_field) if table.id_field else list(plots.ids)
    if lacking.any():
        job.warn(
            f"{lacking.sum()} plots are too little covered and have empty rows: "
            f"{listing(np.array(names, object)[lacking])}."
        )
    to_percent = 100 if np.nanmax(rows[:, :-1]) <= 2 else 1
    job.note("The plot table is in percent." if to_percent == 100 else "The plot table is in the units of the raster.")
    columns: dict[str, list[Any]] = {"plot": names, "version": [table.version] * len(rows)}
    for name, values in zip(bands.names, to_percent * rows[:, :-1].T):
        columns[f"{name}_{len(columns)}" if name in columns or name == "coverage" else name] = values.tolist()
    columns["coverage"] = rows[:, -1].tolist()
    write_features(path, Features("", plots.ids, columns))
    run.report.say(f"{(~lacking).sum()} of {len(rows)} plots have a row in {Path(table.output).name}.")
    run.report.record(plots=int((~lacking).sum()))
