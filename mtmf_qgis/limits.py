"""Sizes beyond which an input is refused before memory is set aside for it."""

from __future__ import annotations

from .errors import MtmfError

BANDS = 5_000
CHANNELS = 100_000
SPECTRA = 100_000
SPECTRAL_VALUES = 50_000_000
FEATURES = 500_000
PLOTS = 50_000
REGION_PIXELS = 5_000_000
ZONES = 100_000
CLASSES = 250
TEXT_BYTES = 200_000_000


def enforce(count: int, limit: int, what: str, source: str) -> None:
    if count > limit:
        raise MtmfError(f"{source} has {count:,} {what}; the limit is {limit:,}.")
