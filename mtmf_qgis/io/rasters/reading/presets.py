"""Wavelengths for a stack of a known sensor's bands: from the user's preset, or from names that leave no doubt."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....errors import MtmfError, listing
from ....methods.preparation.sensors import SensorBand, has_bands_of
from ....methods.preparation.stacks import PRESETS, Preset
from ....options import MOST_BROAD_BANDS, BandPreset
from ..bands import Bands, format_band_list
from ..cube import Cube
from .band_names import band_key, colours_of, is_spectral, only_count

# Sentinel-2's cirrus band. The air's water lets no light of the ground through there.
_CIRRUS_NM = (1360, 1390)
_LANDSAT_FILE = re.compile(r"(?i)(?<![a-z])L[COTE]0([45789])_")


def with_preset(cube: Cube, chosen: BandPreset) -> Cube:
    """The cube with the sensor's centres and widths: by the bands' names if they have any, else by their number."""
    preset = PRESETS[chosen]
    if cube.bands.wavelengths is not None:
        if not has_bands_of(preset.sensor, cube.bands.wavelengths.tolist()):
            raise MtmfError(
                f"{cube.name} has wavelengths of its own, and they are not those of {preset.sensor.name}. Clear "
                "BAND_PRESET. If the file's are wrong, give the right ones in WAVELENGTHS."
            )
        return cube.noting(f"{cube.name} has wavelengths of its own, which were used. They fit {preset.sensor.name}.")
    named = _by_name(cube, preset)
    if any(named):
        _require_all_known(cube, preset, named)
        spectral = [cube.all_bands.names[band] for band in cube.used if named[band]]
        by_names = _sensor_of(spectral)
        if by_names is not None and by_names is not chosen:
            raise MtmfError(
                f"The bands of {cube.name} are named as those of {PRESETS[by_names].sensor.name} are, and BAND_PRESET "
                f"is for {preset.sensor.name}. Choose that sensor there."
            )
        # Every satellite has a B4, and it is red in some and near infrared in others.
        unsure = by_names is None and all(re.fullmatch(r"b\d+", band_key(name)) for name in spectral)
        return replace(_with_bands(cube, preset, named, "By their names"), order_assumed=unsure)
    return replace(_with_bands(cube, preset, _by_count(cube, preset), "By their number"), order_assumed=True)


def recognised(cube: Cube) -> Cube:
    """The cube with a sensor's centres and widths, if it has none and only that sensor has bands of its names."""
    names = cube.all_bands.names
    if cube.all_bands.wavelengths is not None or only_count(names):
        return cube
    spectral = [name for name in names if is_spectral(name)]
    chosen = _sensor_of(spectral) if len(spectral) <= MOST_BROAD_BANDS else None
    if chosen is None:
        return cube
    named = _by_name(cube, PRESETS[chosen])
    if len(set(filter(None, named))) != len(spectral):
        return cube
    return _with_bands(cube, PRESETS[chosen], named, "By their names")


def _sensor_of(names: Sequence[str]) -> BandPreset | None:
    keys = set(map(band_key, names))
    # Only ESA pads its numbers with a zero; Landsat 8 has a B8 too.
    padded = keys >= {"b2", "b3", "b4", "b8"} and all(re.search(r"B(0\d|1[12])(?!\d)", name) for name in names)
    if "b8a" in keys or keys >= {"b8", "b11", "b12"} or padded:
        return BandPreset.SENTINEL_2
    if "b3n" in keys:
        return BandPreset.ASTER
    satellites = [_LANDSAT_FILE.search(name) for name in names]
    is_oli = {found[1] in "89" for found in satellites if found}
    if all(satellites) and len(is_oli) == 1:
        return BandPreset.LANDSAT_8_9 if is_oli.pop() else BandPreset.LANDSAT_4_7
    # The earlier Landsats have no SR_B6. Without it, either may be meant.
    if "b6" in keys and all("sr_b" in name.lower() for name in names):
        return BandPreset.LANDSAT_8_9
    return None


def _by_name(cube: Cube, preset: Preset) -> list[SensorBand | None]:
    names = cube.all_bands.names
    if only_count(names):
        return [None] * len(names)
    by_key, by_colour = (
        [preset.band_called(key) if is_spectral(name) else None for name, key in zip(names, keys)]
        for keys in (map(band_key, names), colours_of(names))
    )
    all_coloured = all(band or not is_spectral(name) for name, band in zip(names, by_colour))
    return by_colour if all_coloured and not any(by_key) else by_key


def _require_all_known(cube: Cube, preset: Preset, named: Sequence[SensorBand | None]) -> None:
    names, sensor = cube.all_bands.names, preset.sensor
    if unknown := [names[band] for band in cube.used if named[band] is None and is_spectral(names[band])]:
        raise MtmfError(
            f"{cube.name} has bands named {listing(unknown)}, and those of {sensor.name} are "
            f"{listing(sensor.band_names, MOST_BROAD_BANDS)}. Choose another BAND_PRESET, or list them in BAD_BANDS."
        )
    known = [named[band] for band in cube.used if named[band] is not None]
    if len(set(known)) < len(known):
        raise MtmfError(
            f"{cube.name} has the same band of {sensor.name} more than once, as a stack of several dates has. Keep "
            "one date, by listing the other bands in BAD_BANDS."
        )


def _by_count(cube: Cube, preset: Preset) -> list[SensorBand | None]:
    """Last bands that are left out, such as a thermal one or a mask, need not be the sensor's."""
    total = len(cube.all_bands)
    stack = preset.stack_of(total) or preset.stack_of(int(cube.used.max()) + 1)
    if stack is None:
        centres = (f"{band.name} {band.centre:.0f}" for band in preset.sensor.bands)
        raise MtmfError(
            f"{cube.name} has {total} bands, and their names do not say which of {preset.sensor.name} they are. "
            f"BAND_PRESET knows stacks of {' or '.join(map(str, preset.counts))}. If the last ones are no spectra, "
            "list them in BAD_BANDS. Otherwise clear the preset, and list each band's centre in WAVELENGTHS: "
            f"{listing(centres, MOST_BROAD_BANDS)} nm."
        )
    return [*stack, *[None] * (total - len(stack))]


def _with_bands(cube: Cube, preset: Preset, bands: Sequence[SensorBand | None], reason: str) -> Cube:
    """A band that is none of the sensor's is left out, and has 0 for its wavelength."""
    centres = np.array([band.centre if band else 0.0 for band in bands])
    widths = np.array([band.width if band else 0.0 for band in bands])
    blind = (centres == 0) | ((centres > _CIRRUS_NM[0]) & (centres < _CIRRUS_NM[1]))
    if blind[cube.used].all():
        raise MtmfError(f"None of the bands of {cube.name} that are left shows the ground. List fewer in BAD_BANDS.")
    order = listing((band.name for band in bands if band), MOST_BROAD_BANDS)
    cube = cube.noting(f"{reason}, the bands of {cube.name} were taken as {order} of {preset.sensor.name}.")
    if len(lost := cube.used[blind[cube.used]]):
        cube = cube.noting(f"Bands {format_band_list(lost)} hold no spectra of the ground; they were left out.")
    return replace(
        cube,
        all_bands=Bands(cube.all_bands.names, centres, widths),
        used=cube.used[~blind[cube.used]],
        sensor=preset.sensor.name,
    )
