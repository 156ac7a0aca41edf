"""From a scene's statistics and its target to all that tuning may choose from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...inputs.bands import BandSet
from ...inputs.plots import Plots
from ...inputs.spectra import Spectra, Targets, load_targets
from ...io.rasters.cube import Cube
from ...methods.arrays import Floats, Ints
from ...methods.cover.bases import Basis
from ...methods.cover.blurred import BlurredComponents
from ...methods.cover.candidates import COMPONENT_COUNTS, Candidate, scene_candidates
from ...methods.cover.mixtures import library_mixtures, regress_mixtures
from ...methods.cover.predictor_sets import LIBRARY, scene_bases
from ...methods.cover.settings import SceneChoices
from ...methods.transform.mnf import Components, Mnf
from ...options import Background
from ...run import Run
from ..transforms import LARGE_SAMPLE, SMALL_SAMPLE, Measured, NoiseSource, measure, needs_float64, select_components

TEXTBOOK = Candidate(False, Background.SCENE.value, 0)
# Pixels of a scene that are kept once its statistics are known, and those that tell how bright it is.
KEPT_SAMPLE = 4000
_LEVEL_SAMPLE = 500
# Gives a library's estimate of cover a spread that the penalty hardly shrinks, so that few plots can lean on it.
_LIBRARY_SCALE = 0.05


@dataclass(frozen=True)
class TargetSpectra:
    """The target's spectra, (n, n_bands), and those of each other class of its library."""

    exemplars: Floats
    others: tuple[Floats, ...] = ()
    of_usgs: bool = False

    @classmethod
    def of(cls, targets: Targets | None, measured: Measured, job: Job) -> TargetSpectra | None:
        if targets is None:
            return None
        scaled = targets.scaled(measured.statistics.sample[:SMALL_SAMPLE].astype(float), job)
        return cls(scaled.exemplars[0], scaled.others, targets.of_usgs)

    @property
    def mean(self) -> Floats:
        return self.exemplars.mean(axis=0)

    def mixtures(self, mnf: Mnf, seed: int) -> tuple[Floats, Floats]:
        """Mixtures of the whole library, and the target's cover in them."""
        classes = (self.exemplars, *self.others)
        labels = np.repeat(np.arange(len(classes)), [len(spectra) for spectra in classes])
        mixtures, cover = library_mixtures(np.vstack(classes), labels, len(classes), mnf, seed)
        return mixtures, cover[:, 0]


@dataclass(frozen=True)
class Prepared:
    """What one set of statistics offers.

    Parameters
    ----------
    whole, kept : the scene's transform, and the components of it that textbook MTMF uses
    candidates, bases : what tuning may choose from; empty without tuning
    sample : (n, n_bands) pixels of the scene in random order
    for_blurring : the components that tuning may blur; None without tuning
    """

    spectra: TargetSpectra | None
    whole: Mnf
    kept: Ints
    candidates: dict[Candidate, Mnf]
    bases: dict[str, Basis]
    sample: Floats
    for_blurring: BlurredComponents | None = None

    def choices(self, tune: bool) -> SceneChoices:
        target = None if self.spectra is None else self.spectra.mean
        if tune:
            return SceneChoices(target, self.candidates, self.bases)
        return SceneChoices(target, {TEXTBOOK: self.whole.keep(self.kept)}, {})


@dataclass(frozen=True)
class TargetScene:
    """``target_cells`` are the pixels that the target was taken from."""

    cube: Cube
    prepared: Prepared
    target_cells: Ints

    @property
    def bands(self) -> BandSet:
        return BandSet.of(self.cube, self.prepared.sample[:_LEVEL_SAMPLE])


def load_target(run: Run, cube: Cube, spectra: Spectra | None) -> tuple[Cube, Targets | None]:
    """The one target, if there are spectra, and the cube on the bands that it covers."""
    if spectra is None:
        return cube, None
    targets = load_targets(run, cube, spectra, with_others=True)
    targets.require_one()
    return targets.cube, targets


def given_spectra(spectra: Spectra | None, plots: Plots | None) -> tuple[Spectra | None, str]:
    """The spectra, unless they hold no more than a name, and what to call a target that has none."""
    usable = spectra if spectra is not None and (spectra.file or spectra.regions is not None) else None
    if usable is None and plots is None:
        raise MtmfError(
            "There is nothing to say what the target is. Give a spectrum or library (TARGET_SPECTRA), regions on the "
            "image (TARGET_REGIONS), or field plots (PLOTS)."
        )
    return usable, (spectra and spectra.name.strip(" *")) or (plots and plots.species) or "target"


def measure_for_map(
    run: Run, cube: Cube, noise: NoiseSource, components: Components, tune: bool, seed: int, job: Job
) -> Measured:
    """Tuning also needs the statistics of normalised spectra, and a larger sample."""
    variants, size = ((False, True), LARGE_SAMPLE) if tune else ((False,), KEPT_SAMPLE)
    exact = needs_float64(components)
    return measure(run, cube, noise, job, variants=variants, sample=size, seed=seed, exact=exact, by_ground=True)


def prepare(
    measured: Measured, spectra: TargetSpectra | None, components: Components, tune: bool, seed: int, job: Job
) -> Prepared:
    whole, sample = measured.mnf(), measured.statistics.sample
    kept = select_components(whole, components, job.part(0, "Before tuning" if tune else ""))
    few = sample[:KEPT_SAMPLE].astype(float)
    if not tune:
        return Prepared(spectra, whole, kept, {}, {}, few)
    normalized = measured.mnf(True)
    target = None if spectra is None else spectra.mean
    selections = [kept]
    if components.automatic:
        counts = {min(count, len(whole.eigenvalues)) for count in COMPONENT_COUNTS}
        selections += [np.arange(kept[0], count) for count in sorted(counts) if count > kept[0] + 1]

    def offered(normalize: bool) -> dict[Candidate, Mnf]:
        return scene_candidates(normalized if normalize else whole, normalize, sample, target, selections)

    plain, others = job.map(offered, (False, True))
    bases = scene_bases(few, whole, normalized)
    if spectra is not None and spectra.others:
        mixtures, cover = spectra.mixtures(whole, seed)
        bases[LIBRARY] = job.part(0).call(lambda: regress_mixtures(mixtures, _LIBRARY_SCALE * cover[:, None]))
    return Prepared(spectra, whole, kept, plain | others, bases, few, BlurredComponents.of(normalized))
