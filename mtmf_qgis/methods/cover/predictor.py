"""From pixels to the map. A fold and the finished map both go through `Predictor`, and through nothing else.

    values = predictor.scorer(pixels)       pixel by pixel; the costly step
    values = predictor.scorer.over_block(block of those with its reach)
    prediction = predictor(block of values with its margin)

Only the sieve comes after that, since a patch can reach any distance. It tells the predictor which pixels to drop.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Optional

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..assessment.applicability import Domain
from ..learning.learners import Fitted
from ..projections import Projections
from ..spatial.smoothing import Smoothing, inside_margin
from .blurred import BlurredTerms
from .cover_classes import EVEN_ODDS, as_absent, presence_first, within_class
from .distribution import CoverDistribution
from .index import CoverIndex

# A scorer's first value is 1 where the pixel is like the plots, else 0. The others are the predictors.
_APPLICABILITY, _PREDICTORS = 0, slice(1, None)
# Where a scorer of spectra has MF and infeasibility.
MTMF_SCORES = slice(1, 3)
# Cuts are in whole percent.
_LOWEST_CUT = 0.01


@dataclass(frozen=True)
class Scorer:
    """Pixels to (n_pixels, n_values): applicability, then the predictors.

    With an ``index`` the pixels are spectra, and the predictors are MF, infeasibility and that index. Without one the
    pixels are the predictors. ``domain`` is of the pixels or, with ``domain_of_scores``, of MF and infeasibility.

    With ``blurred`` terms, a pixel alone does not give its index. Its components then follow its values, until
    `over_block` or `at_pixels` has added those terms.
    """

    index: Optional[CoverIndex]
    domain: Domain
    domain_of_scores: bool = False
    blurred: Optional[BlurredTerms] = None

    def __post_init__(self) -> None:
        if self.blurred is not None and self.index is None:
            raise ValueError("it has blurred terms but no index")

    @property
    def n_values(self) -> int:
        return 1 + (len(self.domain.centre) if self.index is None else 3)

    @property
    def n_components(self) -> int:
        return 0 if self.blurred is None else self.blurred.components.count

    @property
    def reach(self) -> int:
        """How many pixels beyond a block its values depend on."""
        return 0 if self.blurred is None else self.blurred.reach

    @cached_property
    def _projections(self) -> Projections:
        """Those of the index, then the domain's if that is of the pixels, then that of any blurred components."""
        parts = [] if self.index is None else self.index.linear_parts
        if not self.domain_of_scores:
            parts.append(self.domain.linear_part)
        if self.blurred is not None:
            parts.append(self.blurred.components.basis.linear_part)
        return Projections(parts)

    def __call__(self, pixels: Floats) -> Floats:
        """(n_pixels, n_values + n_components)"""
        projected = self._projections(pixels)
        # A map keeps these in a float32 file, so a fold must round them alike.
        values = np.empty((len(pixels), self.n_values + self.n_components), np.float32)
        if self.blurred is not None:
            values[:, self.n_values :] = self.blurred.components.limited(projected.pop())
        places = None if self.domain_of_scores else projected.pop()
        predictors = pixels if self.index is None else self.index.of_projected(projected)
        values[:, _APPLICABILITY] = self.domain(predictors[:, :2]) if places is None else self.domain.holds(places)
        values[:, 1 : self.n_values] = predictors
        return values

    def over_block(self, block: Floats) -> Floats:
        """(rows + 2 reach, columns + 2 reach, n_values + n_components) to (rows, columns, n_values)."""
        if self.blurred is None:
            return block
        values = inside_margin(block, self.reach)[..., : self.n_values].copy()
        values[..., -1] += self.blurred.over_block(block[..., self.n_values :])
        return values

    def at_pixels(self, own: Floats, blurred: Floats) -> Floats:
        """What `over_block` gives, from the pixels' ``own`` values and their ``blurred`` components."""
        values = own[:, : self.n_values].copy()
        if self.blurred is not None:
            values[:, -1] += self.blurred.at_pixels(blurred)
        return values


@dataclass(frozen=True)
class ClassRule:
    """How predictors become classes and cover.

    Parameters
    ----------
    breaks : (n_classes - 1,) the percent cover that parts the classes, as the legend gives it
    cuts : the true cover at which a crew's record crosses each break; see `RecordedCover.cuts`
    distribution : of cover, given the last predictor; None where a learner works on scores alone
    has_cover : false where the plots only said present or absent
    present_from : the probability over which the target is mapped as present
    """

    breaks: Floats
    cuts: Floats
    distribution: Optional[CoverDistribution]
    has_cover: bool
    present_from: float = EVEN_ODDS

    def __post_init__(self) -> None:
        if self.breaks.shape != self.cuts.shape or (self.has_cover and self.distribution is None):
            raise ValueError("the parts of its class rule do not fit together")
        if not _LOWEST_CUT <= self.present_from < 1:
            raise ValueError("its cut of probability is out of range")

    def classes(self, probabilities: Floats) -> Ints:
        return presence_first(probabilities, self.present_from)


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
            probabilities[specks[valid]] = as_absent(probabilities[specks[valid]], self.rule.present_from)
        classes = self.rule.classes(probabilities)
        cover = np.zeros((len(classes), 0))
        if self.rule.has_cover and self.rule.distribution is not None:
            cover = within_class(self.rule.distribution.cover(predictors[:, -1]), classes, self.rule.breaks)
        like_plots = inside_margin(values, self.margin)[..., _APPLICABILITY][valid] > 0
        return Prediction(classes, probabilities, like_plots, cover)
