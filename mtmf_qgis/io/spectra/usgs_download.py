"""The USGS library's download of text files, or any part of it, as a folder or a zip."""

from __future__ import annotations

import os
import zipfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path, PurePath

import numpy as np

from ... import limits
from ...errors import MtmfError, listing
from ...methods.arrays import Floats
from ..text import decode_text, read_text
from .library import Library, make_library
from .names import is_usgs_metadata
from .usgs_text import (
    AS_MEASURED,
    Record,
    WavelengthFinder,
    finder_on_disk,
    in_nanometres,
    names_wavelengths,
    parse_record,
)

_PRODUCT_FOLDER = "asciidata_"
# Every product holds the same samples. These keep the most detail: as measured, oversampled, and at the ASD's 1 nm.
_BEST_PRODUCTS = (*AS_MEASURED, "splib07b_cvasd")
# The download is usgs_splib07/ASCIIdata/product/chapter. The limit keeps a wrong choice from searching a whole disk.
_DEEPEST = 5
# The longest record, the Nicolet's 4,595 channels, takes 80 kB.
_MOST_RECORD_BYTES = 2_000_000
# Reflected sunlight ends here, and so does the Beckman. The Nicolet goes on to 216,000 nm.
_LONGEST_NM = 3000
# The Beckman's channels are up to 32 nm apart. Across wider steps, a line would be made up.
_WIDEST_STEP_NM = 40

Check = Callable[[], None]


def read_folder(folder: Path, check: Check) -> Library:
    """``check`` is called between files, and raises to cancel."""
    paths: list[PurePath] = []
    for parent, folders, names in os.walk(folder):
        check()
        here = Path(parent)
        if len(here.parts) - len(folder.parts) >= _DEEPEST:
            folders.clear()
        paths += [here / name for name in names if name.lower().endswith(".txt")]

    def read(path: PurePath) -> str:
        return read_text(Path(path)) if _begins_as_record(Path(path)) else ""

    spectra = _spectra_among(paths, read, folder, check)
    finder = finder_on_disk()
    files = {record.path for spectrum in spectra for record in (spectrum, finder.find(spectrum))}
    return _as_library(spectra, finder, folder, tuple(map(Path, sorted(files))))


def _begins_as_record(path: Path) -> bool:
    """So that other text files, whatever their size or state, are passed over."""
    try:
        with path.open("rb") as file:
            return _has_title(file.read(200))
    except OSError as error:
        raise MtmfError(f"The file {path} cannot be read: {error.strerror}.") from error


def _has_title(head: bytes) -> bool:
    # UTF-16 has a zero byte beside each letter.
    return b"Record=" in head.replace(b"\0", b"")


def read_zip(path: Path, check: Check) -> Library:
    """Nothing is unpacked to disk. ``check`` is called between files, and raises to cancel."""
    try:
        with zipfile.ZipFile(path) as archive:
            # Some of Windows' own tools write names with backslashes.
            members = {
                PurePath(path, item.filename.replace("\\", "/").lstrip("/")): item
                for item in archive.infolist()
                if item.filename.lower().endswith(".txt") and item.file_size <= _MOST_RECORD_BYTES
            }
            wavelength_files = sorted(filter(names_wavelengths, members))

            def read(member: PurePath) -> str:
                data = archive.read(members[member])
                return decode_text(data, member) if _has_title(data[:200]) else ""

            finder = WavelengthFinder(lambda folder: [file for file in wavelength_files if file.parent == folder], read)
            return _as_library(_spectra_among(list(members), read, path, check), finder, path, ())
    except FileNotFoundError:
        raise MtmfError(f"The file {path} does not exist. Check the path.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise MtmfError(
            f"The archive {path} cannot be read ({error}). If its download was cut off, fetch it again; or unpack it "
            "and choose the folder."
        ) from error


def _product_of(path: PurePath) -> str:
    """From its folder, such as "splib07a" from ASCIIdata_splib07a; "" outside such a folder."""
    folders = (part.lower() for part in reversed(path.parts[:-1]))
    return next((part[len(_PRODUCT_FOLDER) :] for part in folders if part.startswith(_PRODUCT_FOLDER)), "")


