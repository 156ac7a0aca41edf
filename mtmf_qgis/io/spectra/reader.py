"""Telling the format of a file of spectra."""

from __future__ import annotations

import os
from pathlib import Path

from ..envi import header_file
from ..tables.sheets import SPREADSHEET_SUFFIXES, read_rows, split_rows
from ..text import read_bytes, read_text
from .asd import is_asd, read_asd
from .envi_library import read_envi_library
from .instruments import read_instrument_text
from .library import Library
from .tabular import read_tabular


def read_spectra(source: str | os.PathLike[str]) -> Library:
    """Read a file of spectra. The format is told from the content where the ending says little.

    Parameters
    ----------
    source : a text table, a spreadsheet, an ENVI library, or an ASD, SVC, Spectral Evolution or ECOSTRESS file

    Returns
    -------
    Library : its spectra, with wavelengths in nanometres
    """
    path = Path(source)
    suffix = path.suffix.lower()
    if suffix in SPREADSHEET_SUFFIXES:
        return read_tabular(read_rows(path), path)
    if suffix in (".sli", ".hdr", ".esl") or (suffix not in (".csv", ".txt", ".tsv", ".asd", ".sig", ".sed")
                                              and path.is_file() and header_file(path)):  # fmt: skip
        return read_envi_library(path)
    data = read_bytes(path)
    if is_asd(data):
        return read_asd(data, path)
    text = read_text(path)
    return read_instrument_text(text, path) or read_tabular(split_rows(text, str(path)), path)
