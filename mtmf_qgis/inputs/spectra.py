"""Target spectra, from files or from regions of the image, on the image's bands and scale."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..engine.job import Job
from ..errors import MtmfError, listing
from ..io.rasters.bands import format_band_list
from ..io.rasters.cube import Cube
from ..io.rasters.footprints import footprints, off_image_error
from ..io.spectra.library import Library
from ..io.spectra.names import is_usgs_name
from ..io.spectra.reader import read_spectra
from ..io.tables.features import Features, FeatureSource
from ..methods.arrays import Bools, Floats, Ints
from ..methods.preparation.resampling import peak_level, reflectance_scale, resample, scale_factor
from ..passes.sampling import read_cells
from ..run import Run
from .spectra_checks import clear_of_noise, warn_of_encoding, warn_of_radiance, warn_of_scale, without_noise

EVERY_SPECTRUM = "*"
_MOST_OTHERS = 2000
# A sample may lack a few deleted channels. One that lacks more was measured over another range.
_LEAST_COVERAGE = 0.9


@dataclass(frozen=True)
class Spectra:
    """Where spectra come from: a file, or regions on the image.

    Parameters
    ----------
    file : any that `read_spectra` knows, or a `Library`; it is resampled to the image's bands
    regions : instead, points or polygons whose pixels are averaged
    field : the field of the regions, or the column of the library, that names each one's class; by default the regions
        are one target, and a library's spectra go by their names
    name : keep those of this name or class, or else a library's samples of this mineral, and average them; "*" averages
        all. By default each is a target
    scale : multiply the file's values by this, instead of finding the factor from the image
    """

    file: str | os.PathLike[str] | Library | None = None
    regions: FeatureSource | None = None
    field: str = ""
    name: str = ""
    scale: float | None = None


@dataclass(frozen=True)
class Targets:
    """The exemplars of each class, (n, n_bands) on the bands of ``cube``, which are those that all of them cover.

    ``cells`` are the pixels that they were taken from. Spectra from a ``library`` still need `scaled`. Where a name
    picked the target, ``others`` has the rest of that library, by class.
    """

    cube: Cube
    names: tuple[str, ...]
    exemplars: list[Floats]
    cells: Ints
    library: Library | None = None
    scale: float | None = None
    others: tuple[Floats, ...] = ()

    @property
    def means(self) -> Floats:
        return np.array([np.nanmean(exemplars, axis=0) for exemplars in self.exemplars])

    @property
    def of_usgs(self) -> bool:
        """Whether they are the USGS's, and so measured in a laboratory or close up. Ask before they are `scaled`."""
        return self.library is not None and is_usgs_name(self.library.names[0])

    def on(self, cube: Cube) -> Targets:
        """The same targets on a subset of the bands."""
        kept = np.isin(self.cube.used, cube.used)
        others = tuple(spectra[:, kept] for spectra in self.others)
        return replace(self, cube=cube, exemplars=[exemplars[:, kept] for exemplars in self.exemplars], others=others)

    def scaled(self, sample: Floats, job: Job) -> Targets:
        """The targets on the scale of these pixels of the image."""
        if self.library is None:
            return self
        factor, peak = self.scale, peak_level(sample)
        if not factor:
            factor = (
                reflectance_scale(peak)
                if self.library.reflectance
                else scale_factor(peak_level(_over_the_bands(self.library, self.cube)), peak)
            )
        change = "are on" if factor == 1 else f"were multiplied by {factor:g} to match"
        job.note(f"The spectra of {self.library.source} {change} the image's scale.")
        exemplars, others = ([values * factor for values in part] for part in (self.exemplars, self.others))
        scaled = replace(self, exemplars=exemplars, others=tuple(others), library=None)
        means = scaled.means[:50]
        is_radiance = warn_of_radiance(self.library, means, self.cube, sample, job)
        is_encoded = warn_of_encoding(means, factor, bool(self.scale), self.cube, sample, job)
        if not (is_radiance or is_encoded or self.scale):
            warn_of_scale(self.library, means, factor, self.cube, sample, job)
        return scaled

    def require_one(self) -> None:
        if len(self.names) > 1:
            raise MtmfError(
                f"There are {len(self.names)} targets ({listing(self.names)}), and this maps one. "
                "Name it in TARGET_NAME, or enter * there to average them all."
            )


