"""What the MODEL file of a target's map holds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Optional, Union

from ...inputs.bands import BandSet
from ...io.rasters.grid import Grid
from ...methods.arrays import Floats
from ...methods.cover.predictor import ClassRule, Predictor, Scorer
from ...methods.learning.learners import Fitted, StoredLearner
from ...methods.legend import Legend
from ...methods.spatial.smoothing import Smoothing


@dataclass(frozen=True)
class ScoreBands:
    """The input of a model from `postclassify`: bands of a score raster, then all bands of an extra raster."""

    band_names: tuple[str, ...]
    extra_names: tuple[str, ...]


@dataclass(frozen=True)
class MapLabels:
    """What a map says of itself.

    Parameters
    ----------
    target : its name
    meaning : where it counts as present, in words
    trained_on : the `training_note` of the plots' pixels, on the image that the model was made on
    """

    target: str
    legend: Legend
    meaning: str
    trained_on: str


@dataclass(frozen=True)
class MapModel:
    """A `Predictor` as data, with the bands that it needs and the labels of its map.

    Parameters
    ----------
    pixel_size : of the image that it was made on, in metres; 0 if that had no CRS
    samples : (n, k) the predictors of what it was trained on, by which its boundary can be drawn
    """

    source: Union[BandSet, ScoreBands]
    scorer: Scorer
    smoothing: Smoothing
    rule: ClassRule
    learner: Optional[StoredLearner]
    min_patch: float
    pixel_size: float
    labels: MapLabels
    samples: Floats

    def __post_init__(self) -> None:
        if self.rule.breaks.shape != (len(self.legend.values) - 1,):
            raise ValueError("its classes and its legend differ in number")
        if isinstance(self.source, ScoreBands) != (self.scorer.index is None):
            raise ValueError("its bands do not fit its scorer")

    @classmethod
    def of(
        cls,
        predictor: Predictor,
        source: BandSet | ScoreBands,
        grid: Grid,
        labels: MapLabels,
        samples: Floats,
        learner: StoredLearner | None = None,
    ) -> MapModel:
        size = grid.pixel_size() if grid.crs else 0.0
        scorer, smoothing, rule = predictor.scorer, predictor.smoothing, predictor.rule
        return cls(source, scorer, smoothing, rule, learner, float(predictor.min_patch), size, labels, samples)

    @property
    def legend(self) -> Legend:
        return self.labels.legend

    @property
    def n_inputs(self) -> int:
        if isinstance(self.source, ScoreBands):
            return len(self.source.band_names) + len(self.source.extra_names)
        return len(self.source.bands)

    def predictor(self, learner: Fitted | None, grid: Grid | None = None) -> Predictor:
        """``learner`` is the stored one, fitted again. On another ``grid``, plots and blurs keep their true size."""
        scorer, smoothing = self.scorer, self.smoothing
        finer = self.pixel_size / grid.pixel_size() if grid is not None and grid.crs and self.pixel_size else 1
        if smoothing.side > 1:
            smoothing = replace(smoothing, side=max(round(smoothing.side * finer, 2), 1))
        if scorer.blurred is not None:
            scorer = replace(
                scorer, blurred=replace(scorer.blurred, components=scorer.blurred.components.on_finer(finer))
            )
        return Predictor(scorer, smoothing, self.rule, learner, self.min_patch)
