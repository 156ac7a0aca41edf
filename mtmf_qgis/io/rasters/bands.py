"""Wavelengths, widths and bad-band flags, from wherever a tool has put them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np

from ...errors import MtmfError
from ...methods.arrays import Bools, Floats, Ints
from ...options import MOST_BROAD_BANDS

_IN_NAME = re.compile(
    r"(\d+(?:[.,]\d+)?)[\s_]*(nm|nanomet(?:er|re)s?|[uµμ]m|micromet(?:er|re)s?|microns?)(?![a-z])", re.IGNORECASE
)
_FACTORS = {"nm": 1.0, "nano": 1.0, "um": 1e3, "µm": 1e3, "μm": 1e3, "micro": 1e3, "mm": 1e6, "milli": 1e6}
# No imaging spectrometer or field instrument works below this many nanometres or above as many micrometres.
_MICROMETRE_CEILING = 100
# Broad bands are the same if their centres differ by less than this share of their width. Sentinel-2A's and 2B's
# differ by up to 0.17 of it (B7), and Landsat's red from Sentinel-2's by 0.34.
_SAME_WITHIN_WIDTHS = 0.2


@dataclass(frozen=True)
class Bands:
    """Names, and where known the centres and widths in nanometres, of a list of bands."""

    names: tuple[str, ...]
    wavelengths: Optional[Floats] = None
    fwhm: Optional[Floats] = None

    def __post_init__(self) -> None:
        if any(v is not None and v.shape != (len(self.names),) for v in (self.wavelengths, self.fwhm)):
            raise ValueError("the band names and wavelengths differ in number")

    def __len__(self) -> int:
        return len(self.names)

    def take(self, indices: Ints) -> Bands:
        wavelengths, fwhm = (None if v is None else v[indices] for v in (self.wavelengths, self.fwhm))
        return Bands(tuple(self.names[i] for i in indices), wavelengths, fwhm)


def centre_tolerance(bands: Bands, least: float) -> Floats:
    """(n_bands,): how far, in nm, another image's centres may be from these. Only broad bands get over ``least``."""
    if bands.fwhm is None or len(bands) > MOST_BROAD_BANDS:
        return np.full(len(bands), least)
    return np.maximum(_SAME_WITHIN_WIDTHS * bands.fwhm, least)


def same_centres(first: Bands, second: Bands) -> bool:
    """Whether both have wavelengths, and the same ones in the same order."""
    if len(first) != len(second) or first.wavelengths is None or second.wavelengths is None:
        return False
    return bool((np.abs(first.wavelengths - second.wavelengths) <= centre_tolerance(first, 1)).all())


def nanometre_factor(values: Floats, units: str = "") -> float:
    """What turns these wavelengths into nanometres. Their size decides where the unit is missing or absurd."""
    units = units.strip().lower()
    top = float(np.nanmax(values))
    for start, factor in _FACTORS.items():
        if units.startswith(start) and 100 <= top * factor <= 1e6:
            return factor
    return 1e9 if top < 1e-4 else 1e3 if top < _MICROMETRE_CEILING else 1.0


def width_factor(centres: Floats, widths: Floats) -> float:
    """What brings widths to the unit of their centres, where one is in nm and the other in µm."""
    width, spacing = np.median(widths), np.ptp(centres) / max(len(centres) - 1, 1)
    if width > centres.min():
        return 1e-3
    return 1e3 if 0 < width < spacing / 100 and width < centres.max() / 5000 else 1.0


def is_band_index(values: Floats) -> bool:
    """Whether numbers only count bands, from 0 or 1."""
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def envi_list(text: str) -> list[str]:
    items = [item.strip() for item in text.strip().strip("{}").split(",")]
    return items[:-1] if not items[-1] else items


def _keyed(metadata: dict[str, str] | None) -> dict[str, str]:
    return {key.strip().lower().replace(" ", "_"): value for key, value in (metadata or {}).items()}


def _numbers(texts: list[str]) -> Floats | None:
    try:
        numbers = np.array([float(text.strip("{} ").split()[0].replace(",", ".")) for text in texts])
    except (ValueError, IndexError):
        return None
    return numbers if np.isfinite(numbers).all() else None


