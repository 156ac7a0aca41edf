"""Which of a sensor's bands a stack holds, from their names or their number, and whether its pixels agree."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Optional

import numpy as np

from ...options import BandPreset
from ..arrays import Floats, correlations
from . import sensors
from .sensors import Sensor, SensorBand


@dataclass(frozen=True)
class Preset:
    """A sensor, with the stacks that are usually made of it.

    Parameters
    ----------
    stacks : band names, separated by spaces. No two have the same number of bands. A number that is usual for several
        choices of bands, such as 11 of Sentinel-2's, is not listed.
    colours : the band that each colour's name stands for, in lower case and without spaces
    """

    sensor: Sensor
    stacks: tuple[str, ...]
    colours: Mapping[str, str] = field(default_factory=dict)

    @property
    def counts(self) -> list[int]:
        return [len(stack.split()) for stack in self.stacks]

    def stack_of(self, count: int) -> tuple[SensorBand, ...] | None:
        return self.sensor.take(self.stacks[self.counts.index(count)].split()) if count in self.counts else None

    def band_called(self, key: str) -> SensorBand | None:
        """``key`` is a name in lower case and without spaces, such as "b8a" or "rededge"."""
        name = self.colours.get(key, key).lower()
        return next((band for band in self.sensor.bands if band.name.lower() == name), None)


def _colours(**bands: str) -> dict[str, str]:
    """With the other usual names of the same colours. Those with numbers of wavelengths are STAC's."""
    synonyms = {"nearinfrared": "nir", "nearir": "nir", "swir16": "swir1", "swir22": "swir2", "re": "rededge"}
    return bands | {other: bands[name] for other, name in synonyms.items() if name in bands}


_VISIBLE = {"coastal": "B1", "blue": "B2", "green": "B3", "red": "B4"}
_RED_EDGES = {"rededge1": "B5", "rededge2": "B6", "rededge3": "B7"}
_DRONE_COLOURS = _colours(nir="NIR", rededge="RedEdge")
_BY_WAVELENGTH, _AS_NUMBERED = "Blue Green Red RedEdge NIR", "Blue Green Red NIR RedEdge"
_WORLDVIEW_VNIR = "Coastal Blue Green Yellow Red RedEdge NIR1 NIR2"
_WORLDVIEW_SWIR = "SWIR1 SWIR2 SWIR3 SWIR4 SWIR5 SWIR6 SWIR7 SWIR8"

PRESETS = {
    # Stacks seldom say which satellite they are from, and composites mix them. 2B's bands overlap 2A's by 80% or more.
    BandPreset.SENTINEL_2: Preset(
        Sensor("Sentinel-2", sensors.SENTINEL_2A.bands),
        (
            "B2 B3 B4 B8",
            "B2 B3 B4 B5 B6 B7 B8 B8A B11 B12",
            "B1 B2 B3 B4 B5 B6 B7 B8 B8A B9 B11 B12",
            "B1 B2 B3 B4 B5 B6 B7 B8 B8A B9 B10 B11 B12",
        ),
        _colours(**_VISIBLE, **_RED_EDGES, nir="B8", nir08="B8A", nir09="B9", swir1="B11", swir2="B12"),
    ),
    BandPreset.LANDSAT_8_9: Preset(
        sensors.LANDSAT_OLI,
        ("B2 B3 B4 B5 B6 B7", "B1 B2 B3 B4 B5 B6 B7"),
        _colours(**_VISIBLE, nir="B5", nir08="B5", swir1="B6", swir2="B7"),
    ),
    BandPreset.LANDSAT_4_7: Preset(
        sensors.LANDSAT_TM,
        ("B1 B2 B3 B4 B5 B7",),
        _colours(blue="B1", green="B2", red="B3", nir="B4", nir08="B4", swir1="B5", swir2="B7"),
    ),
    BandPreset.ASTER: Preset(sensors.ASTER, ("B1 B2 B3N B4 B5 B6 B7 B8 B9",), {"b3": "B3N"}),
    BandPreset.WORLDVIEW_3: Preset(
        sensors.WORLDVIEW_3,
        (_WORLDVIEW_VNIR, f"{_WORLDVIEW_VNIR} {_WORLDVIEW_SWIR}"),
        _colours(nir="NIR1", coastalblue="Coastal"),
    ),
    BandPreset.WORLDVIEW_3_SWIR: Preset(sensors.WORLDVIEW_3, (_WORLDVIEW_SWIR,)),
    BandPreset.REDEDGE_M: Preset(sensors.MICASENSE_REDEDGE_M, (_BY_WAVELENGTH,), _DRONE_COLOURS),
    BandPreset.REDEDGE_M_CAMERA_ORDER: Preset(sensors.MICASENSE_REDEDGE_M, (_AS_NUMBERED,), _DRONE_COLOURS),
    BandPreset.REDEDGE_P: Preset(sensors.MICASENSE_REDEDGE_P, (_BY_WAVELENGTH,), _DRONE_COLOURS),
    BandPreset.REDEDGE_P_CAMERA_ORDER: Preset(sensors.MICASENSE_REDEDGE_P, (_AS_NUMBERED,), _DRONE_COLOURS),
}


