"""Synthetic rock with a planted truth, mixed from the built-in library."""

import numpy as np

from mtmf_qgis.io.spectra.builtin import builtin_library
from scenes import write_raster

WAVELENGTHS = np.concatenate([np.arange(410.0, 1311, 12), np.arange(1962.0, 2460, 9)])
SAMPLES = {
    "alunite": "Alunite GDS84 Na03",
    "kaolinite": "Kaolinite KGa-1 (wxyl)",
    "muscovite": "Muscovite GDS107",
    "calcite": "Calcite WS272",
    "chlorite": "Chlorite HS179.3B",
    "buddingtonite": "Buddingtonite GDS85 D-206",
    "epidote": "Epidote GDS26.a 75-200um",
    "olivine": "Olivine GDS70.b GSB 115um",
    "antigorite": "Antigorite NMNH96917 70um",
    "dickite": "Dickite NMNH106242",
    "hematite": "Hematite GDS27",
    "goethite": "Goethite WS222",
    "jarosite": "Jarosite GDS99 K-y 200C",
    "lawn": "Lawn_Grass GDS91 green",
    "dry grass": "Grass_Golden_Dry GDS480",
}


def spectrum(name, wavelengths=WAVELENGTHS):
    if name == "grey":
        return 0.22 + 0.06 * np.tanh((wavelengths - 600) / 500)
    if name == "water":
        return 0.01 + 0.06 * np.exp(-np.square((wavelengths - 540) / 120))
    if name == "shadow":
        return 0.05 * spectrum("kaolinite", wavelengths)
    library = builtin_library()
    values = library.values[library.names.index(SAMPLES[name])]
    return np.interp(wavelengths, library.wavelengths[np.isfinite(values)], values[np.isfinite(values)])


def stripes(*rows, wavelengths=WAVELENGTHS, width=40, noise=0.001, seed=0):
    """A row of pixels for each name, or tuple of names in equal parts. Minerals cover 30 to 60% of grey ground."""
    random, image = np.random.default_rng(seed), []
    for names in rows:
        pure = np.mean([spectrum(name, wavelengths) for name in np.atleast_1d(names)], axis=0)
        share = 1 if names in ("lawn", "water", "shadow") else random.uniform(0.3, 0.6, (width, 1))
        pixels = (share * pure + (1 - share) * spectrum("grey", wavelengths)) * random.uniform(0.7, 1, (width, 1))
        image.append(pixels + random.normal(0, noise, pixels.shape))
    return np.array(image, np.float32)


def write_stripes(path, *rows, wavelengths=WAVELENGTHS, **settings):
    return write_raster(path, stripes(*rows, wavelengths=wavelengths, **settings), wavelengths=wavelengths)
