"""Importing, checking, averaging and resampling spectra."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ... import limits
from ...engine.job import Job
from ...errors import MtmfError, listing
from ...inputs.spectra import EVERY_SPECTRUM, Spectra, from_regions, on_bands, widest_samples
from ...io.rasters.cube import Cube
from ...io.rasters.reading.opening import RasterSource
from ...io.spectra.library import Library
from ...io.spectra.reader import read_spectra
from ...io.spectra.writer import write_spectra
from ...io.staging import Destination, OptionalDestination
from ...io.tables.features import FeatureSource
from ...methods.arrays import Floats, ratio
from ...methods.preparation.readings import outlying_readings
from ...methods.preparation.resampling import peak_level, reflectance_scale, resample
from ...report.spectra import spectra_picture
from ...run import Run, running
from ...summaries.prepare import ImportSpectraSummary

# What imaging spectrometers see. Laboratory instruments differ mostly beyond it.
_IMAGED_NM = (400, 2500)


def import_spectra(
    files: Sequence[str | os.PathLike[str]],
    output: Destination,
    *,
    image: RasterSource | None = None,
    regions: FeatureSource | None = None,
    field: str = "",
    name: str = "",
    average: bool = True,
    strip_numbers: bool = False,
    drop_outliers: bool = False,
    report: OptionalDestination = None,
    summary: OptionalDestination = None,
    job: Job | None = None,
) -> ImportSpectraSummary:
    """Gather spectra from files, and from regions on an image, into one library.

    Parameters
    ----------
    files : spectra in any mix of the formats that `read_spectra` knows; may be empty if there are ``regions``
    output : where to write the library, as .csv or as .sli for ENVI
    image : the spectra are resampled to its bands; by default to the wavelengths of the first file
    regions : points or polygons on ``image`` whose pixels are readings too
    field : the field of the regions, or the column of a library, that names each reading's class; by default a file's
        spectra keep their names
    name : keep only the readings of this name or class; "*" takes all as readings of one spectrum
    average : write one mean for each name, instead of every reading
    strip_numbers : take weed00001 and weed00002 as readings of "weed"
    drop_outliers : leave out readings that lie far from the others of their name; they are listed either way
    report : where to write the HTML report
    summary : where to write the summary as JSON
    job : the threads, and the callbacks for progress, messages and cancelling

    Returns
    -------
    ImportSpectraSummary : the names written and the outlying readings
    """
    with running("Spectra", job, report, summary) as run:
        if not files and regions is None:
            raise MtmfError("Choose files of spectra, or regions on an image.")
        if regions is not None and image is None:
            raise MtmfError("Regions need the image that their spectra come from. Choose it as INPUT.")
        cube = (
            None if image is None else run.raster(image, "Image", spectral=True) if regions is None else run.cube(image)
        )
        libraries = list(run.job.part(0.5).map(partial(read_spectra, check=run.job.check), files))
        for number, library in enumerate(libraries, 1):
            run.staging.protect(library.files)
            run.setting(f"File {number}", library.files[0] if number <= 50 else None)
        path = run.staging.path(output)
        if regions is not None and cube is not None:
            found = from_regions(cube, run.features(regions, "Regions"), Spectra(field=field, name=name), run.job)
            labels = tuple(label for label, rows in zip(found.names, found.exemplars) for _ in rows)
            libraries.append(Library((cube.path,), labels, np.vstack(found.exemplars), cube.bands.wavelengths))
        by_material = name not in ("", EVERY_SPECTRUM) and not any(each.has_exactly(name) for each in libraries)
        libraries = _selected(_on_one_scale(libraries, run.job), field, name)
        if by_material and (average or cube is not None):
            libraries = [_over_one_range(library, name, cube, run.job) for library in libraries]
        limits.enforce(sum(len(library.names) for library in libraries), limits.SPECTRA, "spectra", "The input")
        wavelengths, values = _on_one_axis(libraries, cube, run.job.part(0.4))
        originals = [(library.source, label) for library in libraries for label in library.names]
        labels = tuple(label or "unnamed" for library in libraries for label in library.attributes["class"])
        if strip_numbers:
            labels = tuple(re.sub(r"[\s_.-]*\d+(\.asd)?$", "", label) or label for label in labels)
        _write(run, path, np.array(labels), originals, values, wavelengths, average, drop_outliers)
    return run.summary


def _on_one_scale(libraries: list[Library], job: Job) -> list[Library]:
    scales = [1.0 if library.reflectance else reflectance_scale(peak_level(library.values)) for library in libraries]
    if len(set(scales)) == 1:
        return libraries
    changed = (f"{library.source} by {scale:g}" for library, scale in zip(libraries, scales) if scale != 1)
    job.warn(f"The inputs are on different scales, so all were brought to 0-1 by dividing {listing(changed)}.")
    return [replace(library, values=library.values / scale) for library, scale in zip(libraries, scales)]


def _selected(libraries: list[Library], field: str, name: str) -> list[Library]:
    """The wanted spectra, each library with their labels as its one attribute."""
    selected, errors = [], []
    columns = [field if field.casefold() in map(str.casefold, library.attributes) else "" for library in libraries]
    offered = list(zip(libraries, columns))
    # As within one file, spectra of this very name win over samples of that material.
    exact = [(library, column) for library, column in offered if library.has_exactly(name, column)]
    for library, column in exact if exact and name not in ("", EVERY_SPECTRUM) else offered:
        try:
            part = library.take(library.matching(name, column)) if name not in ("", EVERY_SPECTRUM) else library
        except MtmfError as error:
            errors.append(error)
            continue
        labels = ["mean" if name == EVERY_SPECTRUM else name] * len(part.names) if name else part.labels(column)
        selected.append(replace(part, attributes={"class": labels}))
    if not selected:
        raise errors[0]
    return selected


def _over_one_range(samples: Library, mineral: str, cube: Cube | None, job: Job) -> Library:
    """Without the samples that were measured over a part of the range: a mean would jump where they start."""
    values, wavelengths = samples.values, samples.wavelengths
    if cube is not None:
        values = on_bands(samples, values, cube)
    elif wavelengths is not None:
        values = values[:, (wavelengths >= _IMAGED_NM[0]) & (wavelengths <= _IMAGED_NM[1])]
    return samples.take(np.flatnonzero(widest_samples(values, f"{mineral} in {samples.source}", job)))


def _on_one_axis(libraries: list[Library], cube: Cube | None, job: Job) -> tuple[Floats | None, Floats]:
    first = libraries[0]

    def moved(library: Library) -> Floats:
        if cube is not None:
            values = np.full((len(library.names), len(cube.all_bands)), np.nan)
            values[:, cube.used] = on_bands(library, library.values, cube)
        elif first.wavelengths is not None and library.wavelengths is not None:
            values = np.array([resample(library.wavelengths, row, first.wavelengths) for row in library.values])
        elif library.values.shape[1] == first.values.shape[1]:
            values = library.values
        else:
            raise MtmfError(
                f"{library.source} and {first.source} differ in length, and one has no wavelengths to resample by."
            )
        if np.isnan(values).all(axis=1).any():
            raise MtmfError(
                f"The spectra in {library.source} do not overlap {cube.name if cube else first.source}. "
                "Check their units."
            )
        return values

    return cube.all_bands.wavelengths if cube else first.wavelengths, np.vstack(list(job.map(moved, libraries)))


def _write(
    run: Run,
    path: str,
    labels: Floats,
    originals: list[tuple[str, str]],
    values: Floats,
    wavelengths: Floats | None,
    average: bool,
    drop_outliers: bool,
) -> None:
    names = list(dict.fromkeys(labels.tolist()))
    outlying = np.zeros(len(labels), bool)
    for name in names:
        outlying[labels == name] = outlying_readings(values[labels == name])
    if outlying.any():
        which = listing(f"{originals[i][1]} (reading {i + 1})" for i in np.flatnonzero(outlying))
        run.job.warn(
            f"{outlying.sum()} readings are outliers among those of their name and were "
            f"{'left out' if drop_outliers else 'kept'}: {which}."
        )
    kept = ~outlying if drop_outliers else np.ones(len(labels), bool)
    groups = [values[kept & (labels == name)] for name in names]
    means = np.array([ratio(np.nansum(group, axis=0), np.isfinite(group).sum(axis=0)) for group in groups])
    written, rows = (names, means) if average else (labels[kept].tolist(), values[kept])
    write_spectra(path, written, rows, wavelengths)
    page = run.report
    page.say(
        f"{len(values):,} readings were read, and {len(written):,} spectra of {values.shape[1]:,} channels were "
        "written."
    )
    page.record(readings=len(values), names=written, outliers=[originals[i][1] for i in np.flatnonzero(outlying)])
    page.section("Spectra")
    odd = values[outlying] if outlying.any() else None
    page.picture(spectra_picture("The mean of each name.", names, means, wavelengths, odd, "outlying readings"))
    counts = ([name, int((labels == name).sum()), int(outlying[labels == name].sum())] for name in names)
    page.table(
        "names",
        "An outlier lies far further from the median of its name than the others do.",
        ["Name", "Readings", "Outliers"],
        counts,
    )
    if outlying.any():
        page.table(
            "outliers",
            "The outlying readings.",
            ["File", "Reading", "Name"],
            ([*originals[i], labels[i]] for i in np.flatnonzero(outlying)),
        )
