"""Mapping another image with a stored model."""

from __future__ import annotations

import os

from ...engine.job import Job
from ...errors import MtmfError, listing
from ...fitting.legacy.version_1 import ChainModel, ScoreModel, class_layers
from ...fitting.models import BlendedModel, Model, SpectralModel, load_model
from ...fitting.target.model import MapModel, ScoreBands
from ...fitting.target.sieve import require_patch_units
from ...fitting.target.tally import FinishedMap
from ...fitting.target.whole_map_report import warn_if_unlike
from ...fitting.target.writing import MapFiles, write_map
from ...inputs.scores import with_extra_raster
from ...io.rasters.block import Raster
from ...io.rasters.cube import Cube
from ...io.rasters.reading.opening import RasterSource
from ...io.rasters.writing.writer import named_layer
from ...io.staging import Destination, OptionalDestination
from ...passes.mapping import map_pixels
from ...passes.neighbourhood import blended
from ...run import MaskSource, Run, running
from ...summaries.classify import ApplyModelSummary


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
    applicability: OptionalDestination = None,
    job: Job | None = None,
) -> ApplyModelSummary:
    """Apply a model from `postclassify` (to scores), or from `maptarget` or `classify` (to a cube).

    Parameters
    ----------
    image : the scores or the cube
    model : the path of the model
    output : path for the class map
    mask : polygons, or a raster that is non-zero where pixels are to be used
    extra_raster : the extra predictors, for a model that was made with some
    probability : path for the probabilities or, from a `classify` model, the strength
    scores, cover : paths for MF and infeasibility, and for percent cover; they need a model from `maptarget`
    applicability : path for a raster that is 1 where the ground is like the model's plots, else 0
    job : threads, progress, messages and cancelling

    Returns
    -------
    ApplyModelSummary : the pixels of each class
    """
    with running("Apply a model", job) as run:
        run.uses("Model", os.fspath(model), (os.fspath(model),))
        loaded, fitted = load_model(model, run.job.part(0.1))
        raster = _input_of(run, loaded, image, mask, extra_raster)
        run.job.note("The accuracy measured where the model was made need not hold on this image. Check it with plots.")

        wanted = {"scores": scores, "cover": cover, "applicability": applicability}
        if isinstance(loaded, MapModel):
            require_patch_units(loaded.min_patch, raster.grid, "the image")
            files = MapFiles.staged(run.staging, output, probability=probability, **wanted)
            predictor = loaded.predictor(fitted, raster.grid)
            classes = write_map(raster, predictor, loaded.labels, files, run.staging, run.job.part(0.65)).classes
            warn_if_unlike(run, FinishedMap(files, False).tally(run.job.part(1))[0])
            offered = loaded.scorer.index is not None, loaded.rule.has_cover, True
        else:
            paths = run.staging.path(output), run.staging.optional(probability)
            layers = class_layers(loaded.legend, *paths)
            if isinstance(loaded, (SpectralModel, BlendedModel)):
                layers[1] = named_layer(paths[1], "Strength")
            elif isinstance(loaded, ChainModel):
                layers = loaded.layers(*paths, run.staging.optional(scores), run.staging.optional(cover))
            function = loaded.function(fitted)  # type: ignore[arg-type]
            classes = map_pixels(raster, function, layers, run.job.part(1))[0]
            offered = len(layers) > 2, len(layers) > 3, False
        if lacking := [name for (name, path), given in zip(wanted.items(), offered) if path and not given]:
            run.job.warn(f"This model does not give all that was asked for: {listing(lacking)}.")
        run.report.record(pixels=classes.pixels)
    return run.summary


def _input_of(run: Run, model: Model, image: RasterSource, mask: MaskSource, extra: RasterSource | None) -> Raster:
    """The image with the bands that the model was made on."""
    if isinstance(model, BlendedModel):
        cube = model.model.source.fit(run.cube(image, mask, all_bands=True), "model", run.job.part(0.2))
        return blended(cube, model.neighbours)
    source = ScoreBands(model.band_names, model.extra_names) if isinstance(model, ScoreModel) else model.source
    if isinstance(source, ScoreBands):
        cube = run.raster(image, "Image")
        return _scores(run, cube.within(run.mask(mask, cube.grid)), source, extra)
    return source.fit(run.cube(image, mask, all_bands=True), "model", run.job.part(0.2))


def _scores(run: Run, cube: Cube, model: ScoreBands, extra: RasterSource | None) -> Raster:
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
