"""A synthetic landscape with a known truth: a weed in patches, and a look-alike."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter, label
from scipy.special import expit

from ..arrays import Bools, Floats, Ints, softmax
from ..products import dot

MATERIALS = ("grass", "dry grass", "forest", "soil", "water", "weed", "look-alike")
TARGET, LOOK_ALIKE = MATERIALS.index("weed"), MATERIALS.index("look-alike")
SIDE = 200
WAVELENGTHS = np.arange(410.0, 2440, 17)
FWHM = 18.0
_NOISE = 0.004


@dataclass(frozen=True)
class Landscape:
    """``cube`` is reflectance, ``abundances`` follow `MATERIALS`, and ``plots`` are (row, column)."""

    cube: Floats
    bad_bands: Bools
    abundances: Floats
    plots: Ints
    plot_cover: Floats


def _bump(wavelengths: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((wavelengths - centre) / width) ** 2)


def material_spectra(wavelengths: Floats) -> Floats:
    """A row for each material but the look-alike, built from the features that such surfaces have."""
    bump = partial(_bump, wavelengths)

    def leaf(plateau: float, green: float, edge: float, wet: float) -> Floats:
        water = 0.1 * bump(975, 35) + 0.18 * bump(1190, 55) + 0.9 * bump(1450, 75) + 1.7 * bump(1940, 95)
        water += 0.45 * expit((wavelengths - 1350) / 70) + 0.7 * expit((wavelengths - 2000) / 200)
        return 0.03 + green * bump(552, 34) + plateau * expit((wavelengths - edge) / 15) * np.exp(-wet * water)

    ramp = expit((wavelengths - 650) / 260)
    soil = (0.03 + 0.33 * ramp) * (1 - 0.14 * bump(2205, 35) - 0.12 * bump(1920, 70) - 0.07 * bump(900, 110))
    dry = (0.02 + 0.42 * ramp) * (1 - 0.3 * bump(2100, 90) - 0.35 * bump(2350, 140) - 0.1 * bump(1730, 45))
    weed = leaf(0.46, 0.09, 708, 0.95) + 0.085 * bump(605, 42)
    grass, forest = leaf(0.44, 0.06, 718, 0.9), leaf(0.3, 0.025, 724, 1.25)
    return np.array([grass, dry, forest, soil, 0.008 + 0.05 * bump(500, 130), weed])


def _look_alike_spectra(abundance: Floats) -> Floats:
    """The weed's spectrum plus features that have one sign in half of the patches and the other in the rest.

    No linear filter can cancel both, so MF is fooled. Either lies off the mixing line, which infeasibility sees.
    """
    patches, count = label(abundance > 0)
    signs, balance = np.zeros(count + 1), 0.0
    weights = np.bincount(patches.ravel(), abundance.ravel() ** 2)
    for patch in np.argsort(-weights):
        signs[patch] = -1 if balance > 0 else 1
        balance += signs[patch] * weights[patch]
    bump = partial(_bump, WAVELENGTHS)
    own = 0.09 * bump(1060, 45) - 0.06 * bump(1660, 40) + 0.05 * bump(2240, 45) - 0.06 * bump(830, 30)
    return material_spectra(WAVELENGTHS)[TARGET] + signs[patches][..., None] * own


def make_landscape(seed: int) -> Landscape:
    generator = np.random.default_rng(seed)

    def field(scale: float) -> Floats:
        values = gaussian_filter(generator.standard_normal((SIDE, SIDE)), scale)
        return (values - values.mean()) / values.std()

    def patches(preference: Floats, share: float) -> Floats:
        low, high = np.quantile(preference, [1 - share, 1 - share / 15])
        return ((preference - low) / (high - low)).clip(0, 1) * 0.85

    rows, columns = np.mgrid[:SIDE, :SIDE]
    phases = generator.uniform(0, 2 * np.pi, 2)
    course = SIDE * 0.42 + rows * 0.15 + 20 * np.sin(rows / 27 + phases[0]) + 6 * np.sin(rows / 9 + phases[1])
    river = np.abs(columns - course)
    relief = field(16) + 0.2 * field(4) + river / 45
    parcels = generator.integers(0, 3, (10, 14))[(rows + columns // 6) // 26, (columns - rows // 6 + 40) // 18]
    farmed = 5 * (river > 9) * (relief < np.quantile(relief, 0.35))
    liking = [
        1 - river / 70 + 0.7 * field(5) + farmed * (parcels == 0),
        0.6 + 0.7 * field(6) + farmed * (parcels == 1),
        5 * (relief - np.quantile(relief, 0.8)) + 0.8 * field(1.5) + 5 * np.exp(-river / 5),
        -0.6 + field(4) + 1.3 * farmed * (parcels == 2),
    ]
    land = softmax(np.stack(liking, axis=2).reshape(-1, 4)).reshape(SIDE, SIDE, 4)
    water = expit((2.2 - river) * 3)
    weed = patches(field(3.5) + 0.25 * field(1) - river / 90 - 2 * land[..., 2], 0.11)
    look_alike = patches(field(3.5) + 0.25 * field(1) - 6 * gaussian_filter(weed, 3), 0.05)
    look_alike = (4 * look_alike).clip(0, 0.85) * (weed == 0)
    dry_land = (1 - water)[..., None]
    abundances = np.dstack(
        [land * (1 - weed - look_alike)[..., None] * dry_land, water, np.dstack([weed, look_alike]) * dry_land]
    )
    slope = np.gradient(relief, axis=0)
    light = 1 + 0.05 * slope / slope.std()
    cube = dot(abundances[..., :LOOK_ALIKE], material_spectra(WAVELENGTHS))
    cube += abundances[..., LOOK_ALIKE:] * _look_alike_spectra(look_alike)
    cube *= light[..., None]
    bad = (np.abs(WAVELENGTHS - 1400) < 50) | (np.abs(WAVELENGTHS - 1875) < 75)
    cube += generator.standard_normal(cube.shape) * np.where(bad, 0.08, _NOISE * (1 + (WAVELENGTHS > 1950)))
    strata = ((abundances[..., TARGET] > 0, 110), (abundances[..., LOOK_ALIKE] > 0.1, 45), (weed + look_alike == 0, 85))
    cells = np.concatenate([generator.choice(np.flatnonzero(inside), count, replace=False) for inside, count in strata])
    plots = np.column_stack(np.divmod(generator.permutation(cells), SIDE))
    truth = 100 * abundances[plots[:, 0], plots[:, 1], TARGET]
    # A crew judges cover by eye, to about a tenth of itself.
    judged = (truth * (1 + 0.1 * generator.standard_normal(len(truth)))).clip(0, 100).round()
    return Landscape(cube, bad, abundances, plots, judged)
