"""A spectrometer's export that has the detector's raw counts in columns, with or without the reflectance."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...methods.arrays import Floats, ratio

_COUNTS = re.compile(r"(?i)\b(?:counts?|dn)\b")
_SAMPLE = re.compile(r"(?i)(?:sample|target|scope|raw)\b")
_DARK = re.compile(r"(?i)dark\b")
_WHITE = re.compile(r"(?i)(?:reference|ref|white|panel)\b")
# Instruments that are set to transmittance give the same ratio under that name.
_RATIO = re.compile(r"(?i)refl|transm|^r\b")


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
    sample, dark, white = (
        [at for at, label in enumerate(labels) if kind.match(label) and at not in given]
        for kind in (_SAMPLE, _DARK, _WHITE)
    )
    counted = [at for at, label in enumerate(labels) if _COUNTS.search(label)]
    if given and (counted or (sample and white)):
        in_percent = all("%" in labels[at] for at in given)
        return given, columns[given] / (100 if in_percent else 1), in_percent
    # Without a unit of counts, these may be the names of three materials.
    if len(sample) == len(white) == 1 and len(dark) <= 1 and {*sample, *white} <= set(counted):
        offset = columns[dark] if dark else 0
        return [], ratio(columns[sample] - offset, columns[white] - offset), True
    return None
