"""Background statistics that the target does not pollute."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, squared_norms
from ..products import dot, gram
from ..transform.mnf import Mnf, fit_mnf, scree_elbow
from .mtmf import matched_filter

ANOMALOUS_SHARE = 0.05
# With more components the filter learns a common target as background, and would no longer find it.
_SCREENING_COMPONENTS = 4
_TARGET_LIKE_MF = 0.4
_LARGEST_SHARE = 0.5


def ordinary_pixels(pixels: Floats, scene: Mnf, share: float | None = None) -> Bools:
    """All but the share with the largest RX distance in the leading components."""
    leading = scene.keep(slice(scree_elbow(scene.eigenvalues)))
    distances = squared_norms(leading.apply(pixels) / np.sqrt(leading.eigenvalues))
    return distances <= np.quantile(distances, 1 - (share or ANOMALOUS_SHARE))


def unlike_target(pixels: Floats, scene: Mnf, target: Floats, share: float | None = None) -> Bools:
    """All but the share with the highest first-pass MF. By default those above 0.4 go, up to half of all."""
    leading = scene.keep(slice(_SCREENING_COMPONENTS))
    scores = matched_filter(leading.apply(pixels), leading.apply(target), leading.eigenvalues)
    if share:
        return scores <= np.quantile(scores, 1 - share)
    return scores <= max(_TARGET_LIKE_MF, float(np.quantile(scores, 1 - _LARGEST_SHARE)))


def background_of_plots(scene: Mnf, components: Floats, target: Floats, abundance: Floats) -> tuple[Mnf, Mnf]:
    """The background left in plots of known cover once the target's share is taken out of them.

    With z = a t + (1 - a) b, the mean of b follows by least squares, and its covariance from the residuals.
    ``components`` (n_plots, n_components) and ``target`` are in the space of ``scene``. Returns the transform of
    that background twice: from the scene's components, and from the image's bands.
    """
    rest = 1 - abundance
    remainder = components - abundance[:, None] * target
    mean = dot(rest, remainder) / max(dot(rest, rest), 1e-9)
    residuals = remainder - rest[:, None] * mean
    noise = np.eye(len(target))
    # Adding the noise once more keeps the covariance sound with few plots.
    inner = fit_mnf(mean, gram(residuals) / max(dot(rest, rest), 1) + noise, noise)
    return inner, Mnf(
        scene.restore(mean), dot(scene.forward, inner.forward), dot(inner.inverse, scene.inverse), inner.eigenvalues
    )
