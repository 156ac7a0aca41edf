"""Fitting another image to the bands that a transform or a model was made on."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..engine.job import Job
from ..errors import MtmfError, listing
from ..io.rasters.bands import Bands, centre_tolerance, format_band_list, same_centres
from ..io.rasters.cube import Cube
from ..io.rasters.reading.opening import own_metadata
from ..io.rasters.reading.wavelength_range import outside_range
from ..methods.arrays import Floats, Ints
from ..methods.preparation.resampling import nearest_bands, peak_level
from ..passes.bad_bands import no_valid_pixels
from ..passes.sampling import sample_pixels
from ..passes.scale_checks import advice_on, suspicion_of

# Metadata of an MNF raster: a fingerprint of its transform, so that components of two transforms never mix.
SPACE_KEY = "MNF_SPACE"
_SAME_SCALE_WITHIN = 6


@dataclass(frozen=True)
class BandSet:
    """The bands used, their ``indices`` among the ``total`` in the file, and how high bright pixels reached."""

    bands: Bands
    indices: Ints
    total: int
    peak: float
    space: str

    def __post_init__(self) -> None:
        fits = self.indices.shape == (len(self.bands),) and self.indices.dtype.kind == "i"
        if not fits or not 0 <= self.indices.min() <= self.indices.max() < self.total:
            raise ValueError("the band numbers do not fit the bands")

    @classmethod
    def of(cls, cube: Cube, sample: Floats) -> BandSet:
        return cls(
            cube.bands, cube.used, len(cube.all_bands), peak_level(sample), own_metadata(cube.path).get(SPACE_KEY, "")
        )

    def select(self, cube: Cube, what: str) -> Cube:
        """The cube with these bands, matched by wavelength or, where one side has none, by position."""
        if own_metadata(cube.path).get(SPACE_KEY, "") != self.space:
            advice = (
                "Transform the image with that MNF's TRANSFORM (Apply MNF) first."
                if self.space
                else "Give it the cube."
            )
            made_on = "the components of one particular MNF" if self.space else "spectra, not on MNF components"
            raise MtmfError(f"{cube.name} does not fit the {what}, which was made on {made_on}. {advice}")
        wanted, offered = self.bands.wavelengths, cube.all_bands.wavelengths
        if wanted is not None and offered is not None:
            same = len(offered) == self.total and np.allclose(offered[self.indices], wanted, rtol=0, atol=0.1)
            spacing = np.median(np.diff(np.sort(wanted))) if len(wanted) > 1 else 0
            tolerance = centre_tolerance(self.bands, float(np.clip(spacing / 3, 0.5, 5)))
            indices = self.indices if same else nearest_bands(wanted, offered, tolerance)
            if (indices < 0).any():
                raise MtmfError(
                    f"{cube.name} does not fit the {what}: it has no band at "
                    f"{listing((f'{value:.0f}' for value in wanted[indices < 0]), 6)} nm. "
                    "Use an image from the same sensor."
                )
        elif len(cube.all_bands) == self.total or cube.alpha == self.total - 1 > self.indices.max():
            # Earlier releases counted a last band of transparency.
            indices = self.indices
        elif len(cube.all_bands) == len(self.indices):
            indices = np.arange(len(self.indices))
        else:
            raise MtmfError(
                f"{cube.name} does not fit the {what}: it has {len(cube.all_bands)} bands where {self.total} are "
                "needed, and there are no wavelengths to match them by."
            )
        if len(outside := indices[outside_range(cube)[indices]]):
            raise MtmfError(
                f"The {what} needs bands {format_band_list(outside)} of {cube.name}, which WAVELENGTH_RANGE leaves "
                f"out. Clear it: the {what} takes the bands that it was made on."
            )
        if len(bad := np.setdiff1d(indices, cube.used)):
            raise MtmfError(
                f"{cube.name} does not fit the {what}, which needs its bad bands {format_band_list(bad)}. "
                f"Make the {what} again with those listed in BAD_BANDS."
            )
        return cube.using(indices)

    def fit(self, cube: Cube, what: str, job: Job) -> Cube:
        """As `select`, and brought to the same scale (0-1, percent, x 10,000)."""
        cube = self.select(cube, what)
        sample = sample_pixels(cube, 2000, 0, job)
        if not len(sample):
            raise no_valid_pixels(cube)
        if self.space or not self.peak > 0 or not peak_level(sample) > 0:
            return cube
        if len(sample) > 100 and len(dead := cube.used[np.ptp(sample, axis=0) == 0]):
            job.warn(f"Bands {format_band_list(dead)} look constant in {cube.name}, but the {what} relies on them.")
        step = self.peak / peak_level(sample)
        factor = 100.0 ** round(math.log(step, 100))
        self._check_encoding(cube, sample, factor, what, job)
        if not 1 / _SAME_SCALE_WITHIN < step / factor < _SAME_SCALE_WITHIN:
            raise MtmfError(
                f"{cube.name} does not fit the {what}: its values reach about {peak_level(sample):.3g}, where those "
                f"it was made on reach {self.peak:.3g}. Bring both images to the same units, with IMAGE_SCALE and "
                "IMAGE_OFFSET."
            )
        if factor != 1:
            job.warn(
                f"The values of {cube.name} were multiplied by {factor:g} to match the scale of the {what}. If either "
                "image has another scale or an offset, the result is wrong: give IMAGE_SCALE and IMAGE_OFFSET."
            )
        return replace(cube, scale=cube.scale * factor, offset=cube.offset * factor)

    def _check_encoding(self, cube: Cube, sample: Floats, factor: float, what: str, job: Job) -> None:
        """``factor`` is the power of 100 between the image and the one that the model or transform was made on."""
        suspicion = suspicion_of(cube, sample, self.bands.wavelengths)
        if suspicion is None:
            return
        advice = advice_on(cube, sample, suspicion)
        if suspicion.clear and factor != 1:
            raise MtmfError(f"{cube.name} does not fit the {what}, which was made on values of another scale. {advice}")
        if suspicion.encoding.offset or factor != 1:
            job.warn(advice)


def same_bands(first: Bands, second: Bands) -> bool:
    if len(first) != len(second) or first.wavelengths is None or second.wavelengths is None:
        return len(first) == len(second)
    return same_centres(first, second)
