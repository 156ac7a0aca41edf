"""Whether the given spectrum is that of the plots' target, and what the map owes to it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...methods.arrays import Floats, correlation, spectral_angles
from ...methods.cover.bases import HALF_WHITENED, principal_basis
from ...methods.cover.blurred import BLURRED
from ...methods.cover.candidates import spectrum_at
from ...methods.cover.predictor_sets import COMPONENTS, LIBRARY, predictor_sets
from ...methods.cover.ridge import fit_ridge
from ...methods.cover.tuning import IndexFit
from ...methods.detection.mtmf import Mtmf
from .estimator import SpectralEstimator
from .field_plots import FieldPlots
from .preparing import TargetScene

# The share of the plots, with most cover, whose mean spectrum stands for the target.
_RICHEST = 0.15
# The limits below let the right spectra of the benchmarks `lush` and `berlin` pass, and stop a clay tile as vegetation.
# A correlation must be this many standard errors above zero before the plots can judge a spectrum.
_TELLING_Z = 3
# Degrees. A library's spectrum is often this far from the same material in an image.
_USUAL_ANGLE = 6
# "Nearly as far" from the target as from the background, and "clearly worse" than the map.
_NEARLY = 0.8
# A spectrum whose correlation is under this share of the map's is of no use.
_USELESS = 0.35
# The spectrum counts for something if the plots alone leave this much more unexplained: a factor, and an amount.
_GAIN_FACTOR, _GAIN_AMOUNT = 1.05, 0.002


@dataclass(frozen=True)
class SpectrumCheck:
    """What the plots say of a given spectrum.

    Parameters
    ----------
    shown : (n_bands,) the spectrum that the plots point to
    to_target, to_background : the angles from the given spectrum to that and to the background, in degrees
    of_spectrum, of_map : the correlations with cover of the spectrum's best detector, and of the map's index
    explained : the shares of the variance of cover that the spectrum, the plots and both explain
    """

    shown: Floats
    to_target: float
    to_background: float
    of_spectrum: float
    of_map: float
    plots: int
    explained: list[float] | None

    @property
    def mismatched(self) -> bool:
        """Nearly as like the background as the target, or of no use where the plots alone make a good map."""
        standard_error = 1 / self.plots**0.5
        if not self.of_map > _TELLING_Z * standard_error:
            return False
        far = self.to_target > max(_NEARLY * self.to_background, _USUAL_ANGLE)
        useless = self.of_spectrum + standard_error < _USELESS * self.of_map
        return bool((far and self.of_spectrum < _NEARLY * self.of_map) or useless)

    @property
    def owes_little(self) -> bool:
        if self.explained is None:
            return False
        _, by_plots, by_both = self.explained
        return 1 - by_plots < _GAIN_FACTOR * (1 - by_both) + _GAIN_AMOUNT


def check_spectrum(
    estimator: SpectralEstimator, scenes: Sequence[TargetScene], plots: FieldPlots, fit: IndexFit
) -> SpectrumCheck | None:
    """On the scene that has most plots, since scenes may differ in their bands. ``fit`` is the one to all plots."""
    number = int(np.bincount(plots.sample.scenes).argmax())
    own, spectra = plots.pixels.mean_spectra(number, fit.window)
    cover, target = plots.cover.percent[own], fit.indices[number].mtmf.targets
    if len(own) < 2 or not np.ptp(cover):
        return None
    shown = spectrum_at(100, spectra, cover)
    richest = spectra[cover >= np.quantile(cover, 1 - _RICHEST)].mean(axis=0)
    references = np.array([shown, richest, spectrum_at(0, spectra, cover)])
    *to_target, to_background = np.degrees(spectral_angles(target, references)[0])

    candidates = scenes[number].prepared.choices(estimator.options.tune).candidates
    scores = [Mtmf(mnf, target, candidate.normalize)(spectra)[:, 0] for candidate, mnf in candidates.items()]
    scores.append(-spectral_angles(spectra, target)[:, 0])
    of_spectrum = max(np.nan_to_num([correlation(score, cover) for score in scores]))
    # An index that was made of the spectrum's scores alone cannot show what a right spectrum would reach.
    from_plots = fit_ridge(principal_basis(spectra, False, HALF_WHITENED)(spectra), cover).left_out
    of_map = max(np.nan_to_num([correlation(index, cover) for index in (fit.left_out[own], from_plots)]))

    explained, bases = None, estimator.bases - set(BLURRED)
    if COMPONENTS in bases:
        spectrum_alone = predictor_sets(bases & {LIBRARY}, True)
        plots_alone = predictor_sets(bases - {LIBRARY}, False)
        explained = estimator.tuner.explained(fit, [spectrum_alone, plots_alone, predictor_sets(bases, True)])
    return SpectrumCheck(shown, min(to_target), to_background, of_spectrum, of_map, len(own), explained)
