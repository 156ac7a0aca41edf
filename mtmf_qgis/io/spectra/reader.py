"""Telling the format of a file of spectra."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from ..envi import header_file
from ..tables.sheets import SPREADSHEET_SUFFIXES, read_rows, split_rows
from ..text import read_bytes, read_text
from .asd import is_asd, read_asd
from .enmap_box import LAYER_SUFFIXES, read_enmap_box
from .envi_library import read_envi_library
from .instruments import read_instrument_text
from .library import Library
from .tabular import read_tabular
from .usgs_download import read_folder, read_zip
from .usgs_text import library_of, parse_record


def read_spectra(source: str | os.PathLike[str], check: Callable[[], None] | None = None) -> Library:
    """Read a file of spectra. The format is told from the content where the ending says little.

    Parameters
    ----------
    source : a text table, a spreadsheet, an ENVI or EnMAP-Box library, or an ASD, SVC, Spectral Evolution, ECOSTRESS
        or USGS file; or the USGS download as a folder or a zip. One of its wavelength files stands for its folder
    check : called between the files of a download; it may raise to stop the reading

    Returns
    -------
    Library : its spectra, with wavelengths in nanometres
    """
    path = Path(source)
    suffix = path.suffix.lower()
    whole_path = Path(os.path.abspath(path))
    check = check or (lambda: None)
    if os.fspath(source) and os.path.isdir(path):
        return read_folder(whole_path, check)
    if suffix == ".zip":
        return read_zip(whole_path, check)
    if suffix in LAYER_SUFFIXES:
        return read_enmap_box(path)
    if suffix in SPREADSHEET_SUFFIXES:
        return read_tabular(read_rows(path), path)
    if suffix in (".sli", ".hdr", ".esl") or (suffix not in (".csv", ".txt", ".tsv", ".asd", ".sig", ".sed")
                                              and path.is_file() and header_file(path)):  # fmt: skip
        return read_envi_library(path)
    data = read_bytes(path)
    if is_asd(data):
        return read_asd(data, path)
    text = read_text(path)
    if record := parse_record(text, whole_path):
        # A dialog for files cannot choose a folder, but it can choose this.
        return read_folder(whole_path.parent, check) if record.holds_wavelengths else library_of(record)
    return read_instrument_text(text, path) or read_tabular(split_rows(text, str(path)), path)
