"""Calibration to reflectance from targets that were measured in the field."""

from __future__ import annotations

import os
from dataclasses import dataclass

import numpy as np

from ...errors import MtmfError, listing
from ...inputs.plots import Located
from ...inputs.spectra import Spectra, library_groups, on_bands
from ...io.rasters.block import Raster
from ...io.rasters.cube import Cube
from ...io.spectra.reader import read_spectra
from ...io.tables.features import FeatureSource
from ...methods.arrays import Floats, ratio
from ...methods.preparation.resampling import peak_level, reflectance_scale
from ...run import Run


@dataclass(frozen=True)
class FieldTargets:
    """Bright and dark surfaces whose reflectance was measured. With only one, the line goes through zero.

    Parameters
    ----------
    regions : points or polygons on them
    field : the field of the regions that names each one's spectrum
    spectra : the file of their reflectance; readings of one name are averaged
    """

    regions: FeatureSource
    field: str
    spectra: str | os.PathLike[str]


def fit_empirical_line(run: Run, cube: Cube, repaired: Raster, targets: FieldTargets) -> tuple[Floats, Floats]:
    """Each band's gain and offset to reflectance from 0 to 1; NaN where the field spectra do not cover it."""
    regions, library = run.features(targets.regions, "Calibration regions").located(), read_spectra(targets.spectra)
    run.uses("Calibration spectra", library.source, library.files)
    readings = {name.casefold(): rows for name, rows in library_groups(library, Spectra()).items()}
    labels, located = regions.labels(targets.field), Located(regions, "calibration regions", run.job)
    located.status[[(label or "").casefold() not in readings for label in labels]] = "no spectrum of that name"
    if all((label or "").casefold() not in readings for label in labels):
        raise MtmfError(
            f"No name in '{targets.field}' ({listing(dict.fromkeys(labels))}) is that of a spectrum in "
            f"{library.source} "
            f"({listing(dict.fromkeys(library.names))}). Name them alike."
        )
    sample = located.sample([repaired], run.job.part(0.03))
    owners = np.array([str(labels[row]) for row in sample.used])[sample.owners[0]]
    names = list(dict.fromkeys(owners.tolist()))
    seen = np.array([sample.pixels[0][owners == name].mean(axis=0) for name in names])
    true = np.array([on_bands(library, library.values[readings[name.casefold()]], cube).mean(axis=0) for name in names])
    true /= 1 if library.reflectance else reflectance_scale(peak_level(library.values))
    # The image is regressed on the field values, which are the more exact.
    x, y = (true, seen) if len(names) == 1 else (true - true.mean(axis=0), seen - seen.mean(axis=0))
    slope = ratio((x * y).sum(axis=0), (x * x).sum(axis=0))
    gain = 1 / np.where(slope > 0, slope, np.nan)
    offset = true.mean(axis=0) - gain * seen.mean(axis=0)
    if np.isfinite(gain).sum() < 2:
        raise MtmfError(
            f"The spectra in {library.source} do not overlap the image's bands, or its bright targets are dark in the "
            "image. Check their units and names."
        )
    if len(names) == 1:
        run.job.warn(
            "With one calibration target the line goes through zero, so haze is not removed. Add a dark target."
        )
    elif np.nanmedian(np.ptp(true, axis=0)) < 0.1:
        run.job.warn(
            "The calibration targets differ little in brightness, so the line is uncertain. "
            "Use a bright and a dark one."
        )
    misfit = np.sqrt(np.nanmean((seen * gain + offset - true) ** 2, axis=1))
    run.report.section(
        "Empirical line", "With two targets the line passes through both, so only three or more can show a misfit."
    )
    rows = zip(names, (int((owners == name).sum()) for name in names), misfit)
    run.report.table(
        "calibration", "The field targets.", ["Target", "Pixels", ("RMS misfit (reflectance)", ".4f")], rows
    )
    return gain, offset
