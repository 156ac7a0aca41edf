"""Whether the given spectrum is that of the plots' target, and what the map owes to it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...inputs.plots import PlotSample
from ...methods.arrays import Floats, PlotMeans, correlation, spectral_angles
from ...methods.cover.bases import principal_basis
from ...methods.cover.calibration import fit_ridge
from ...methods.cover.candidates import spectrum_at
from ...methods.cover.predictors import COMPONENTS, LIBRARY, predictor_sets
from ...methods.cover.tuning import Search, Tuned

_RICHEST = 0.15


@dataclass(frozen=True)
class SpectrumCheck:
    """``shown`` is the spectrum that the plots point to. The two angles are from the given one to it and to the
    background, in degrees. The correlations with cover are those of the best detector and of the map's own index.
    ``explained`` has the shares of the variance of cover that the spectrum, the plots and both explain.
    """

    shown: Floats
    to_target: float
    to_background: float
    of_spectrum: float
    of_map: float
    plots: int
    explained: tuple[float, float, float] | None

    @property
    def mismatched(self) -> bool:
        """Nearly as like the background as the target, or of no use where the plots alone make a good map."""
        if not self.of_map > 3 / self.plots**0.5:
            return False
        unlike = self.to_target > max(0.8 * self.to_background, 6) and self.of_spectrum < 0.8 * self.of_map
        return bool(unlike or self.of_spectrum + 1 / self.plots**0.5 < 0.35 * self.of_map)

    @property
    def owes_little(self) -> bool:
        return self.explained is not None and 1 - self.explained[1] < 1.05 * (1 - self.explained[2]) + 0.002


def check_spectrum(
    search: Search, choice: Tuned, offered: Collection[str], sample: PlotSample, cover: Floats, index: Floats
) -> SpectrumCheck | None:
    """On the scene that has most plots, since scenes may differ in their bands. ``index`` is held out."""
    number = int(np.argmax([len(np.unique(owners)) for owners in sample.owners]))
    plots, owners = np.unique(sample.owners[number], return_inverse=True)
    spectra, truth, mtmf = PlotMeans([owners])([sample.pixels[number]]), cover[plots], choice.indices[number].mtmf
    if not np.ptp(truth):
        return None
    shown, richest = spectrum_at(100, spectra, truth), spectra[truth >= np.quantile(truth, 1 - _RICHEST)].mean(axis=0)
    references = np.array([shown, richest, spectrum_at(0, spectra, truth)])
    *to_target, to_background = np.degrees(spectral_angles(mtmf.targets, references)[0])
    scores = (-spectral_angles(spectra, mtmf.targets)[:, 0], *search.matched_filters(number, spectra))
    explained = None
    if COMPONENTS in offered:
        kinds = (set(offered) & {LIBRARY}, True), (set(offered) - {LIBRARY}, False), (offered, True)
        spectrum, alone, both = (search.explained(choice.window, predictor_sets(*kind)) for kind in kinds)
        explained = spectrum, alone, both
    of_spectrum = max(np.nan_to_num([correlation(score, truth) for score in scores]))
    # An index that was made of the spectrum's scores alone cannot show what a right spectrum would reach.
    of_map = max(np.nan_to_num(correlation(index[plots], truth)), _reachable(spectra, truth))
    return SpectrumCheck(shown, min(to_target), to_background, of_spectrum, of_map, len(plots), explained)


def _reachable(spectra: Floats, cover: Floats) -> float:
    left_out = fit_ridge(principal_basis(spectra, False, 0.25)(spectra), cover).left_out
    return float(np.nan_to_num(correlation(left_out, cover)))
