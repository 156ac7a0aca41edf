"""The synthetic sample scene as files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ...engine.job import Job
from ...io.gdal_calls import spatial_reference
from ...io.rasters.bands import Bands
from ...io.rasters.grid import Grid, Window
from ...io.rasters.writing.writer import Layer, RasterWriter, named_layer
from ...io.spectra.writer import write_spectra
from ...io.staging import Destination
from ...io.tables.features import Features, point_wkb
from ...io.tables.writer import stage_features, write_features
from ...methods.arrays import Ints
from ...methods.preparation import synthetic
from ...run import running
from ...summaries.start import SampleDataSummary

FILES = {
    "image": "sample_cube.tif",
    "target": "sample_target.csv",
    "plots": "sample_plots.gpkg",
    "abundances": "sample_abundances.tif",
    "endmembers": "sample_endmembers.csv",
    "training": "sample_training.gpkg",
}
_TRAINING_PIXELS = 25


def sample_data(folder: Destination, *, seed: int = 0, job: Job | None = None) -> SampleDataSummary:
    """Write a synthetic landscape: a cube, its spectra, field plots, training points and the true abundances.

    Parameters
    ----------
    folder : where to write the files
    seed : each gives another landscape
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    SampleDataSummary : its ``files`` has the path of each part
    """
    with running("Synthetic sample data", job) as run:
        finals = {key: str(Path(folder) / name) for key, name in FILES.items()}
        paths = {
            key: (stage_features(run.staging, p) if p.endswith(".gpkg") else None) or run.staging.path(p)
            for key, p in finals.items()
        }
        scene = run.job.part(0.7).call(lambda: synthetic.make_landscape(seed))
        side, wavelengths = synthetic.SIDE, synthetic.WAVELENGTHS
        grid = Grid(side, side, (370_000, 10, 0, 4_940_000, 0, -10), spatial_reference("EPSG:32613").ExportToWkt())
        bands = Bands(
            tuple(f"{value:g} nm" for value in wavelengths), wavelengths, np.full(len(wavelengths), synthetic.FWHM)
        )
        for layer, values in (
            (Layer(paths["image"], bands, bad=scene.bad_bands), scene.cube),
            (named_layer(paths["abundances"], *synthetic.MATERIALS), scene.abundances),
        ):
            with RasterWriter(layer, grid) as writer:
                writer.write(Window(0, 0, side, side), values)
        field = np.arange(350.0, 2501)
        spectra = synthetic.material_spectra(field)
        write_spectra(paths["target"], ["weed"], spectra[[synthetic.TARGET]], field)
        write_spectra(paths["endmembers"], synthetic.MATERIALS[: synthetic.LOOK_ALIKE], spectra, field)

        def points(rows_and_columns: Ints, columns: dict[str, list[Any]]) -> Features:
            shapes = [point_wkb(x, y) for x, y in grid.to_map(rows_and_columns[:, ::-1] + 0.5)]
            return Features("", range(len(shapes)), columns, shapes, grid.crs)

        numbers = list(range(1, len(scene.plots) + 1))
        write_features(paths["plots"], points(scene.plots, {"plot": numbers, "cover": scene.plot_cover.tolist()}))
        purest = np.argsort(-scene.abundances.reshape(side * side, -1), axis=0, kind="stable")[
            : 4 * _TRAINING_PIXELS : 4
        ]
        classes = [name for name in synthetic.MATERIALS for _ in purest]
        write_features(
            paths["training"], points(np.column_stack(np.divmod(purest.T.ravel(), side)), {"class": classes})
        )
        run.report.record(files=finals)
    return run.summary
