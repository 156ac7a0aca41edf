"""From settings and labelled pixels to a classifier: what `classify` and `compareclassifiers` share."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..dependencies import SCIKIT_LEARN
from ..engine.job import Job
from ..errors import MtmfError, listing
from ..inputs.bands import BandSet
from ..inputs.training import Labelled
from ..io.rasters.bands import Bands
from ..io.rasters.block import Raster
from ..io.rasters.cube import Cube
from ..io.rasters.grid import Grid
from ..io.rasters.trained import TRAINED_KEY, training_note
from ..io.rasters.writing.writer import Layer, named_layer
from ..io.staging import OptionalDestination
from ..methods.arrays import Floats, Ints, unit_length
from ..methods.learning import classifiers
from ..methods.learning.classifiers import SomHybrid, Training
from ..methods.learning.folds import stratified_folds
from ..methods.learning.learners import Fitted, quiet_learners
from ..methods.learning.som import Som, train_som
from ..options import Classifier
from ..passes.mapping import Mapped, map_pixels
from ..passes.neighbourhood import NEIGHBOUR_WEIGHT, apart_from, blended
from ..passes.sampling import read_cells, sample_pixels
from ..run import Run
from .models import BlendedModel, ClassesAndStrength, SpectralModel, load_model

NEEDS_SCIKIT_LEARN = (Classifier.SVM, Classifier.RANDOM_FOREST)
DEFAULT_ANGLE = 0.1
_PREDICT_ROWS = 2000
_SOM_SAMPLE_VALUES = 8_000_000


@dataclass(frozen=True)
class ClassifierSettings:
    """Each member is used by the methods that have a place for it.

    Parameters
    ----------
    normalize : divide every spectrum by its length
    max_deviations : minimum distance leaves pixels beyond this many class SDs unclassified; 0 is no limit
    max_angle : SAM's limit in radians, with 0 for none; by default 0.1 on spectra and none on MNF components
    class_angles : that limit for single classes, by name
    priors : maximum likelihood's, by class name and in any unit; by default equal
    shrinkage : from 0 to 1, how far class covariances move towards the pooled one
    som_side : neurons along a side of the square self-organising map
    som_steps : how many unlabelled pixels are shown to that map
    som_model : a SOM hybrid's MODEL file whose map is used instead of training one
    seed : of the samples, the folds and the training
    """

    normalize: bool = False
    max_deviations: float = 0
    max_angle: float | None = None
    class_angles: Mapping[str, float] = field(default_factory=dict)
    priors: Mapping[str, float] = field(default_factory=dict)
    shrinkage: float = 0
    som_side: int = 40
    som_steps: int = 300_000
    som_model: OptionalDestination = None
    seed: int = 0


def _per_class(given: Mapping[str, float], names: tuple[str, ...], default: float, what: str) -> Floats:
    lookup = {key.strip().casefold(): value for key, value in given.items()}
    if unknown := set(lookup) - {name.casefold() for name in names}:
        raise MtmfError(
            f"{what} names {listing(sorted(unknown))}, which is no class. The classes are: {listing(names, 30)}."
        )
    return np.array([lookup.get(name.casefold(), default) for name in names], float)


class Trainer:
    """Trains any method on some bands of one cube. The self-organising map, which needs no labels, is made once."""

    def __init__(
        self, cube: Cube, settings: ClassifierSettings, sample: Floats, som: Som | None = None, neighbours: float = 0
    ) -> None:
        self.neighbours = neighbours
        self.cube, self.settings, self._sample, self._som = cube, settings, sample, som
        self._source = BandSet.of(cube, sample[:2000])

    @classmethod
    def of(cls, run: Run, cube: Cube, settings: ClassifierSettings, methods: list[Classifier], job: Job) -> Trainer:
        if needy := [method.value for method in methods if method in NEEDS_SCIKIT_LEARN]:
            SCIKIT_LEARN.require(needy[0])
        run.settings(**vars(settings))
        som, needs_som = None, Classifier.SOM in methods or Classifier.BEST in methods
        if settings.som_model and needs_som:
            run.staging.protect([os.fspath(settings.som_model)])
            model = load_model(settings.som_model, job)[0]
            model = model.model if isinstance(model, BlendedModel) else model
            if not isinstance(model, SpectralModel) or not isinstance(model.rule, SomHybrid):
                raise MtmfError(f"{settings.som_model} is not the model of a SOM hybrid, so it has no map to reuse.")
            if model.normalize != settings.normalize:
                raise MtmfError(
                    f"The stored map was trained with NORMALIZE {'on' if model.normalize else 'off'}. Set it the same."
                )
            cube, som = model.source.fit(cube, "stored map", job.part(0.5)), model.rule.som
        size = min(_SOM_SAMPLE_VALUES // cube.n_bands, 300_000) if needs_som and som is None else 2000
        return cls(cube, settings, sample_pixels(cube, size, settings.seed, job.part(1)), som)

    def on_bands(self, positions: Floats) -> Trainer:
        if len(positions) == self.cube.n_bands:
            return self
        return Trainer(
            self.cube.using(self.cube.used[positions]), self.settings, self._sample[:, positions], None, self.neighbours
        )

    def with_neighbours(self, job: Job) -> Trainer:
        """The trainer of pixels that are mixed with those around them. A stored map serves it too."""
        sample = sample_pixels(blended(self.cube, NEIGHBOUR_WEIGHT), len(self._sample), self.settings.seed, job)
        return Trainer(
            self.cube, self.settings, sample, self._som if self.settings.som_model else None, NEIGHBOUR_WEIGHT
        )

    @property
    def raster(self) -> Raster:
        return blended(self.cube, self.neighbours)

    def seeing(self, labelled: Labelled, job: Job) -> Labelled:
        """The labelled pixels as this trainer sees them."""
        return replace(labelled, pixels=read_cells(self.raster, labelled.cells, job)) if self.neighbours else labelled

    def stored(self, model: SpectralModel) -> SpectralModel | BlendedModel:
        return BlendedModel(model, self.neighbours) if self.neighbours else model

    def predicted(
        self, method: Classifier, scored: Labelled, splits: Sequence[tuple[Labelled, Ints]], job: Job
    ) -> Ints:
        """The label that each scored pixel gets from the training set of its split; one past the last for none."""
        legend = scored.legend
        label_of = {value: index for index, value in enumerate((*legend.values, legend.unclassified))}
        predicted = np.zeros(len(scored.labels), int)
        for training, rows in splits:
            part = job.part(1 / len(splits))
            _, function = self.train(method, training, part.part(0.8))
            runs = np.array_split(scored.pixels[rows], len(rows) // _PREDICT_ROWS + 1)
            predicted[rows] = [label_of[v] for v in np.vstack(list(part.part(0.2).map(function, runs)))[:, 0].tolist()]
        return predicted

    def prepared(self, pixels: Floats) -> Floats:
        return unit_length(pixels) if self.settings.normalize else pixels

    def som(self, job: Job) -> Som:
        if self._som is None:
            s = self.settings
            self._som = train_som(self.prepared(self._sample), s.som_side, s.som_steps, s.seed, job.tick)
        return self._som

    def train(self, method: Classifier, labelled: Labelled, job: Job) -> tuple[SpectralModel, ClassesAndStrength]:
        """Classes of the legend that ``labelled`` lacks, as a fold's may, are left out of the model."""
        s, everyone = self.settings, labelled.legend
        present, labels = np.unique(labelled.labels, return_inverse=True)
        if not len(present):
            raise MtmfError("No training pixel is left.")
        if len(present) < 2:
            raise MtmfError(
                f"The training pixels have only one class ('{everyone.names[present[0]]}'). At least two are needed."
            )
        legend = everyone.take(present.tolist())
        training = Training(self.prepared(labelled.pixels), labels, labelled.groups, legend.names)
        rule, fitted = self._rule(method, training, everyone.names, present, job)
        model = SpectralModel(self._source, s.normalize, rule, legend)
        return model, model.function(fitted)

    def _rule(
        self, method: Classifier, training: Training, names: tuple[str, ...], present: Floats, job: Job
    ) -> tuple[Any, Fitted | None]:
        s = self.settings
        if method in NEEDS_SCIKIT_LEARN:
            with quiet_learners():
                stored, fitted = classifiers.learner(training, method, s.seed, job.part(0).map)
            return stored, fitted
        if method is Classifier.BEST:
            raise LookupError("the best method must be chosen first")
        if method is Classifier.KERNEL_RIDGE:
            return job.part(0).call(lambda: classifiers.kernel_ridge(training, s.seed, lambda _: job.check())), None
        if method is Classifier.SOM:
            som = self.som(job)
            return job.part(0).call(lambda: classifiers.som_hybrid(training, som, s.seed)), None
        if method is Classifier.MINIMUM_DISTANCE:
            return classifiers.nearest_mean(training, s.max_deviations), None
        if method is Classifier.SAM:
            angle = s.max_angle if s.max_angle is not None else 0 if self._source.space else DEFAULT_ANGLE
            return classifiers.smallest_angle(
                training, _per_class(s.class_angles, names, angle, "CLASS_ANGLES")[present]
            ), None
        priors = np.ones(len(present))
        if s.priors and method is Classifier.MAXIMUM_LIKELIHOOD:
            priors = _per_class(s.priors, names, 0, "PRIORS")[present]
            if not (priors > 0).all():
                raise MtmfError(f"PRIORS needs a positive number for every class: {listing(names, 30)}.")
        return job.part(0).call(lambda: classifiers.most_likely(training, method, priors, s.shrinkage)), None


def write_classes(
    raster: Raster, function: ClassesAndStrength, trained: Ints, classes: str | None, strength: str | None, job: Job
) -> Mapped:
    """``trained`` are the cells of the training pixels."""
    metadata = {TRAINED_KEY: training_note(raster.grid, trained)}
    layers = [Layer(classes, Bands(("Class",)), function.legend, metadata), named_layer(strength, "Strength")]
    return map_pixels(raster, function, layers, job)[0]


def fold_rows(labelled: Labelled, n_folds: int, seed: int, apart_on: Grid | None) -> list[tuple[Ints, Ints]]:
    """The rows to train on and to predict in each fold. With a grid, no window of the two shares a pixel."""
    folds, splits = stratified_folds(labelled.labels, labelled.groups, n_folds, seed), []
    for fold in range(folds.max() + 1):
        train = folds != fold
        if apart_on is not None:
            train &= apart_from(labelled.cells, labelled.cells[folds == fold], apart_on)
        splits.append((np.flatnonzero(train), np.flatnonzero(folds == fold)))
    return splits
