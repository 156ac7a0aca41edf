"""From pixels to the map. A fold and the finished map both go through `Predictor`, and through nothing else.

    values = predictor.scorer(pixels)       pixel by pixel; the costly step
    prediction = predictor(block of values with its margin)

Only the sieve comes after that, since a patch can reach any distance. It tells the predictor which pixels to drop.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Optional

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..assessment.applicability import Domain
from ..learning.learners import Fitted
from ..spatial.smoothing import Smoothing, inside_margin
from .cover_classes import as_absent, presence_first, within_class
from .distribution import CoverDistribution
from .index import CoverIndex

# A scorer's first value is 1 where the pixel is like the plots, else 0. The others are the predictors.
_APPLICABILITY, _PREDICTORS = 0, slice(1, None)
# Where a scorer of spectra has MF and infeasibility.
MTMF_SCORES = slice(1, 3)


@dataclass(frozen=True)
class Scorer:
    """Pixels to (n_pixels, n_values): applicability, then the predictors.

    With an ``index`` the pixels are spectra, and the predictors are MF, infeasibility and that index. Without one the
    pixels are the predictors. ``domain`` is of the pixels or, with ``domain_of_scores``, of MF and infeasibility.
    """

    index: Optional[CoverIndex]
    domain: Domain
    domain_of_scores: bool = False

    @property
    def n_values(self) -> int:
        return 1 + (len(self.domain.centre) if self.index is None else 3)

    def __call__(self, pixels: Floats) -> Floats:
        predictors = pixels if self.index is None else self.index(pixels)
        like_plots = self.domain(predictors[:, :2] if self.domain_of_scores else pixels)
        # A map keeps these in a float32 file, so a fold must round them alike.
        return np.column_stack([like_plots, predictors]).astype(np.float32)


@dataclass(frozen=True)
class ClassRule:
    """How predictors become classes and cover.

    Parameters
    ----------
    breaks : (n_classes - 1,) the percent cover that parts the classes, as the legend gives it
    cuts : the true cover at which a crew's record crosses each break; see `RecordedCover.cuts`
    distribution : of cover, given the last predictor; None where a learner works on scores alone
    has_cover : false where the plots only said present or absent
    """

    breaks: Floats
    cuts: Floats
    distribution: Optional[CoverDistribution]
    has_cover: bool

    def __post_init__(self) -> None:
        if self.breaks.shape != self.cuts.shape or (self.has_cover and self.distribution is None):
            raise ValueError("the parts of its class rule do not fit together")

    def classes(self, probabilities: Floats) -> Ints:
        return presence_first(probabilities)


class Prediction(NamedTuple):
    """For n valid pixels, in reading order.

    ``probabilities`` is (n, n_classes). ``cover`` is (n, 3), the estimate and the ends of its 90% interval in
    percent, or (n, 0) for a map without cover.
    """

    classes: Ints
    probabilities: Floats
    like_plots: Bools
    cover: Floats


@dataclass(frozen=True)
class Predictor:
    """A fitted model of one scene.

    With a ``learner``, that gives the probabilities from the leading predictors, as in Routh et al. (2018).
    Patches under ``min_patch`` hectares are to be dropped.
    """

    scorer: Scorer
    smoothing: Smoothing
    rule: ClassRule
    learner: Fitted | None
    min_patch: float

    @property
    def margin(self) -> int:
        return self.smoothing.margin

    def valid(self, values: Floats) -> Bools:
        """(..., rows, columns): the pixels of a block that get a prediction."""
        return np.isfinite(inside_margin(values, self.margin)[..., _APPLICABILITY])

    def probabilities(self, predictors: Floats) -> Floats:
        """(n, n_classes), from predictors that are already smoothed."""
        if self.learner is not None:
            return self.learner(predictors[:, : len(self.learner.centre)])
        if self.rule.distribution is None:
            raise ValueError("it has neither a learner nor a distribution of cover")
        return self.rule.distribution.probabilities(predictors[:, -1], self.rule.cuts)

    def classes(self, predictors: Floats) -> Ints:
        """(n,), from predictors that are already smoothed, before the sieve."""
        return self.rule.classes(self.probabilities(predictors))

    def _smoothed(self, values: Floats) -> Floats:
        # Without a learner, the index alone counts.
        needed = values[..., -1:] if self.learner is None else values[..., _PREDICTORS]
        return self.smoothing(needed.astype(float))[self.valid(values)]

    def present(self, values: Floats) -> Bools:
        """(..., rows, columns): where the target is, before the sieve."""
        valid = self.valid(values)
        present = np.zeros(valid.shape, bool)
        if valid.any():
            present[valid] = self.classes(self._smoothed(values)) > 0
        return present

    def __call__(self, values: Floats, specks: Bools | None = None) -> Prediction:
        """The map of a block, which must have a valid pixel.

        Parameters
        ----------
        values : (..., rows + 2 margin, columns + 2 margin, n_values) from the scorer; NaN where there is no pixel
        specks : (..., rows, columns) the pixels that the sieve drops
        """
        valid, predictors = self.valid(values), self._smoothed(values)
        probabilities = self.probabilities(predictors)
        if specks is not None:
            probabilities[specks[valid]] = as_absent(probabilities[specks[valid]])
        classes = self.rule.classes(probabilities)
        cover = np.zeros((len(classes), 0))
        if self.rule.has_cover and self.rule.distribution is not None:
            cover = within_class(self.rule.distribution.cover(predictors[:, -1]), classes, self.rule.breaks)
        like_plots = inside_margin(values, self.margin)[..., _APPLICABILITY][valid] > 0
        return Prediction(classes, probabilities, like_plots, cover)
