"""The spectra of one file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ... import limits
from ...errors import MtmfError, listing
from ...methods.arrays import Floats, Ints
from ..rasters.bands import nanometre_factor
from .names import is_usgs_metadata, is_usgs_name, material_of, name_key, nearest_names

# Numbers that instruments and libraries write for "no measurement".
_MARKERS = (-9999.0, -999.0, -99999.0, -32768.0, -32767.0)
# Laboratory reflectance passes 1 only slightly. Anything higher has been rescaled by its user.
_MOST_REFLECTANCE = 2
# More choices than this are no help in a message.
_MOST_LISTED = 20


@dataclass(frozen=True)
class Library:
    """Named spectra on one axis of wavelengths.

    Parameters
    ----------
    files : the paths that they were read from, which no output may replace; may be empty
    names : one for each spectrum
    values : (n_spectra, n_channels), NaN where missing
    wavelengths : (n_channels,) in nanometres, in the file's order; without them, channels match bands by position
    attributes : further text columns, such as classes, each with an entry for every spectrum
    reflectance : the format itself guarantees values on a scale of 0 to 1
    radiance : the file says that it holds no reflectance
    """

    files: tuple[str, ...]
    names: tuple[str, ...]
    values: Floats
    wavelengths: Floats | None = None
    attributes: dict[str, list[str]] = field(default_factory=dict)
    reflectance: bool = False
    radiance: bool = False

    @property
    def source(self) -> str:
        return Path(self.files[0]).name if self.files else "the spectra"

    def take(self, rows: Ints) -> Library:
        attributes = {key: [column[i] for i in rows] for key, column in self.attributes.items()}
        return replace(self, names=tuple(self.names[i] for i in rows), values=self.values[rows], attributes=attributes)

    def labels(self, attribute: str = "") -> list[str]:
        """What each spectrum is called: its name, or its class in an attribute."""
        if not attribute:
            return list(self.names)
        for key, values in self.attributes.items():
            if key.casefold() == attribute.strip().casefold():
                return values
        raise MtmfError(f"{self.source} has no column '{attribute}'. It has: {listing(self.attributes) or 'none'}.")

    def _columns(self, attribute: str) -> list[list[str]]:
        return [self.labels(attribute)] if attribute else [list(self.names), *self.attributes.values()]

    def _exact_column(self, name: str, attribute: str) -> list[str] | None:
        wanted = " ".join(name.split()).casefold()
        return next((column for column in self._columns(attribute) if wanted in map(str.casefold, column)), None)

    def has_exactly(self, name: str, attribute: str = "") -> bool:
        """Whether a spectrum or a class has this very name, in any letter case."""
        return self._exact_column(name, attribute) is not None

    def column_of(self, name: str, attribute: str = "") -> list[str]:
        """The names, or else the first column of classes, or else the spectra's materials, that has this name."""
        if column := self._exact_column(name, attribute):
            return column
        materials = [material_of(label) for label in self.labels(attribute)]
        if name_key(name) in map(name_key, materials):
            return materials
        raise self._no_such_name(name, self._columns(attribute), materials)

    def _no_such_name(self, name: str, columns: list[list[str]], materials: list[str]) -> MtmfError:
        known = list(dict.fromkeys(label for column in sorted(columns, key=lambda c: len(set(c))) for label in column))
        # A sample's code tells that one sample was meant, and not its mineral.
        wants_sample = name_key(material_of(name)) != name_key(name)
        nearest = nearest_names(name, known) if wants_sample else []
        nearest = nearest or nearest_names(name, known + materials)
        if nearest and len(known) > _MOST_LISTED:
            advice = f"The nearest are: {listing(nearest)}."
        else:
            advice = f"It has: {listing(known, _MOST_LISTED)}."
        return MtmfError(f"{self.source} has no spectrum or class named '{name}'. {advice}")

    def matching(self, name: str, attribute: str = "") -> Ints:
        """The rows of this name or class; if there are none, the samples of this material."""
        if column := self._exact_column(name, attribute):
            wanted = " ".join(name.split()).casefold()
            return np.flatnonzero([label.casefold() == wanted for label in column])
        return np.flatnonzero([name_key(label) == name_key(name) for label in self.column_of(name, attribute)])