class BandMetadata:
    """Looks a key up on each band, then as a list on the dataset, in every domain that tools use.

    What an ENVI ``header`` states comes before all of those, since GDAL would prefer an older .aux.xml. With a
    ``count``, only the first so many bands are described.
    """

    def __init__(self, dataset: Any, header: dict[str, str] | None = None, count: int | None = None) -> None:
        bands = [dataset.GetRasterBand(i + 1) for i in range(count or dataset.RasterCount)]
        self._list_lengths = (len(bands), dataset.RasterCount)
        self._names = tuple(band.GetDescription() or f"Band {i + 1}" for i, band in enumerate(bands))
        self._bands = [
            _keyed(band.GetMetadata("IMAGERY")) | _keyed(band.GetMetadata("ENVI")) | _keyed(band.GetMetadata())
            for band in bands
        ]
        self._dataset = _keyed(dataset.GetMetadata()) | _keyed(dataset.GetMetadata("ENVI"))
        self._dataset |= (stated := _keyed(header))
        self.guesses: list[str] = []
        if "wavelength" in stated:
            self._dataset["wavelength_units"] = stated.get("wavelength_units", "")
            stated["wavelength_units"] = ""
        self._bands = [{key: text for key, text in band.items() if key not in stated} for band in self._bands]
        if len(names := envi_list(stated.get("band_names", ""))) in self._list_lengths:
            self._names = tuple(own if own.startswith(name) else name for own, name in zip(self._names, names))

    def listed(self, key: str) -> Floats | None:
        if all(key in band for band in self._bands):
            return _numbers([band[key] for band in self._bands])
        items = envi_list(self._dataset.get(key, ""))
        return _numbers(items[: len(self._bands)]) if len(items) in self._list_lengths else None

    def bands(self) -> Bands:
        units = self._bands[0].get("wavelength_units") or self._dataset.get("wavelength_units", "")
        for centre_key, width_key, unit in (("wavelength", "fwhm", units), ("central_wavelength_um", "fwhm_um", "um")):
            centres, widths = self.listed(centre_key), self.listed(width_key)
            if centres is None or centres.max() <= 0 or unit.lower() == "index":
                continue
            if len(centres) > 2 and is_band_index(centres):
                continue
            if unit.lower().startswith("wavenumber") and centres.min() > 0:
                return Bands(self._names, 1e7 / centres, None if widths is None else 1e7 * widths / centres**2)
            factor = nanometre_factor(centres, unit)
            if widths is None and (micrometres := self.listed("fwhm_um")) is not None:
                # GDAL passes on a header's centres under the header's key, and its widths only under this one.
                widths = micrometres * _FACTORS["um"] / factor
            usable = widths is not None and widths.max() > 0 and widths.min() >= 0
            if widths is None or not usable:
                return Bands(self._names, centres * factor)
            if (step := width_factor(centres, widths)) != 1:
                self.guesses.append(
                    "The band widths are in another unit than the centres, as the bands' spacing shows."
                )
            return Bands(self._names, centres * factor, widths * factor * step)
        return Bands(self._names, self._from_names())

    def _from_names(self) -> Floats | None:
        matches = [_IN_NAME.search(name) for name in self._names]
        found = [match for match in matches if match]
        if len(found) == len(matches):
            numbers = _numbers([match[1] for match in found])
            return None if numbers is None else numbers * nanometre_factor(numbers, found[0][2])
        if not all(re.fullmatch(r"\d+([.,]\d+)?", name.strip()) for name in self._names):
            return None
        # Bare numbers may be band numbers or years; only a plausible run of wavelengths counts.
        numbers = _numbers(list(self._names))
        if numbers is None or (numbers.min() < 300 and (numbers == numbers.round()).all()):
            return None
        numbers = numbers * nanometre_factor(numbers)
        return numbers if 300 <= numbers.min() <= 1500 and numbers.max() <= 20_000 else None

    def flagged_bad(self) -> Bools:
        listed = self.listed("bbl")
        if listed is not None:
            return listed == 0
        # GDAL 3.13 writes a header's flags into its copies as good_band.
        flags = (band.get("bbl", band.get("good_band", "1")) for band in self._bands)
        return np.array([flag.strip().lower() in ("0", "0.0", "false") for flag in flags])

    def reflectance_gains(self) -> tuple[Floats, Floats] | None:
        gains, offsets = (self.listed(f"data_reflectance_{key}_values") for key in ("gain", "offset"))
        return None if gains is None or not gains.all() else (gains, 0 * gains if offsets is None else offsets)

    def reflectance_scale(self) -> float:
        numbers = _numbers([self._dataset.get("reflectance_scale_factor", "")])
        return float(numbers[0]) if numbers is not None and numbers[0] > 0 else 1.0


def parse_band_list(text: str, count: int) -> Ints:
    """Indices from band numbers as users write them, such as "1-7, 58-76, 224"."""
    indices: set[int] = set()
    for item in re.split(r"[,;\s]+", re.sub(r"\s*[-–:]\s*", "-", text.strip())):
        if not item:
            continue
        match = re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", item)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= count:
            raise MtmfError(
                f"'{item}' in the band list is not a band number or range between 1 and {count}. "
                "Write it like 1-7, 58-76, 224."
            )
        indices.update(range(int(match[1]) - 1, int(match[2] or match[1])))
    return np.array(sorted(indices), int)


def format_band_list(indices: Ints) -> str:
    """The reverse of `parse_band_list`."""
    runs = np.split(indices + 1, np.flatnonzero(np.diff(indices) != 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs if len(run))