def _over_the_bands(library: Library, cube: Cube) -> Floats:
    """The library's values where the cube has bands. Leaves are ten times as bright in the near infrared as in the
    visible, so levels from different ranges would not tell the scale."""
    theirs, ours = library.wavelengths, cube.bands.wavelengths
    if theirs is None or ours is None:
        return library.values
    values = library.values[:, (theirs >= ours.min()) & (theirs <= ours.max())]
    values = values[np.isfinite(values).any(axis=1)]
    return values if values.size else library.values


def load_targets(run: Run, cube: Cube, spectra: Spectra, role: str = "Target", with_others: bool = False) -> Targets:
    if bool(spectra.file) == (spectra.regions is not None):
        raise MtmfError(
            f"Give the {role.lower()} either as a file of spectra or as regions on the image, not both or neither."
        )
    run.setting(f"{role} name", spectra.name)
    run.setting(f"{role} field", spectra.field)
    if spectra.regions is not None:
        return from_regions(cube, run.features(spectra.regions, f"{role} regions"), spectra, run.job)
    library = spectra.file if isinstance(spectra.file, Library) else read_spectra(spectra.file or "", run.job.check)
    run.uses(f"{role} spectra", library.source, library.files)
    cleaned = without_noise(library, run.job)
    return from_library(clear_of_noise(cube, library, cleaned, run.job), cleaned, spectra, run.job, with_others)


