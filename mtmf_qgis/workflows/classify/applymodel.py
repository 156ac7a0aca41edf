"""Mapping another image with a stored model."""

from __future__ import annotations

import os

from ...engine.job import Job
from ...errors import MtmfError, listing
from ...fitting.models import ChainModel, ScoreModel, class_layers, load_model
from ...inputs.scores import with_extra_raster
from ...io.rasters.block import Raster
from ...io.rasters.cube import Cube
from ...io.rasters.opening import RasterSource
from ...io.rasters.writer import named_layer
from ...io.staging import Destination, OptionalDestination
from ...passes.mapping import map_pixels
from ...run import MaskSource, Run, Summary, running


def apply_model(
    image: RasterSource,
    model: Destination,
    output: Destination,
    *,
    mask: MaskSource = None,
    extra_raster: RasterSource | None = None,
    probability: OptionalDestination = None,
    scores: OptionalDestination = None,
    cover: OptionalDestination = None,
    job: Job | None = None,
) -> Summary:
    """Apply a model from `postclassify` (to scores), or from `maptarget` or `classify` (to a cube).

    ``probability`` gets the strength of a `classify` model. ``scores`` and ``cover`` need one from `maptarget`.
    """
    with running("Apply a model", job) as run:
        run.uses("Model", os.fspath(model), (os.fspath(model),))
        loaded, _, function = load_model(model, run.job.part(0.1))
        cube = run.raster(image, "Image", spectral=not isinstance(loaded, ScoreModel))
        cube = cube.within(run.mask(mask, cube.grid))
        paths = run.staging.path(output), run.staging.optional(probability)
        raster: Raster
        if isinstance(loaded, ScoreModel):
            raster, layers = _scores(run, cube, loaded, extra_raster), class_layers(loaded.legend, *paths)
        else:
            raster = loaded.source.fit(cube, "model", run.job.part(0.2))
            layers = [named_layer(paths[0], "Class", legend=loaded.legend), named_layer(paths[1], "Strength")]
        if isinstance(loaded, ChainModel):
            layers = loaded.layers(*paths, run.staging.optional(scores), run.staging.optional(cover))
        if (scores and len(layers) < 3) or (cover and len(layers) < 4):
            run.job.warn("This model does not give all of the scores and cover that were asked for.")
        run.job.note("The accuracy measured where the model was made need not hold on this image. Check it with plots.")
        mapped = map_pixels(raster, function, layers, run.job.part(1))
        run.report.record(pixels=mapped[0].pixels)
    return run.summary


def _scores(run: Run, cube: Cube, model: ScoreModel, extra: RasterSource | None) -> Raster:
    names = cube.all_bands.names
    if all(name in names for name in model.band_names):
        cube = cube.using([names.index(name) for name in model.band_names])
    elif len(names) == len(model.band_names) and cube.all_bands.wavelengths is None:
        run.job.warn(f"The model was made on {listing(model.band_names)}; {listing(names)} were taken in their place.")
    else:
        raise MtmfError(
            f"{cube.name} does not fit the model, which needs the bands {listing(model.band_names)}; it has "
            f"{listing(names, 4)}. A model from post-classification applies to MTMF scores, not to a cube."
        )
    raster, extra_names = with_extra_raster(run, cube, extra)
    if len(extra_names) != len(model.extra_names):
        raise MtmfError(
            f"The model needs {len(model.extra_names)} extra predictor bands ({listing(model.extra_names)}), but "
            f"EXTRA_PREDICTORS gives {len(extra_names)}."
        )
    return raster
