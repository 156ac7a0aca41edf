"""A library's spectra on a group's bands, with the continuum removed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...errors import MtmfError
from ...io.spectra.builtin import NOT_MINERALS, builtin_library
from ...io.spectra.library import Library
from ...methods.arrays import Floats, Ints
from ...methods.minerals.absorptions import unit_shapes
from ...methods.minerals.naming import UNCOMMON_HANDICAP, likeness
from ...methods.preparation.resampling import peak_level, reflectance_scale, resample_all
from .groups import GroupBands
from .materials import minerals_of

# A sample that absorbs less than this in the range has no shape but its noise.
_LEAST_DEPTH = 0.03
# A diluted sample covers this share of a pixel, beside ground of this reflectance: the middle of what is usual.
_DILUTED_SHARE, _GREY = 0.5, 0.3


@dataclass(frozen=True)
class Samples:
    """Spectra of one material, as (n_samples, n_bands) depths under the continuum."""

    depths: Floats

    @property
    def shapes(self) -> Floats:
        return unit_shapes(self.depths)

    def joined(self, other: Samples | None) -> Samples:
        return self if other is None else Samples(np.vstack([self.depths, other.depths]))


class LibrarySamples:
    """A spectrum is ``whole`` if it covers the bands, and ``deep`` if it absorbs in them."""

    def __init__(self, library: Library, bands: GroupBands, job: Job) -> None:
        wavelengths, taken = library.wavelengths, bands.named.bands
        if wavelengths is None:
            raise MtmfError(f"{library.source} has no wavelengths, and minerals are named by where they absorb.")
        centres, widths = bands.centres[taken], None if bands.widths is None else bands.widths[taken]
        values = np.ones((len(library.names), len(bands.centres)))
        values[:, taken] = job.part(0).call(lambda: resample_all(wavelengths, library.values, centres, widths))
        self.builtin = library is builtin_library()
        self.minerals = np.array(minerals_of(library))
        self.whole = (np.nan_to_num(values) > 0).all(axis=1)
        values[~self.whole] = 1
        self._pure = bands.named.depths(values)
        self._diluted = None
        if bands.group.diluted and self.whole.any():
            grey = _GREY * reflectance_scale(peak_level(values[self.whole][:, taken]))
            self._diluted = bands.named.depths(_DILUTED_SHARE * values + (1 - _DILUTED_SHARE) * grey)
        self.deep = self._pure.max(axis=1) >= _LEAST_DEPTH

    def of(self, rows: Ints) -> Samples | None:
        rows = rows[self.deep[rows]]
        if not len(rows):
            return None
        return Samples(self._pure[rows]).joined(None if self._diluted is None else Samples(self._diluted[rows]))

    def by_mineral(self) -> dict[str, Samples]:
        found = {name: self.of(np.flatnonzero(self.minerals == name)) for name in dict.fromkeys(self.minerals)}
        return {str(name): samples for name, samples in found.items() if samples}

    def unusable(self, rows: Ints) -> str:
        """Why these samples cannot stand for a material; empty if they can."""
        if not self.whole[rows].any():
            return "the library does not cover this range"
        # If most samples are flat, the others owe their absorption to an impurity.
        return "it has no absorption in this range" if 2 * self.deep[rows].sum() < self.whole[rows].sum() else ""


def builtin_samples(bands: GroupBands, job: Job) -> dict[str, Samples]:
    return LibrarySamples(builtin_library(), bands, job).by_mineral()


def nearest_material(samples: Samples, known: dict[str, Samples], bands: GroupBands) -> tuple[str, float]:
    """The ``known`` material that these are most like, and their `likeness` to it. Common ones are preferred."""
    shapes, plain = samples.shapes, (*bands.group.common, *NOT_MINERALS)
    alike = {name: likeness(shapes, other.shapes) for name, other in known.items()}
    nearest = min(alike, key=lambda name: (1 - alike[name]) * (1 if name in plain else UNCOMMON_HANDICAP))
    return nearest, alike[nearest]
