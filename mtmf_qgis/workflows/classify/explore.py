"""What the explorer shows: the scene, the plots and a model's boundary in the plane of MF and infeasibility."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...fitting.models import BlendedModel, SpectralModel, load_model
from ...fitting.target.model import MapModel
from ...inputs.plots import Plots, load_survey
from ...inputs.scores import score_bands
from ...io.rasters.reading.opening import RasterSource
from ...io.staging import Destination, OptionalDestination
from ...methods.arrays import Floats, Ints
from ...methods.detection.score_plane import plane_classes, plane_density, plane_limits, plane_points
from ...passes.bad_bands import no_valid_pixels
from ...passes.sampling import sample_pixels
from ...run import running

_BOUNDARY_STEPS = 300


@dataclass(frozen=True)
class ScorePlane:
    """``density`` (0 to 1) and ``classes`` span ``limits`` row by row from the lower corner."""

    limits: Floats
    density: Floats
    classes: Ints | None
    ids: list[int]
    scores: Floats
    cover: Floats
    warnings: list[str]


def explore(scores: RasterSource, plots: Plots | None, model: OptionalDestination, job: Job) -> ScorePlane:
    with running("Explorer", job) as run:
        cube = score_bands(run.raster(scores, "Scores"), "", run.job)
        if cube.n_bands < 2:
            raise MtmfError(f"{cube.name} has a single band. Choose a layer of MF and infeasibility.")
        scene = sample_pixels(cube, 200_000, 0, run.job.part(0.7))
        if not len(scene):
            raise no_valid_pixels(cube)
        ids, points, cover, classes = [], np.zeros((0, 2)), np.zeros(0), None
        if plots is not None:
            survey = load_survey(run, plots)
            sample = survey.sample([cube], run.job.part(0.1))
            ids = [survey.features.ids[row] for row in sample.used]
            points, cover = sample.means(sample.pixels), survey.cover.percent[sample.used]
        limits = plane_limits(scene, points)
        if model:
            classify, predictors = _boundary(model, run.job.part(0.2))
            grid = plane_points(limits, _BOUNDARY_STEPS)
            classes = plane_classes(classify, predictors, grid).reshape(_BOUNDARY_STEPS, -1)
    return ScorePlane(limits, plane_density(scene, limits), classes, ids, points, cover, job.warnings)


def _boundary(path: Destination, job: Job) -> tuple[Callable[[Floats], Ints], Floats]:
    """A model's classes as a function of its predictors, and the predictors that it was trained on."""
    model, fitted = load_model(path, job)
    if isinstance(model, MapModel):
        if model.samples.shape[1] >= 2:
            return model.predictor(fitted).classes, model.samples
    elif not isinstance(model, (SpectralModel, BlendedModel)) and fitted is not None and len(fitted.centre) >= 2:
        return lambda predictors: fitted(predictors).argmax(axis=1), model.learner.predictors
    raise MtmfError(f"The model {path} was not made on MF and infeasibility, so it has no boundary here.")
