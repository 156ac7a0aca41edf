"""Points that are labelled by species, as plots that say present or absent."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ..errors import MtmfError, listing
from ..io.tables.cover import Cover
from ..io.tables.features import Features, label_text


def species_in(features: Features, field: str) -> dict[str, int]:
    """The labels of a field with their counts, by name. Letter case and spare spaces make no difference."""
    counts = Counter(label for label in features.labels(field) if label)
    return dict(sorted(counts.items(), key=lambda item: item[0].casefold()))


def species_as_cover(features: Features, field: str, species: str, may_lack: bool = False) -> Cover:
    """Rows of this species are present and those of any other absent. A row with no label is missing.

    A small sample ``may_lack`` the species. In other plots that is taken for a mistake in its name.
    """
    wanted = (label_text(species) or "").casefold()
    labels = features.labels(field)
    percent = np.array([np.nan if label is None else 100.0 * (label.casefold() == wanted) for label in labels])
    if not may_lack and not (percent > 0).any():
        raise MtmfError(
            f"No row of {features.name} has the SPECIES '{species}' in its field '{field}'. That field has: "
            f"{listing(species_in(features, field), 20)}."
        )
    return Cover(percent, percent, False, f"present where it is '{species}', and otherwise absent")


def at_each_place(cover: Cover, features: Features) -> Cover:
    """A list of species has a row for each at one position. The target is present there if any of them names it."""
    first_rows: dict[bytes, int] = {}
    shapes = features.geometries or [None] * len(features)
    places = np.array([first_rows.setdefault(wkb, row) if wkb else row for row, wkb in enumerate(shapes)])
    percent = np.full(len(places), np.nan)
    np.fmax.at(percent, places, cover.percent)
    return replace(cover, low=percent[places], high=percent[places])
