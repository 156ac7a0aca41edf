"""Without plots, nothing tests a map. These checks ask whether its spectra fit the scene at all."""

from __future__ import annotations

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...methods.arrays import Bools, Floats, squared_distances, squared_norms
from ...methods.assessment.applicability import Domain
from ...methods.detection.resemblance import resembling
from ...methods.products import dot
from ..minerals.signs import ADVICE, MineralSigns

# A library describes the scene only if at least this share of the pixels is like its mixtures.
_LEAST_DESCRIBED = 0.5
# Mixtures that lie far apart are "like" anything between them. So, in units of the pixels' RMS distance from their
# mean, the typical pixel must be within the first of these of a mixture, and the mixtures within the second of each
# other. Libraries of the ground have up to 0.8 and 1.4 on the benchmarks' scenes; the USGS's minerals have over 2.
_NEAREST_MIXTURE, _MIXTURE_SPACING = 1, 2
# In a uniform scene that unit is tiny. There it will do if a library of at most so many classes has a mixture that
# differs from the typical pixel by this share of it.
_FEW_CLASSES, _CLOSE_SHARE = 40, 0.05
_PIXELS_COMPARED = 500
# From this percent cover, a pixel shows that the spectrum does occur in the scene as it is.
_CONVINCING_COVER = 20
# So do this many pixels that the absorption names, if the map has most of them.
_FEWEST_NAMED = 3
# A map that shows a mineral on this share of the ground should have its absorption on the second share of its richest
# tenth, where that is easiest to see.
_MUCH_MAPPED, _LEAST_CONFIRMED = 0.05, 0.25
# The target may be the common ground if this share resembles it, unless the pixel at this quantile clearly has it.
_MUCH_ALIKE, _RICHEST, _CLEAR_COVER = 0.2, 0.999, 50


def library_describes(domain: Domain, mixtures: Floats, n_classes: int, sample: Floats, of_laboratory: bool) -> bool:
    """Whether a regression on these mixtures interpolates at the scene's pixels, rather than guesses."""
    if domain(sample).mean() <= _LEAST_DESCRIBED:
        return False
    pixels = sample[:_PIXELS_COMPARED]
    places, mixed = (dot(spectra - domain.centre, domain.space) for spectra in (pixels, mixtures))
    spread = np.sqrt(squared_norms(places).mean())
    nearest = np.median(np.sqrt(squared_distances(places, mixed).min(axis=1)))
    if nearest < _NEAREST_MIXTURE * spread and domain.limit < _MIXTURE_SPACING * spread:
        return True
    apart = np.median(np.sqrt(squared_distances(pixels, mixtures).min(axis=1) / squared_norms(pixels)))
    return bool(n_classes <= _FEW_CLASSES and not of_laboratory and apart < _CLOSE_SHARE)


def require_agreement(name: str, signs: MineralSigns, present: Bools, cover: Floats) -> None:
    """Stop if the map of a mineral, at the pixels of a sample, contradicts where its absorption shows."""
    has_the_named = signs.named.sum() >= _FEWEST_NAMED and present[signs.named].mean() >= 0.5
    convincing = has_the_named or cover.max() >= _CONVINCING_COVER
    richest = present & (cover >= np.quantile(cover[present], 0.9)) if present.any() else present
    if (signs.common and not has_the_named) or (signs.possible and not convincing):
        cause = f"{signs.sentence(name)} Mixtures with its spectrum do not look like that ground"
    elif present.mean() >= _MUCH_MAPPED and signs.like[richest].mean() < _LEAST_CONFIRMED:
        cause = f"The map would show '{name}' on {present.mean():.0%} of the ground, where its absorption is not seen"
    else:
        return
    raise MtmfError(
        f"{cause}, as is usual with a laboratory's spectrum. The map could not be trusted. {ADVICE} Or give "
        "field plots."
    )


def warn_if_common(name: str, target: Floats, sample: Floats, present: Bools, cover: Floats, job: Job) -> None:
    """For a map that took the scene's own pixels as ground without the target, which fails if they are the target."""
    alike = resembling(sample, target[None])[:, 0]
    if alike.mean() >= _MUCH_ALIKE and present[alike].mean() < 0.5 and np.quantile(cover, _RICHEST) < _CLEAR_COVER:
        job.warn(
            f"{alike.mean():.0%} of the ground has a spectrum close to that of '{name}', but hardly any matches it. If "
            "that ground is the target, the map misses it. Take the target from regions on the image, or give field "
            "plots."
        )