def _by_label(labels: Sequence[str | None]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for index, name in enumerate(labels):
        if name:
            groups.setdefault(name, []).append(index)
    return groups


def library_groups(library: Library, spectra: Spectra) -> dict[str, list[int]]:
    if spectra.name == EVERY_SPECTRUM:
        return {"target": list(range(len(library.names)))}
    if spectra.name:
        return {spectra.name.strip(): library.matching(spectra.name, spectra.field).tolist()}
    return _by_label(library.labels(spectra.field))


def on_bands(library: Library, values: Floats, cube: Cube) -> Floats:
    """Some of a library's spectra on the cube's bands; NaN where they do not cover one."""
    bands = cube.all_bands
    if library.wavelengths is not None and bands.wavelengths is not None:
        return np.array([resample(library.wavelengths, v, bands.wavelengths, bands.fwhm)[cube.used] for v in values])
    if values.shape[1] in (len(bands), cube.n_bands):
        return values[:, cube.used] if values.shape[1] == len(bands) else values
    lacking = cube.name if bands.wavelengths is None else library.source
    raise MtmfError(
        f"The spectra in {library.source} have {values.shape[1]} values and {cube.name} has {len(bands)} bands. "
        f"{lacking} has no wavelengths, so they cannot be resampled. Add them (for an image, with "
        "BAND_PRESET or WAVELENGTHS)."
    )


def from_library(cube: Cube, library: Library, spectra: Spectra, job: Job, with_others: bool = False) -> Targets:
    groups = library_groups(library, spectra)
    limits.enforce(
        len(groups), limits.CLASSES, "differently named spectra (choose some with TARGET_NAME)", library.source
    )
    if not groups:
        raise MtmfError(f"The column '{spectra.field}' of {library.source} is empty.")
    exemplars = [on_bands(library, library.values[members], cube) for members in groups.values()]
    if spectra.name not in ("", EVERY_SPECTRUM) and not library.has_exactly(spectra.name, spectra.field):
        exemplars = [exemplars[0][widest_samples(exemplars[0], f"{spectra.name.strip()} in {library.source}", job)]]
    covered = np.isfinite(np.vstack(exemplars)).all(axis=0)
    if covered.sum() < 2:
        theirs, ours = library.wavelengths, cube.bands.wavelengths
        spans = (
            ""
            if theirs is None or ours is None
            else (
                f": they run from {theirs.min():.0f} to {theirs.max():.0f} nm and the image from {ours.min():.0f} to "
                f"{ours.max():.0f} nm"
            )
        )
        raise MtmfError(
            f"The spectra in {library.source} do not overlap the bands of {cube.name}{spans}. Check their units."
        )
    if not covered.all():
        tell = job.warn if covered.mean() < 0.5 else job.note
        tell(f"{library.source} does not cover bands {format_band_list(cube.used[~covered])}; they were left out.")
    counts = (f"{name} ({len(values)})" for name, values in zip(groups, exemplars))
    job.note(f"Spectra from {library.source}: {listing(counts)}.")
    exemplars = [values[:, covered] for values in exemplars]
    others = _others(cube, library, spectra, covered) if with_others else ()
    cube = cube.using(cube.used[covered])
    return Targets(cube, tuple(groups), exemplars, np.zeros(0, int), library, spectra.scale, others)


def widest_samples(samples: Floats, mineral: str, job: Job) -> Bools:
    """Which of a mineral's samples, (n, n_bands), cover most of the bands.

    Only bands that all samples cover are used, so one that was measured in the infrared alone would cost hematite its
    colour.
    """
    coverage = np.isfinite(samples).sum(axis=1)
    wide = coverage >= _LEAST_COVERAGE * coverage.max()
    if not wide.all():
        job.note(
            f"Of the {len(samples)} samples of {mineral}, {(~wide).sum()} cover only some of the bands and "
            "were left out."
        )
    return wide


def _others(cube: Cube, library: Library, spectra: Spectra, covered: Bools) -> tuple[Floats, ...]:
    """The spectra that the name did not pick, by their class in the same column, if they cover the same bands."""
    if spectra.name in ("", EVERY_SPECTRUM):
        return ()
    labels, picked = library.column_of(spectra.name, spectra.field), library.matching(spectra.name, spectra.field)
    rest = np.setdiff1d(np.arange(len(labels)), picked)
    rest = rest[:: len(rest) // _MOST_OTHERS + 1]
    if not len(rest):
        return ()
    values = on_bands(library, library.values[rest], cube)[:, covered]
    whole = np.isfinite(values).all(axis=1)
    return tuple(values[whole][rows] for rows in _by_label([labels[row] or "other" for row in rest[whole]]).values())


def region_groups(regions: Features, spectra: Spectra) -> dict[str, list[int]]:
    """The features of each class. A name with no field is looked for in every field."""
    everything, name = list(range(len(regions))), " ".join(spectra.name.split())
    if name == EVERY_SPECTRUM or not (name or spectra.field):
        return {"target": everything}
    if not name:
        return dict(sorted(_by_label(regions.labels(spectra.field)).items()))
    known: list[str] = []
    for field in [spectra.field] if spectra.field else regions.columns:
        groups = _by_label(regions.labels(field))
        for label, members in groups.items():
            if label.casefold() == name.casefold():
                return {label: members}
        known += [label for label in groups if spectra.field or not label.replace(".", "").isdecimal()]
    if not spectra.field and not known:
        return {name: everything}
    raise MtmfError(f"No feature of {regions.name} has the class '{name}'. Its classes are: {listing(known, 20)}.")


def from_regions(cube: Cube, regions: Features, spectra: Spectra, job: Job) -> Targets:
    groups = region_groups(regions, spectra)
    limits.enforce(len(groups), limits.CLASSES, "classes", regions.name)
    wanted = regions.take([index for members in groups.values() for index in members])
    labels = np.repeat(np.arange(len(groups)), [len(members) for members in groups.values()])
    found = footprints(wanted, cube.grid)
    limits.enforce(
        len(found.cells) * cube.n_bands, 2 * limits.SPECTRAL_VALUES, "values under its features", regions.name
    )
    pixels = read_cells(cube, found.cells, job.part(0))
    valid = np.isfinite(pixels[:, 0])
    if not valid.any():
        raise off_image_error(wanted, cube.grid, "regions")
    lost = np.setdiff1d(np.arange(len(wanted)), found.owners[valid])
    if len(lost):
        job.warn(
            f"{len(lost)} of the {len(wanted)} regions in {regions.name} are off the image or on no-data and were "
            f"left out: {listing(wanted.ids[i] for i in lost)}."
        )
    exemplars = {name: pixels[valid & (labels[found.owners] == index)] for index, name in enumerate(groups)}
    if empty := [name for name, values in exemplars.items() if not len(values)]:
        job.warn(f"These classes have no valid pixel and were left out: {listing(empty)}.")
    exemplars = {name: values for name, values in exemplars.items() if len(values)}
    job.note(f"Pixels from {regions.name}: {listing(f'{name} ({len(values)})' for name, values in exemplars.items())}.")
    return Targets(cube, tuple(exemplars), list(exemplars.values()), found.cells[valid])
