"""Signs, in a sample of pixels, that an image is not what its file says."""

from __future__ import annotations

import numpy as np

from ...options import FEWEST_BANDS, MOST_BROAD_BANDS
from ..arrays import Floats

# With fewer bands than this, ground can have one value in most of them by chance, so fill must have it in all.
_MANY_BANDS = 8
# In a stack of Sentinel-2, one pixel of a 60 m band is this many of 10 m.
_COPIES_IN_A_STACK = 36
# Values that stand for "missing" even where a single band has them.
_MARKERS = (-9999, -10000, -99999, -32768, -32767)
_TOPS = (255, 9999, 32767, 65535)
# For each band of water vapour, oxygen or carbon dioxide: where it absorbs, and the clear ranges on either side, in nm.
_GASES = (
    ((925, 965), (850, 885), (1000, 1060)),
    ((1110, 1160), (1030, 1075), (1200, 1260)),
    ((758, 766), (740, 753), (773, 790)),
    ((2050, 2070), (2028, 2042), (2090, 2130)),
)
# Sunlight at 2,200 nm is a twentieth of that at 700 nm, and a third of that at 1,650 nm. Bare ground reflects over
# half as much there as at either. The first of these ranges, in nm, that an image has is compared.
_DIMMEST_FAR_SHARES = (((520, 900), 0.2), ((1550, 1750), 0.42))
_NEARLY_ALL = 0.98


def fill_values(pixels: Floats) -> list[float]:
    """Values that pixels have in nearly all bands, and that no ground has."""
    if pixels.shape[1] < FEWEST_BANDS or not len(pixels):
        return []
    few_bands = pixels.shape[1] < _MANY_BANDS
    if few_bands:
        probes, middle = pixels, pixels[:, 0]
        flat = (middle == pixels[:, -1]) & (middle != 0)
    else:
        probes = np.sort(pixels[:, np.linspace(0, pixels.shape[1] - 1, 7).astype(int)], axis=1)
        middle = probes[:, 3]
        flat = (probes[:, 2] == probes[:, 4]) & (middle != 0)
    flat[flat] = (pixels[flat] == middle[flat, None]).mean(axis=1) >= (1 if few_bands else 0.75)
    if not flat.any():
        return []
    top = np.nanmax(probes[~flat], initial=-np.inf) if pixels.dtype.kind == "f" else probes[~flat].max(initial=0)
    values, counts = np.unique(middle[flat], return_counts=True)
    common = counts >= 0.01 * len(pixels)
    negative = values < 0
    if few_bands:
        # Dark water may have one small negative value in all of a few bands.
        negative &= common | (values < np.fmin.reduce(probes[~flat], axis=None, initial=0))
    beyond = (values > 1.5 * top) & common & (not flat.all())
    return list(values[negative | np.isin(values, _TOPS) & (values >= top) | (values > 1e19) | beyond].tolist())


def missing_markers(pixels: Floats) -> list[float]:
    """The lowest value, if it is a usual mark for "missing" and nothing else comes near it."""
    lowest = np.fmin.reduce(pixels, axis=None) if pixels.size else 0
    if lowest not in _MARKERS and not -np.inf < lowest < -1e30:
        return []
    return [float(lowest)] if not ((pixels > lowest) & (pixels < lowest / 2)).any() else []


def saturation_level(pixels: Floats) -> float | None:
    """The highest value, if values pile up there as they do where a sensor or a file's type has clipped them."""
    if pixels.shape[1] < FEWEST_BANDS or not len(pixels):
        return None
    top = pixels.max()
    bright = pixels[pixels.max(axis=1) >= 0.98 * top]
    at, near = (bright == top).sum(), ((bright < top) & (bright >= 0.98 * top)).sum()
    # Copies of one pixel, as resampling makes, are no pile.
    piled = at >= 8 and at > 3 * near and len(np.unique(bright[(bright == top).any(axis=1)][:500], axis=0)) >= 3
    if pixels.shape[1] <= MOST_BROAD_BANDS and (bright == top).any(axis=0).sum() == 1:
        piled = piled and at > _COPIES_IN_A_STACK
    return float(top) if top > 0 and (piled or (top in _TOPS[2:] and pixels.dtype.itemsize == 2)) else None


def looks_like_radiance(spectrum: Floats, wavelengths: Floats | None) -> bool:
    """Whether the air's gases have left their marks, which reflectance is rid of."""
    depths = []
    for ranges in _GASES if wavelengths is not None else ():
        parts = [
            (np.asarray(wavelengths) >= low) & (np.asarray(wavelengths) <= high) & np.isfinite(spectrum)
            for low, high in ranges
        ]
        if all(part.any() for part in parts):
            (at, *sides), (level, *beside) = (
                [values[part].mean() for part in parts] for values in (np.asarray(wavelengths), spectrum)
            )
            # Over dark water there is nothing left to absorb.
            if min(beside) > 0.1 * np.nanpercentile(spectrum, 95) > 0:
                depths.append(level / np.interp(at, sides, beside))
    return bool(depths) and max(depths[:2]) < 0.8


def falls_like_sunlight(pixels: Floats, wavelengths: Floats) -> bool:
    """Whether nearly all pixels are as dim beyond 2,000 nm as in radiance, which shows in broad bands too."""
    far = (wavelengths >= 2100) & (wavelengths <= 2350)
    for (low, high), share in _DIMMEST_FAR_SHARES:
        near = (wavelengths >= low) & (wavelengths <= high)
        if near.any() and far.any():
            return bool(np.mean(pixels[:, far].mean(axis=1) < share * pixels[:, near].mean(axis=1)) > _NEARLY_ALL)
    return False


def roughness(image: Floats) -> float:
    """The product of the mean steps along the three axes, in ranks, so that no wild value counts for more."""
    _, ranks = np.unique(np.nan_to_num(image), return_inverse=True)
    ranks = ranks.reshape(image.shape) / max(ranks.max(), 1)
    return float(np.prod([np.abs(np.diff(ranks, axis=axis)).mean() for axis in range(3)]))
