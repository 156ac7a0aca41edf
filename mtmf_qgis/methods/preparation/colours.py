"""Which bands show an image as the eye would see it."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

_TRUE_COLOUR_NM = (650, 555, 470)


def colour_bands(wavelengths: Floats | None, count: int) -> list[int]:
    """Red, green and blue where the wavelengths allow it, else three bands spread over the first half."""
    if wavelengths is not None and wavelengths.min() < 520:
        return [int(abs(wavelengths - wanted).argmin()) for wanted in _TRUE_COLOUR_NM]
    return [count * step // 6 for step in (3, 2, 0)]


def stretched_colours(image: Floats, sample: Floats) -> Floats:
    """(..., 3) from 0 to 1, by the range of a sample of the same three bands. No-data is white."""
    low, high = np.nanpercentile(sample.reshape(-1, 3), [0.5, 99.5], axis=0)
    return np.nan_to_num(((image - low) / (high - low).clip(1e-30)).clip(0, 1) ** 0.7, nan=1)