def _rank(product: str) -> int:
    return _BEST_PRODUCTS.index(product) if product in _BEST_PRODUCTS else len(_BEST_PRODUCTS)


def _spectra_among(
    paths: Sequence[PurePath], read: Callable[[PurePath], str], source: Path, check: Check
) -> list[Record]:
    """Those of the best product. The files of the others, some 40,000 in the whole download, are not opened."""
    by_product: dict[str, list[PurePath]] = {}
    for path in sorted(paths, key=lambda path: str(path).lower()):
        # macOS puts a hidden twin beside each file of a zip.
        if not path.name.lower().startswith((".", "errorbars")):
            by_product.setdefault(_product_of(path), []).append(path)
    for product in sorted(by_product, key=lambda product: (_rank(product), bool(product))):
        spectra = _read_spectra(by_product[product], read, source, check)
        if not spectra:
            continue
        rivals = sorted(other for other in by_product if other and _rank(other) == len(_BEST_PRODUCTS))
        if product in rivals and len(rivals) > 1:
            raise MtmfError(
                f"{source} holds the USGS library convolved to several sensors ({listing(rivals)}), and not as it was "
                "measured. Choose the folder of one of them."
            )
        return spectra
    raise MtmfError(
        f"{source} holds no text spectra of the USGS library, and a folder or zip is read only as that download. "
        "Choose one file of spectra, or gather several with 'Import spectra'."
    )


def _read_spectra(paths: list[PurePath], read: Callable[[PurePath], str], source: Path, check: Check) -> list[Record]:
    records, values = [], 0
    for path in paths:
        check()
        record = parse_record(read(path), path)
        if record is not None and not is_usgs_metadata(record.name):
            records.append(record)
            values += len(record.values)
            limits.enforce(values, limits.SPECTRAL_VALUES, "values", str(source))
    # Beside the spectra lie other records, such as a sensor's response curves. Only spectra name an instrument.
    records = [record for record in records if record.instrument] or records
    # Files that were copied into one folder may hold a sample twice, or from two products.
    best: dict[str, str] = {}
    for record in sorted(records, key=lambda record: _rank(record.product)):
        best.setdefault(record.name, record.product)
    return list({(r.name, r.number): r for r in records if r.product == best[r.name]}.values())


def _as_library(spectra: list[Record], finder: WavelengthFinder, source: Path, files: tuple[Path, ...]) -> Library:
    found = [finder.find(spectrum) for spectrum in spectra]
    axes = {path: in_nanometres(record) for path, record in {record.path: record for record in found}.items()}
    first = axes[found[0].path]
    if all(np.array_equal(axis, first, equal_nan=True) for axis in axes.values()):
        known = np.isfinite(first)
        wavelengths, values = first[known], np.array([spectrum.values[known] for spectrum in spectra])
    else:
        every = np.concatenate(list(axes.values()))
        # Whole nanometres are the ASD's own channels, and finer than any band of an imaging spectrometer.
        wavelengths = np.arange(np.ceil(np.nanmin(every)), min(np.floor(np.nanmax(every)), _LONGEST_NM) + 1)
        limits.enforce(len(spectra) * len(wavelengths), limits.SPECTRAL_VALUES, "values", str(source))
        values = np.empty((len(spectra), len(wavelengths)))
        for row, (spectrum, record) in enumerate(zip(spectra, found)):
            values[row] = _between_neighbours(axes[record.path], spectrum.values, wavelengths)
    names = [spectrum.name for spectrum in spectra]
    return make_library(source, names, values, wavelengths, "nanometres", reflectance=True, companions=files)


def _between_neighbours(channels: Floats, values: Floats, wavelengths: Floats) -> Floats:
    """A spectrum at other wavelengths, along the line between neighbouring channels.

    It is NaN beside a deleted channel and beyond the instrument's range.
    """
    order = np.argsort(channels, kind="stable")[: np.isfinite(channels).sum()]
    channels, values = channels[order], values[order]
    above = np.searchsorted(channels, wavelengths).clip(0, len(channels) - 1)
    result = np.interp(wavelengths, channels, values, left=np.nan, right=np.nan)
    result[channels[above] - channels[(above - 1).clip(0)] > _WIDEST_STEP_NM] = np.nan
    return np.where(channels[above] == wavelengths, values[above], result)
