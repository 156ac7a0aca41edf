"""MF and infeasibility for one or many targets."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...errors import counted
from ...fitting.backgrounds import BackgroundSource
from ...fitting.scoring import prepare_scoring
from ...fitting.transforms import NoiseSource
from ...inputs.scores import score_names
from ...inputs.spectra import Spectra
from ...io.rasters.reading.opening import RasterSource
from ...io.rasters.writing.writer import named_layer
from ...io.staging import Destination, OptionalDestination
from ...methods.arrays import Floats, unit_length
from ...methods.detection.mtmf import Mtmf
from ...methods.transform.mnf import Components, as_components
from ...options import Background
from ...passes.mapping import map_pixels
from ...report.citations import MNF, MTMF
from ...report.images import thumbnails
from ...report.scatter import score_plane
from ...report.spectra import add_scree, spectra_picture
from ...run import MaskSource, running
from ...summaries.detect import MtmfSummary
from ...version import __version__


@dataclass(frozen=True)
class SideBySide:
    """The columns of several functions of spectra."""

    functions: Sequence[Callable[[Floats], Floats]]

    def __call__(self, pixels: Floats) -> Floats:
        return np.hstack([function(pixels) for function in self.functions])


def mtmf(
    image: RasterSource,
    spectra: Spectra,
    output: Destination,
    *,
    mask: MaskSource = None,
    noise: NoiseSource = NoiseSource(),
    components: Components | int = Components(),
    background: BackgroundSource = BackgroundSource(),
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> MtmfSummary:
    """Score every pixel by mixture-tuned matched filtering, for one or many targets.

    Parameters
    ----------
    image : a cube, or the output of `mnf`
    spectra : the targets, one for each name or class
    output : where to write two bands a target: MF, which is 0 at the background and 1 at the pure target, and
        infeasibility
    mask : polygons, or a raster on any grid that is non-zero where pixels are to be used; by default all are
    noise : where the noise of a cube is estimated; by default over the whole scene
    components : which MNF components to score on, or how many; by default those up to the elbow of the scree plot, or
        all of an MNF raster
    background : the pixels that the background statistics come from; by default the whole scene
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    MtmfSummary : the targets, and the bands and components used
    """
    components = as_components(components)
    with running("Mixture-tuned matched filtering", job, report, summary) as run:
        path = run.staging.path(output)
        scoring = prepare_scoring(run, image, [spectra], mask, noise, background, components, run.job.part(0.65))
        # Only a background without the target differs from one target to the next.
        apart = background.kind is Background.WITHOUT_TARGET
        groups = scoring.targets[:, None] if apart else scoring.targets[None]
        fitted = [scoring.mnf(index, components, run.job) for index in range(len(groups))]
        filters = [Mtmf(whole.keep(kept), group, background.normalize) for (whole, kept), group in zip(fitted, groups)]
        names = score_names(scoring.names)
        (mapped,) = map_pixels(
            scoring.cube, SideBySide(filters), [named_layer(path, *names)], run.job.part(0.35), scoring.dtype
        )

        page, (whole, kept) = run.report, fitted[0]
        run.setting("Components", f"{kept[0] + 1} to {kept[-1] + 1}")
        page.say(
            f"{mapped.valid:,} pixels were scored for {counted(len(scoring.names), 'target')} on {len(kept)} MNF "
            "components. MF is 0 at the scene's background and 1 at the pure target. A high MF with a high "
            "infeasibility is a likely false alarm."
        )
        page.say("Scores are not yet a map with a known accuracy. For that, post-classify them with field plots.")
        squares = (
            whole.apply(unit_length(scoring.targets) if background.normalize else scoring.targets) ** 2
            / whole.eigenvalues
        )
        dropped = 1 - squares[:, kept].sum(axis=1) / squares.sum(axis=1)
        if (dropped > 0.5).any():
            page.say(
                f"The components that were dropped hold {dropped.max():.0%} of what sets "
                f"'{scoring.names[dropped.argmax()]}' apart. If it is small or rare, use 'Find small targets' "
                "(findtargets), which keeps them all."
            )
        page.methods = (
            f"{scoring.cube.n_bands} bands of {scoring.cube.name} were scored by {MTMF} on components {kept[0] + 1} "
            f"to {kept[-1] + 1} of {MNF}, with MTMF for QGIS {__version__}. Background: "
            f"{background.kind.value.lower()}."
        )
        page.record(target_share_dropped=dropped)
        page.record(targets=scoring.names, valid_pixels=mapped.valid, bands_used=scoring.cube.used + 1)
        page.section("Scores")
        page.picture(thumbnails("MF and infeasibility.", mapped.preview[..., :8], names, "viridis", columns=2))
        page.picture(
            score_plane(
                f"The scene's pixels for {scoring.names[0]}. The target lies to the lower right.", mapped.preview
            )
        )
        page.section("Targets and components")
        mean = None if background.normalize else scoring.scene.mean[None]
        wavelengths = scoring.cube.bands.wavelengths
        page.picture(
            spectra_picture(
                "The targets as they were used.", scoring.names, scoring.targets, wavelengths, mean, "scene mean"
            )
        )
        add_scree(page, whole.eigenvalues, kept)
    return run.summary
