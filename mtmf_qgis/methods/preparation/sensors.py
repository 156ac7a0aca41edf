"""The reflective bands of common multispectral sensors: name, centre and width, in each sensor's own order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class SensorBand(NamedTuple):
    """``centre`` and ``width`` (at half the peak response) are in nanometres."""

    name: str
    centre: float
    width: float


@dataclass(frozen=True)
class Sensor:
    """Panchromatic and thermal bands are not listed."""

    name: str
    bands: tuple[SensorBand, ...]

    @property
    def band_names(self) -> tuple[str, ...]:
        return tuple(band.name for band in self.bands)

    def take(self, names: Iterable[str]) -> tuple[SensorBand, ...]:
        """The bands of these names, in that order. A name that the sensor lacks is a KeyError."""
        by_name = {band.name: band for band in self.bands}
        return tuple(by_name[name] for name in names)


def _between(name: str, shortest: float, longest: float) -> SensorBand:
    """A band that is published by its edges."""
    return SensorBand(name, (shortest + longest) / 2, longest - shortest)


# Sentinel-2, Landsat 8 and ASTER: the centroids and half-peak widths of ESA's (2017) and NASA's response curves.
# B10, the cirrus band, is ESA's nominal one. Only Level 1 products have it.
SENTINEL_2A = Sensor(
    "Sentinel-2A",
    (
        SensorBand("B1", 442.7, 19),
        SensorBand("B2", 492.4, 64),
        SensorBand("B3", 559.8, 34),
        SensorBand("B4", 664.6, 29),
        SensorBand("B5", 704.1, 13),
        SensorBand("B6", 740.5, 13),
        SensorBand("B7", 782.8, 18),
        SensorBand("B8", 832.8, 104),
        SensorBand("B8A", 864.7, 19),
        SensorBand("B9", 945.1, 18),
        SensorBand("B10", 1373.5, 30),
        SensorBand("B11", 1613.7, 89),
        SensorBand("B12", 2202.4, 173),
    ),
)

SENTINEL_2B = Sensor(
    "Sentinel-2B",
    (
        SensorBand("B1", 442.2, 19),
        SensorBand("B2", 492.1, 64),
        SensorBand("B3", 559.0, 34),
        SensorBand("B4", 664.9, 29),
        SensorBand("B5", 703.8, 14),
        SensorBand("B6", 739.1, 12),
        SensorBand("B7", 779.7, 18),
        SensorBand("B8", 832.9, 104),
        SensorBand("B8A", 864.0, 20),
        SensorBand("B9", 943.2, 19),
        SensorBand("B10", 1376.9, 30),
        SensorBand("B11", 1610.4, 92),
        SensorBand("B12", 2185.7, 183),
    ),
)

# These are Landsat 8's. Landsat 9's are within 2 nm.
LANDSAT_OLI = Sensor(
    "Landsat 8 or 9",
    (
        SensorBand("B1", 443.0, 15),
        SensorBand("B2", 482.6, 59),
        SensorBand("B3", 561.3, 57),
        SensorBand("B4", 654.6, 37),
        SensorBand("B5", 864.6, 27),
        SensorBand("B6", 1609.1, 84),
        SensorBand("B7", 2201.2, 186),
    ),
)

# The Thematic Mapper's nominal edges. Those of Landsat 7's ETM+ are within 15 nm. B6 is thermal.
LANDSAT_TM = Sensor(
    "Landsat 4, 5 or 7",
    (
        _between("B1", 450, 520),
        _between("B2", 520, 600),
        _between("B3", 630, 690),
        _between("B4", 760, 900),
        _between("B5", 1550, 1750),
        _between("B7", 2080, 2350),
    ),
)

ASTER = Sensor(
    "ASTER",
    (
        SensorBand("B1", 556.0, 80),
        SensorBand("B2", 661.0, 62),
        SensorBand("B3N", 806.8, 104),
        SensorBand("B4", 1655.9, 92),
        SensorBand("B5", 2167.0, 35),
        SensorBand("B6", 2207.8, 39),
        SensorBand("B7", 2265.6, 47),
        SensorBand("B8", 2334.6, 70),
        SensorBand("B9", 2397.9, 66),
    ),
)

# Nominal edges. The eight SWIR bands are delivered as an image of their own.
WORLDVIEW_3 = Sensor(
    "WorldView-3",
    (
        _between("Coastal", 400, 450),
        _between("Blue", 450, 510),
        _between("Green", 510, 580),
        _between("Yellow", 585, 625),
        _between("Red", 630, 690),
        _between("RedEdge", 705, 745),
        _between("NIR1", 770, 895),
        _between("NIR2", 860, 1040),
        _between("SWIR1", 1195, 1225),
        _between("SWIR2", 1550, 1590),
        _between("SWIR3", 1640, 1680),
        _between("SWIR4", 1710, 1750),
        _between("SWIR5", 2145, 2185),
        _between("SWIR6", 2185, 2225),
        _between("SWIR7", 2235, 2285),
        _between("SWIR8", 2295, 2365),
    ),
)

# Nominal filters. The cameras number the near infrared 4 and the red edge 5; many mosaics run by wavelength instead.
MICASENSE_REDEDGE_M = Sensor(
    "MicaSense RedEdge-M",
    (
        SensorBand("Blue", 475, 20),
        SensorBand("Green", 560, 20),
        SensorBand("Red", 668, 10),
        SensorBand("NIR", 840, 40),
        SensorBand("RedEdge", 717, 10),
    ),
)

MICASENSE_REDEDGE_P = Sensor(
    "MicaSense RedEdge-P",
    (
        SensorBand("Blue", 475, 32),
        SensorBand("Green", 560, 27),
        SensorBand("Red", 668, 16),
        SensorBand("NIR", 842, 57),
        SensorBand("RedEdge", 717, 12),
    ),
)

# Tools give a broad band's centre as its nominal or its measured value. Those differ by up to a sixth of its width.
NEAR_WIDTHS = 0.25


def band_at(sensor: Sensor, centre: float) -> SensorBand | None:
    """The sensor's band that has about this centre, in nm."""
    nearest = min(sensor.bands, key=lambda band: abs(band.centre - centre))
    return nearest if abs(nearest.centre - centre) <= NEAR_WIDTHS * nearest.width + 1 else None


def has_bands_of(sensor: Sensor, centres: Sequence[float]) -> bool:
    """Whether each of these centres, in nm, is that of another of the sensor's bands."""
    bands = [band_at(sensor, centre) for centre in centres]
    return None not in bands and len(set(bands)) == len(bands)
