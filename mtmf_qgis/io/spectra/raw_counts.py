"""A spectrometer's export that has the detector's raw counts in columns, with or without the reflectance."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from ...methods.arrays import Floats, ratio

_COUNTS = re.compile(r"(?i)\b(?:counts?|dn)\b")
_SAMPLE = re.compile(r"(?i)(?:sample|target|scope|raw)\b")
_DARK = re.compile(r"(?i)dark\b")
_WHITE = re.compile(r"(?i)(?:reference|ref|white|panel)\b")
# Instruments that are set to transmittance give the same ratio under that name. "R. crispus" is a plant.
_RATIO = re.compile(r"(?i)refl|transm|^[%\s]*r[%\s]*(?:$|[(\[])")
# Even in percent, no reflectance is usually this high. The counts of a white panel are thousands.
_HIGHEST_RATIO = 150
# An export has the sample, the white reference and perhaps the dark one, each perhaps in two forms.
_MOST_RAW_COLUMNS = 6
# Columns are rounded, and a dark reading may have been left out of the file.
_SAME_RATIO_WITHIN, _NEARLY_ALL_CHANNELS = 0.02, 0.9


def reflectance_among_counts(labels: Sequence[str], columns: Floats) -> tuple[list[int], Floats, bool] | None:
    """None unless some of the columns are raw readings.

    Parameters
    ----------
    labels : each column's title, followed by its unit if it has one
    columns : (n_columns, n_channels)

    Returns
    -------
    tuple : the columns that hold reflectance, or none if it was worked out as (sample - dark) / (white - dark); its
        values, (n_spectra, n_channels); and whether they are known to be on a scale of 0 to 1
    """
    given = [at for at, label in enumerate(labels) if _RATIO.search(label) and not _COUNTS.search(label)]
    given = given or _untitled_ratio(labels, columns)
    sample, dark, white = (
        [at for at, label in enumerate(labels) if kind.match(label) and at not in given]
        for kind in (_SAMPLE, _DARK, _WHITE)
    )
    counted = [at for at, label in enumerate(labels) if _COUNTS.search(label)]
    named_raw = counted or (white if sample else [])
    if given and (_are_counts(columns[named_raw], columns[given]) or _is_a_quotient(columns, given[0])):
        in_percent = all("%" in labels[at] for at in given)
        return given, columns[given] / (100 if in_percent else 1), in_percent
    # Without a unit of counts, these may be the names of three materials.
    if len(sample) == len(white) == 1 and len(dark) <= 1 and {*sample, *white} <= set(counted):
        offset = columns[dark] if dark else 0
        return [], ratio(columns[sample] - offset, columns[white] - offset), True
    return None


def _untitled_ratio(labels: Sequence[str], columns: Floats) -> list[int]:
    """The one column that is low enough for a ratio, if the others give it, with or without a dark reading."""
    if not 3 <= len(columns) <= _MOST_RAW_COLUMNS + 1 or not np.isfinite(columns).any(axis=1).all():
        return []
    low = np.flatnonzero(np.nanmedian(columns, axis=1) < _HIGHEST_RATIO).tolist()
    return low if len(low) == 1 and not _COUNTS.search(labels[low[0]]) and _is_a_quotient(columns, low[0]) else []


def _are_counts(raw: Floats, ratios: Floats) -> bool:
    """Titles alone do not tell: "Sample 1", "White sand" and "Reflective foil" are three materials."""
    return bool(raw.size and np.nanmedian(raw, axis=1).max() > _HIGHEST_RATIO > np.nanmedian(ratios))


def _is_a_quotient(columns: Floats, at: int) -> bool:
    """Whether this column is one of the others over another, perhaps both less a third, from 0 to 1 or in percent."""
    others = np.delete(columns, at, axis=0)
    if len(others) > _MOST_RAW_COLUMNS:
        return False
    for sample, white, dark in (*permutations(others, 3), *((*pair, 0) for pair in permutations(others, 2))):
        found = ratio(columns[at] * (white - dark), sample - dark)
        for full in (1, 100):
            if np.mean(np.abs(found / full - 1) < _SAME_RATIO_WITHIN) > _NEARLY_ALL_CHANNELS:
                return True
    return False