# In nm.
_BLUE, _GREEN, _RED, _VISIBLE_LIGHT = (450, 520), (520, 600), (620, 690), (400, 690)
_RED_EDGE, _INFRARED, _SWIR_1, _SWIR_2 = (700, 730), (770, 910), (1550, 1750), (2080, 2350)
# Leaves are brighter in the first of each pair than in the second.
_BRIGHTER_IN_LEAVES = ((_RED_EDGE, _RED), (_INFRARED, _RED_EDGE), (_SWIR_1, _SWIR_2))
# Only green plants are twice as bright in the near infrared as anywhere in the visible.
_PLANT_CONTRAST = 2
_FEWEST_PIXELS = 20
_MOST = 0.8
# More of a scene than red paint or red water ever covers.
_SOME_PLANTS = 0.1
# The share of the land that is most strongly coloured. That is soil, rock, dry plants and roofs, and mostly reddish.
_COLOURED = 0.1
# A band counts as far more like one band than another if 1 - r is under this share.
_FAR_MORE_ALIKE = 0.4

Pair = Optional[tuple[int, int]]


def contradicted_bands(pixels: Floats, centres: Floats) -> Pair:
    """Two bands that do not relate as their wavelengths do on any ground; None if all is as it should be.

    Parameters
    ----------
    pixels : (n_pixels, n_bands), on any one scale
    centres : (n_bands,) the wavelengths that the bands are thought to have, in nm
    """
    beyond_red = _within(centres, (_RED_EDGE[0], _INFRARED[1]))
    if len(pixels) < _FEWEST_PIXELS or not beyond_red or not _within(centres, _VISIBLE_LIGHT):
        return None
    infrared = pixels[:, beyond_red].max(axis=1)
    return (
        _leaves_in_red(pixels, centres, infrared)
        or _unlike_leaves(pixels, centres, infrared)
        or _bluer_than_red(pixels, centres, infrared)
        or _like_a_distant_band(pixels, centres)
    )


def _within(centres: Floats, ends: tuple[float, float]) -> list[int]:
    return list(np.flatnonzero((centres >= ends[0]) & (centres <= ends[1])).tolist())


def _leaves_in_red(pixels: Floats, centres: Floats, infrared: Floats) -> Pair:
    """Red soil and roofs are brighter still in the near infrared. What peaks in "red" is leaves, in a later band."""
    greens, reds = _within(centres, _GREEN), _within(centres, _RED)
    if not greens or not reds:
        return None
    green, red = pixels[:, greens[0]], pixels[:, reds[0]]
    peaked = (red > _PLANT_CONTRAST * green) & (red > infrared) & (red >= np.median(red))
    return (greens[0], reds[0]) if peaked.sum() >= max(_FEWEST_PIXELS, _SOME_PLANTS * len(pixels)) else None


def _unlike_leaves(pixels: Floats, centres: Floats, infrared: Floats) -> Pair:
    visible = pixels[:, _within(centres, _VISIBLE_LIGHT)].max(axis=1)
    plants = pixels[(infrared > _PLANT_CONTRAST * visible) & (infrared >= np.median(infrared))]
    if len(plants) < _FEWEST_PIXELS:
        return None
    for upper, lower in _BRIGHTER_IN_LEAVES:
        for bright, dark in product(_within(centres, upper), _within(centres, lower)):
            if np.mean(plants[:, bright] < plants[:, dark]) > _MOST:
                return dark, bright
    return None


def _bluer_than_red(pixels: Floats, centres: Floats, infrared: Floats) -> Pair:
    """Leaves are about as dark in blue as in red, so bare ground has to tell those apart."""
    colours = [_within(centres, colour) for colour in (_BLUE, _GREEN, _RED)]
    if not all(colours):
        return None
    blue, green, red = (bands[0] for bands in colours)
    land = pixels[infrared > pixels[:, green]]
    redness = land[:, red] - land[:, blue]
    strongest = redness[np.argsort(-np.abs(redness))[: int(_COLOURED * len(land))]]
    return (blue, red) if len(strongest) >= _FEWEST_PIXELS and np.mean(strongest < 0) > _MOST else None


def _like_a_distant_band(pixels: Floats, centres: Floats) -> Pair:
    """On bare ground too, a band varies more as its neighbour does than as one beyond that."""
    triples = [(_SWIR_2, _SWIR_1, _INFRARED)]
    if not _within(centres, _SWIR_1):
        # Not in satellites' stacks: Sentinel-2's red and near infrared are alike in being sharper than its red edge.
        triples.append((_RED, _RED_EDGE, _INFRARED))
    for triple in triples:
        own, near, distant = (_within(centres, ends) for ends in triple)
        if own and near and distant:
            to_near, to_distant = (1 - correlations(pixels[:, bands], pixels[:, own[0]]) for bands in (near, distant))
            if to_distant.min() < _FAR_MORE_ALIKE * to_near.min():
                return own[0], distant[int(to_distant.argmin())]
    return None
