"""One synthetic ground with a planted weed, as multispectral sensors and a spectrometer see it."""

import numpy as np
from scipy.ndimage import gaussian_filter

WAVELENGTHS = np.arange(350.0, 2501)
# Name, centre and width, in nm.
SENTINEL = [
    ("B2", 492.4, 64),
    ("B3", 559.8, 34),
    ("B4", 664.6, 29),
    ("B5", 704.1, 13),
    ("B6", 740.5, 13),
    ("B7", 782.8, 18),
    ("B8", 832.8, 104),
    ("B8A", 864.7, 19),
    ("B11", 1613.7, 89),
    ("B12", 2202.4, 173),
]
LANDSAT = [
    ("SR_B1", 443.0, 15),
    ("SR_B2", 482.6, 59),
    ("SR_B3", 561.3, 57),
    ("SR_B4", 654.6, 37),
    ("SR_B5", 864.6, 27),
    ("SR_B6", 1609.1, 84),
    ("SR_B7", 2201.2, 186),
]
DRONE = [("Blue", 475, 32), ("Green", 560, 27), ("Red", 668, 16), ("Red edge", 717, 12), ("NIR", 842, 57)]
SPECTROMETER = [("", centre, 20) for centre in range(400, 2451, 20)]


def _through(**knots):
    return np.interp(WAVELENGTHS, [int(nm[2:]) for nm in knots], list(knots.values()))


_GRASS = _through(
    nm490=0.03, nm550=0.08, nm680=0.03, nm750=0.45, nm1300=0.42, nm1450=0.14, nm1650=0.26, nm1940=0.05, nm2200=0.13
)
_SOIL = _through(nm400=0.05, nm600=0.17, nm900=0.27, nm1700=0.38, nm2200=0.3)
_WATER = _through(nm400=0.04, nm560=0.05, nm750=0.012, nm1200=0.008)
TARGET = _through(
    nm490=0.05, nm550=0.22, nm680=0.17, nm750=0.5, nm1300=0.4, nm1450=0.2, nm1650=0.25, nm1940=0.09, nm2200=0.17
)

_ROWS, _COLUMNS = np.indices((36, 40))
PURE = (9, 11)
TRUTH = (1.1 * np.exp(-((_ROWS - PURE[0]) ** 2 + (_COLUMNS - PURE[1]) ** 2) / 10)).clip(0, 1)
BORDER = _COLUMNS >= 35


def ground(bands):
    """(rows, columns, bands) of reflectance. Each band is a box of its width."""
    random = np.random.default_rng(0)
    fields = gaussian_filter(random.standard_normal((*TRUTH.shape, 3)), (3, 3, 0))
    shares = np.exp(2 * fields / fields.std() + [1, 0, -1])
    shares *= (1 - TRUTH[..., None]) / shares.sum(axis=2, keepdims=True)
    boxes = np.array([(width / 2 + 0.5 - np.abs(WAVELENGTHS - centre)).clip(0, 1) for _, centre, width in bands])
    spectra = np.array([_GRASS, _SOIL, _WATER, TARGET]) @ (boxes / boxes.sum(axis=1, keepdims=True)).T
    return np.dstack([shares, TRUTH]) @ spectra + random.normal(0, 0.002, (*TRUTH.shape, len(bands)))


def names(bands):
    return [band[0] for band in bands]


def centres(bands):
    return [band[1] for band in bands]
