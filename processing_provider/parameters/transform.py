"""The noise, components and background of a transform."""

from __future__ import annotations

from ... import mtmf_qgis as science
from ...mtmf_qgis.options import Background, Noise
from .given import Given
from .kinds import Choice, Count, Flag, OptionalNumber, Parameters
from .sources import POLYGONS, OptionalRaster, OptionalVector

NOISE_KIND = Choice[Noise](
    "NOISE",
    "Estimate the noise from",
    "Noise comes from differences between neighbouring pixels, or from a dark image. "
    "A uniform region keeps the landscape out of it.",
    Noise.SCENE,
)
NOISE_REGION = OptionalVector(
    "NOISE_REGION",
    "Noise region",
    "Polygons on a uniform surface, such as deep water.",
    advanced=True,
    needed_if=Noise.GIVEN_REGION,
    types=POLYGONS,
)
DARK_IMAGE = OptionalRaster(
    "DARK_IMAGE",
    "Dark image",
    "A recording with the shutter closed, in the same bands and units.",
    advanced=True,
    needed_if=Noise.DARK_IMAGE,
)
EVERY_PIXEL = Flag(
    "EVERY_PIXEL",
    "Take the statistics from every pixel",
    "For an image of about 1 GB or more they otherwise come from one row in six, which saves reading it twice.",
    optional=True,
    advanced=True,
)
NOISE: Parameters = (NOISE_KIND, NOISE_REGION, DARK_IMAGE, EVERY_PIXEL)


def noise(given: Given) -> science.NoiseSource:
    return science.NoiseSource(given[NOISE_KIND], given[NOISE_REGION], given[DARK_IMAGE], given[EVERY_PIXEL])


COMPONENT_COUNT = OptionalNumber(
    "COMPONENTS",
    "MNF components",
    "Keeps the components up to this one. By default, up to the elbow of the scree plot.",
    minimum=0,
    whole=True,
)
FIRST_COMPONENT = Count(
    "FIRST_COMPONENT", "First component", "Set to 3 to drop the first two components.", 1, advanced=True, minimum=1
)
EIGENVALUE_FLOOR = OptionalNumber(
    "EIGENVALUE_FLOOR",
    "Smallest eigenvalue",
    "Keeps the components with at least this eigenvalue. Noise alone has 1.",
    advanced=True,
    minimum=0,
)
CUMULATIVE_SHARE = OptionalNumber(
    "CUMULATIVE_SHARE",
    "Cumulative share (0-1)",
    "Keeps the fewest components whose eigenvalues sum to this fraction of all.",
    advanced=True,
    minimum=0,
    maximum=1,
)
COMPONENTS: Parameters = (COMPONENT_COUNT, FIRST_COMPONENT, EIGENVALUE_FLOOR, CUMULATIVE_SHARE)


def components(given: Given) -> science.Components:
    return science.Components(
        given[COMPONENT_COUNT], given[FIRST_COMPONENT], given[EIGENVALUE_FLOOR], given[CUMULATIVE_SHARE]
    )


BACKGROUND_KIND = Choice[Background](
    "BACKGROUND",
    "Background statistics from",
    "A common target pollutes the statistics of the whole scene. "
    "Leave out target-like pixels if it covers more than a few percent.",
    Background.SCENE,
)
BACKGROUND_REGION = OptionalVector(
    "BACKGROUND_REGION",
    "Background region",
    "Polygons that are known to lack the target.",
    advanced=True,
    needed_if=Background.GIVEN_REGION,
    types=POLYGONS,
)
BACKGROUND_SHARE = OptionalNumber(
    "BACKGROUND_SHARE",
    "Share to leave out (0-1)",
    "By default 0.05 of anomalous pixels, or all pixels whose first-pass MF is above 0.4, up to half of the scene.",
    advanced=True,
    minimum=0,
    maximum=0.9,
)
NORMALIZE = Flag(
    "NORMALIZE", "Normalise brightness", "Divides every spectrum by its length, so that shade and slope matter less."
)
BACKGROUND: Parameters = (BACKGROUND_KIND, BACKGROUND_REGION, BACKGROUND_SHARE, NORMALIZE)


def background(given: Given) -> science.BackgroundSource:
    return science.BackgroundSource(
        given[BACKGROUND_KIND], given[BACKGROUND_REGION], given[BACKGROUND_SHARE], given[NORMALIZE]
    )
