"""Without plots, nothing tests a map. These checks ask whether its spectra fit the scene at all."""

from __future__ import annotations

import numpy as np

from ...errors import MtmfError
from ...methods.arrays import Bools, Floats, spectral_angles, squared_distances, squared_norms
from ...methods.assessment.applicability import Domain
from ...methods.products import dot
from ..minerals.signs import ADVICE, MineralSigns

# A library describes the scene only if at least this share of the pixels is like its mixtures.
_LEAST_DESCRIBED = 0.5
# Mixtures that lie far apart are "like" anything between them. So, in units of the pixels' RMS distance from their
# mean, the typical pixel must be within the first of these of a mixture, and the mixtures within the second of each
# other. Libraries of the ground have up to 0.8 and 1.4 on the benchmarks' scenes; the USGS's minerals have over 2.
_NEAREST_MIXTURE, _MIXTURE_SPACING = 1, 2
# In a uniform scene that unit is tiny. There it will do if a library of at most so many classes has a mixture within
# so many degrees of the typical pixel.
_FEW_CLASSES, _CLOSE_DEGREES = 40, 3
_PIXELS_COMPARED = 500
# From this percent cover, a pixel shows that the spectrum does occur in the scene as it is.
_CONVINCING_COVER = 50
# A map that shows a mineral on this share of the ground should have its absorption on the second share of that.
_MUCH_MAPPED, _LEAST_CONFIRMED = 0.05, 0.25


def library_describes(domain: Domain, mixtures: Floats, n_classes: int, sample: Floats) -> bool:
    """Whether a regression on these mixtures interpolates at the scene's pixels, rather than guesses."""
    if domain(sample).mean() <= _LEAST_DESCRIBED:
        return False
    pixels = sample[:_PIXELS_COMPARED]
    places, mixed = (dot(spectra - domain.centre, domain.space) for spectra in (pixels, mixtures))
    spread = np.sqrt(squared_norms(places).mean())
    nearest = np.median(np.sqrt(squared_distances(places, mixed).min(axis=1)))
    if nearest < _NEAREST_MIXTURE * spread and domain.limit < _MIXTURE_SPACING * spread:
        return True
    angle = np.degrees(np.median(spectral_angles(pixels, mixtures).min(axis=1)))
    return bool(n_classes <= _FEW_CLASSES and angle < _CLOSE_DEGREES)


def require_agreement(name: str, signs: MineralSigns, present: Bools, cover: Floats) -> None:
    """Stop if the map of a mineral, at the pixels of a sample, contradicts where its absorption shows."""
    missed = signs.common and present[signs.named].mean() < 0.5
    unconvincing = cover.max() < _CONVINCING_COVER
    if missed or (signs.possible and unconvincing):
        cause = f"{signs.sentence(name)} Mixtures with its spectrum do not look like that ground"
    elif present.mean() >= _MUCH_MAPPED and signs.like[present].mean() < _LEAST_CONFIRMED and unconvincing:
        cause = f"The map would show '{name}' on {present.mean():.0%} of the ground, where its absorption is not seen"
    else:
        return
    raise MtmfError(
        f"{cause}, as is usual with a laboratory's spectrum. The map would be wrong. {ADVICE} Or give field plots."
    )