def make_library(
    path: Path,
    names: list[str],
    values: Floats,
    wavelengths: Floats | None,
    units: str = "",
    *,
    attributes: dict[str, list[str]] | None = None,
    reflectance: bool = False,
    companions: tuple[Path, ...] = (),
) -> Library:
    """The checks and conversions that every format shares."""
    limits.enforce(len(values), limits.SPECTRA, "spectra", str(path))
    limits.enforce(values.shape[1], limits.CHANNELS, "channels", str(path))
    with np.errstate(invalid="ignore"):
        values = np.where(np.isin(values, _MARKERS) | ~(np.abs(values) < 1e30), np.nan, values)
    usgs = np.array([is_usgs_name(name) for name in names], bool)
    if usgs.any():
        values[[is_usgs_metadata(name) for name in names]] = np.nan
        # ENVI's copy of the 1993 library has zeros for the channels that were deleted.
        values[(values == 0) & usgs[:, None]] = np.nan
    kept = np.flatnonzero(np.isfinite(values).any(axis=1))
    if not len(kept) or values.shape[1] < 2:
        raise MtmfError(f"{path} holds no spectrum: it needs values at two or more wavelengths or bands.")
    if wavelengths is not None:
        if wavelengths.shape != values.shape[1:] or not ((wavelengths > 0) & (wavelengths < 1e9)).all():
            raise MtmfError(f"The wavelengths in {path} are missing, not positive, or do not match its values.")
        wavelengths = wavelengths * nanometre_factor(wavelengths, units)
    values = values if len(kept) == len(values) else values[kept]
    return Library(
        tuple(map(str, (path, *companions))),
        tuple(" ".join(names[i].split()) or f"{path.stem} {i + 1}" for i in kept),
        values,
        wavelengths,
        {key: [column[i] for i in kept] for key, column in (attributes or {}).items()},
        reflectance or bool(usgs[kept].all() and np.nanmax(values) <= _MOST_REFLECTANCE),
    )


def on_one_axis(parts: Sequence[Library]) -> Library:
    """The spectra of one file that have wavelengths of their own. Each is NaN at those that only others have."""
    first = parts[0]
    if all(_same_axis(part, first) for part in parts):
        wavelengths, values = first.wavelengths, np.vstack([part.values for part in parts])
    else:
        wavelengths, values = _on_all_wavelengths(parts)
    names = tuple(name for part in parts for name in part.names)
    attributes = {
        key: [cell for part in parts for cell in part.attributes.get(key, [""] * len(part.names))]
        for key in dict.fromkeys(key for part in parts for key in part.attributes)
    }
    return Library(first.files, names, values, wavelengths, attributes, all(part.reflectance for part in parts))


def _same_axis(first: Library, second: Library) -> bool:
    if first.wavelengths is None or second.wavelengths is None:
        return first.wavelengths is second.wavelengths and first.values.shape[1] == second.values.shape[1]
    return np.array_equal(first.wavelengths, second.wavelengths)


def _on_all_wavelengths(parts: Sequence[Library]) -> tuple[Floats, Floats]:
    source = parts[0].source
    # Rounding joins a wavelength that was given in micrometres with the same one in nanometres.
    axes = [part.wavelengths.round(6) for part in parts if part.wavelengths is not None]
    if len(axes) < len(parts):
        raise MtmfError(
            f"The spectra in {source} are of different bands, and some have no wavelengths. Export those of one sensor."
        )
    wavelengths = np.unique(np.concatenate(axes))
    limits.enforce(sum(len(part.names) for part in parts) * len(wavelengths), limits.SPECTRAL_VALUES, "values", source)
    blocks = []
    for part, axis in zip(parts, axes):
        block = np.full((len(part.names), len(wavelengths)), np.nan)
        block[:, np.searchsorted(wavelengths, axis)] = part.values
        blocks.append(block)
    return wavelengths, np.vstack(blocks)
