"""The text files of version 7 of the USGS library (Kokaly et al. 2017).

Each holds one record: a title line, then one value a line. The wavelengths are a record of their own, in a folder
further up, and there is one such file for each instrument.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePath

import numpy as np

from ...errors import MtmfError
from ...methods.arrays import Floats
from ..rasters.bands import nanometre_factor
from ..text import read_text
from .library import Library, make_library
from .names import is_usgs_metadata

_TITLE = re.compile(r"\s*(\S+)[^\S\n]+Record=[^\S\n]*(\d+):(.*)")
_INSTRUMENT = re.compile(r"ASD|BECK|NIC4|AVIRIS")
_MEASURED_WITH = re.compile(rf"({_INSTRUMENT.pattern})\w*\s+[A-Z]{{4}}$")
# These keep each instrument's own channels. Every other product is convolved to one sensor.
AS_MEASURED = ("splib07a", "splib07b")
# The download has the wavelengths one folder above the spectra. Two more allow for users' own subfolders.
_FOLDERS_UP = 3
# The library's mark for a deleted channel is -1.23e34.
_DELETED_BELOW = -1e30


@dataclass(frozen=True)
class Record:
    """One file. ``product`` is the title's first word, such as "splib07a"; ``values`` is (n_channels,)."""

    path: PurePath
    product: str
    number: int
    name: str
    values: Floats

    @property
    def instrument(self) -> str:
        """That which measured this spectrum, or "" if the name states none."""
        found = _MEASURED_WITH.search(self.name)
        return found[1] if found else ""

    @property
    def holds_wavelengths(self) -> bool:
        return self.name.lower().startswith("wavelength")


def parse_record(text: str, path: PurePath) -> Record | None:
    """None if the text is not of this format."""
    title = _TITLE.match(text)
    if title is None:
        return None
    body = text[title.end() :]
    if len(body.lstrip().partition("\n")[0].split()) > 1:
        # Someone has put the wavelengths beside the values, which makes it an ordinary table.
        return None
    try:
        values = np.array(body.replace(",", ".").split(), float)
    except ValueError as error:
        raise MtmfError(f"The USGS file {path} is damaged: it should have one number a line ({error}).") from error
    values[values < _DELETED_BELOW] = np.nan
    return Record(path, title[1].lower(), int(title[2]), " ".join(title[3].split()), values)


def names_wavelengths(path: PurePath) -> bool:
    return "wavelength" in path.name.lower() and path.suffix.lower() == ".txt" and not path.name.startswith(".")


def wavelength_files_on_disk(folder: PurePath) -> list[PurePath]:
    try:
        return [folder / name for name in sorted(os.listdir(folder)) if names_wavelengths(PurePath(name))]
    except OSError:
        return []


class WavelengthFinder:
    """Finds each spectrum's wavelengths, and reads each file of them once.

    Parameters
    ----------
    files_in : the files of a folder that are named as wavelengths
    read : a file's text
    """

    def __init__(self, files_in: Callable[[PurePath], list[PurePath]], read: Callable[[PurePath], str]) -> None:
        self._files_in, self._read = files_in, read
        self._records: dict[PurePath, list[Record]] = {}

    def _in(self, folder: PurePath) -> list[Record]:
        if folder not in self._records:
            records = (parse_record(self._read(path), path) for path in self._files_in(folder))
            self._records[folder] = [record for record in records if record and record.holds_wavelengths]
        return self._records[folder]

    def find(self, spectrum: Record) -> Record:
        """The nearest record of wavelengths that belongs to this spectrum."""
        folders = list(spectrum.path.parents)[: _FOLDERS_UP + 1]
        suited = [record for folder in folders for record in self._in(folder) if _belongs(record, spectrum)]
        for record in suited:
            if len(record.values) == len(spectrum.values):
                return record
        if suited:
            raise MtmfError(
                f"{spectrum.path} has {len(spectrum.values):,} values, but {suited[0].path.name} has "
                f"{len(suited[0].values):,} wavelengths. One is cut short, or they are from different folders of the "
                "USGS download."
            )
        instrument = f"_{spectrum.instrument}" if spectrum.product in AS_MEASURED and spectrum.instrument else ""
        raise MtmfError(
            f"{spectrum.path} is a USGS spectrum, whose wavelengths are in a file of their own, named like "
            f"{spectrum.product}_Wavelengths{instrument}_....txt. There is none in its folder or those above. Copy "
            "that file from the download to beside it, or choose the whole download."
        )


def _belongs(wavelengths: Record, spectrum: Record) -> bool:
    """The count of channels cannot tell: the AVIRIS of every year has 224, at other wavelengths."""
    same_product = wavelengths.product == spectrum.product
    if spectrum.product not in AS_MEASURED:
        in_chapter = spectrum.path.parent.name.lower().startswith("chapter")
        in_place = in_chapter and wavelengths.path.parent == spectrum.path.parent.parent
        return same_product or (in_place and wavelengths.product not in AS_MEASURED)
    named = _INSTRUMENT.search(wavelengths.name.upper())
    if not spectrum.instrument or named is None:
        return same_product
    return named[0] == spectrum.instrument and (same_product or spectrum.instrument != "AVIRIS")


def in_nanometres(wavelengths: Record) -> Floats:
    """(n_channels,), NaN where a channel is deleted."""
    if not (wavelengths.values > 0).any():
        raise MtmfError(f"{wavelengths.path} holds no wavelengths.")
    units = "nanometres" if re.search(r"(?i)\bnm\b|nanomet", wavelengths.name) else "micrometres"
    # They were stored in single precision, so that 351 nm reads 351.00001.
    return np.round(wavelengths.values * nanometre_factor(wavelengths.values, units), 3)


def finder_on_disk() -> WavelengthFinder:
    return WavelengthFinder(wavelength_files_on_disk, lambda path: read_text(Path(path)))


def library_of(spectrum: Record) -> Library:
    """One file on disk, with its wavelengths."""
    if is_usgs_metadata(spectrum.name):
        raise MtmfError(
            f"{spectrum.path} is no spectrum: it holds '{spectrum.name}'. The spectra of the USGS download are in its "
            "Chapter folders."
        )
    record = finder_on_disk().find(spectrum)
    wavelengths = in_nanometres(record)
    known = np.isfinite(wavelengths)
    return make_library(
        Path(spectrum.path),
        [spectrum.name],
        spectrum.values[None, known],
        wavelengths[known],
        "nanometres",
        reflectance=True,
        companions=(Path(record.path),),
    )
