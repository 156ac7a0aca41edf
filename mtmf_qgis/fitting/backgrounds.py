"""The statistics of each target's background."""

from __future__ import annotations

from dataclasses import dataclass

from ..engine.job import Job
from ..errors import MtmfError
from ..io.rasters.cube import Cube
from ..io.tables.features import FeatureSource
from ..methods.arrays import Floats, unit_length
from ..methods.detection.background import ordinary_pixels, unlike_target
from ..methods.moments import Moments
from ..methods.transform.mnf import Mnf
from ..options import Background
from ..passes.statistics import Wanted, gather_statistics
from ..run import Run


@dataclass(frozen=True)
class BackgroundSource:
    """Which pixels the background statistics come from.

    Parameters
    ----------
    kind : the whole scene, the scene without anomalous or target-like pixels, or a given region
    region : polygons that lack the target, for `Background.GIVEN_REGION`
    share : the fraction of the pixels to leave out; by default 0.05 as anomalous or, as target-like, all with a
        first-pass MF above 0.4, up to half of the scene
    normalize : divide every spectrum by its length first, so that shade and slope matter less
    """

    kind: Background = Background.SCENE
    region: FeatureSource | None = None
    share: float | None = None
    normalize: bool = False


@dataclass(frozen=True)
class WholeScene:
    """The transform and moments of all pixels, normalised if that is asked for, and a plain sample of them."""

    mnf: Mnf
    moments: Moments
    sample: Floats


def fit_backgrounds(
    run: Run, cube: Cube, source: BackgroundSource, scene: WholeScene, targets: Floats, job: Job
) -> list[Moments]:
    """One for each row of ``targets``."""
    if source.kind is Background.SCENE:
        if source.region is not None:
            job.warn("A background region was given but not used, because BACKGROUND is 'Whole scene'.")
        return [scene.moments] * len(targets)
    if source.kind is Background.GIVEN_REGION:
        found = [_of_region(run, cube, source, job)] * len(targets)
    else:
        found = _screened(source, scene, targets, job)
    fewest = min(moments.count for moments in found)
    if fewest <= cube.n_bands:
        raise MtmfError(
            f"The background has {fewest} valid pixels, too few for {cube.n_bands} bands. Use a larger region."
        )
    return found


def _of_region(run: Run, cube: Cube, source: BackgroundSource, job: Job) -> Moments:
    if source.region is None:
        raise MtmfError("BACKGROUND is 'Given region', but there is none. Choose its polygons in BACKGROUND_REGION.")
    region = cube.within(run.mask(run.features(source.region, "Background region"), cube.grid, "Background region"))
    return gather_statistics(region, job, Wanted((source.normalize,))).spread(source.normalize).pixels


def _screened(source: BackgroundSource, scene: WholeScene, targets: Floats, job: Job) -> list[Moments]:
    sample = scene.sample
    if source.normalize:
        sample, targets = unit_length(sample), unit_length(targets)
    if source.kind is Background.WITHOUT_ANOMALIES:
        kept = [ordinary_pixels(sample, scene.mnf, source.share)] * len(targets)
    else:
        kept = [unlike_target(sample, scene.mnf, target, source.share) for target in targets]
    job.note(f"Left out of the background: {', '.join(f'{1 - rows.mean():.1%}' for rows in kept[:10])} of the pixels.")
    return [Moments.of(sample[rows]) for rows in kept]
