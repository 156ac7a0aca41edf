"""Which bands of a cube are worth keeping."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...io.rasters.bands import parse_band_list
from ...io.rasters.cube import Cube
from ...io.rasters.reading.wavelength_range import outside_range
from ...methods.arrays import Bools, Floats
from ...methods.preparation.vapour import OPAQUE_NM
from ...options import Sensor

_HYPERION_BANDS = 242
# Uncalibrated; the overlap of its two detectors; water vapour.
_HYPERION_UNUSABLE = "1-7, 58-76, 225-242, 77-78, 121-129, 165-180"


@dataclass(frozen=True)
class BandScreening:
    """Which bands to drop, besides those that are flagged, listed as bad or empty.

    Parameters
    ----------
    least_snr : drop bands whose mean over their noise is below this; 0 keeps noisy bands
    water_vapour : drop 1340-1450 nm and 1790-1960 nm, if the image has wavelengths
    overlap : where two detectors cover the same wavelengths, drop the bands of the noisier
    sensor : also drop the bands that this sensor is known to leave unusable; by default no sensor's
    """

    least_snr: float = 5
    water_vapour: bool = True
    overlap: bool = True
    sensor: Sensor = Sensor.AUTOMATIC

    def known_reasons(self, cube: Cube, job: Job) -> dict[str, Bools]:
        """For each reason that needs no look at the pixels, the bands of the file that it drops."""
        count, wavelengths = len(cube.all_bands), cube.all_bands.wavelengths
        reasons = {
            "outside the wavelength range": outside_range(cube),
            "flagged, listed or empty": ~np.isin(np.arange(count), cube.used),
        }
        if self.sensor is Sensor.HYPERION:
            if count != _HYPERION_BANDS:
                raise MtmfError(
                    f"The Hyperion preset needs all {_HYPERION_BANDS} bands, and {cube.name} has {count}. "
                    "Set SENSOR to None."
                )
            reasons["Hyperion preset"] = np.isin(np.arange(count), parse_band_list(_HYPERION_UNUSABLE, count))
        if wavelengths is None and (self.water_vapour or self.overlap):
            job.note("The image has no wavelengths, so water-vapour and overlapping bands could not be looked for.")
        if wavelengths is not None and self.water_vapour:
            reasons["water vapour"] = np.any(
                [(low <= wavelengths) & (wavelengths <= high) for low, high in OPAQUE_NM], axis=0
            )
        return reasons

    def measured_reasons(self, wavelengths: Floats | None, snr: Floats) -> dict[str, Bools]:
        """The same for the bands whose signal-to-noise ratio is known; it is NaN for the others."""
        reasons = {"noisy": snr < self.least_snr}
        if wavelengths is not None and self.overlap:
            reasons["detector overlap"] = overlapping_bands(wavelengths, np.where(reasons["noisy"], np.nan, snr))
        return reasons


def overlapping_bands(wavelengths: Floats, snr: Floats) -> Bools:
    """Where the wavelengths step back, the bands of whichever side is noisier in the range that both cover."""
    dropped, kept = np.zeros(len(snr), bool), np.flatnonzero(~np.isnan(snr))
    if len(kept) < 3:
        return dropped
    values = wavelengths[kept] * np.sign(np.median(np.diff(wavelengths[kept])))
    for join in np.flatnonzero(np.diff(values) <= 0) + 1:
        before, after = kept[:join][values[:join] >= values[join]], kept[join:][values[join:] <= values[join - 1]]
        dropped[before if np.median(snr[before]) < np.median(snr[after]) else after] = True
    return dropped
