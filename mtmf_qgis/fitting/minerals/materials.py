"""The materials that a run maps, and the other spectra that they must hold their own against."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import limits
from ...errors import MtmfError, listing
from ...io.spectra.builtin import MATERIAL, builtin_library
from ...io.spectra.library import Library
from ...io.spectra.names import is_usgs_name, material_of, name_key
from ...methods.arrays import Ints
from .groups import ALTERATION, IRON, IRON_ONLY, SHORTWAVE

# A library of more materials than this is a work of reference, and not a list of what to map.
_MOST_OWN_MATERIALS = 40
# Geologists' words for what the USGS lists under another.
_SYNONYMS = {
    "sericite": "muscovite",
    "white mica": "muscovite",
    "smectite": "montmorillonite",
    "lepidocrocite": "lepidocrosite",
}


@dataclass(frozen=True)
class Material:
    """A class of the map.

    Parameters
    ----------
    name : as the user wrote it
    rows : its samples in the library
    minerals : what those are samples of, in lower case
    unknown : it is no mineral that we know, but a spectrum under a name of the user's
    taken_for : the mineral that such a spectrum turned out to be like
    """

    name: str
    rows: Ints
    minerals: frozenset[str]
    unknown: bool = False
    taken_for: str = ""

    @property
    def iron_only(self) -> bool:
        return self.minerals <= IRON_ONLY

    @property
    def iron(self) -> bool:
        return self.minerals <= IRON_ONLY.union(IRON.common)


def minerals_of(library: Library) -> list[str]:
    """What each spectrum is a sample of. One that names no known mineral stands for itself."""
    builtin = builtin_library()
    if library is builtin:
        return builtin.labels(MATERIAL)
    known = set(builtin.labels(MATERIAL))
    found = ((name, material_of(name)) for name in library.names)
    return [material if material in known or is_usgs_name(name) else name.lower() for name, material in found]


def parse_materials(materials: str | Sequence[str]) -> list[str]:
    """The names, each once, from a list or from text with commas, semicolons or line breaks between them."""
    names = re.split(r"[,;\r\n]", materials) if isinstance(materials, str) else materials
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(name_key(name), " ".join(name.split()))
    return [name for name in spellings.values() if name]


def _material(name: str, rows: Ints, library: Library, minerals: list[str]) -> Material:
    known = set(builtin_library().labels(MATERIAL))
    sampled = {name.lower()} if name.lower() in known else {minerals[row] for row in rows}
    unknown = sampled.isdisjoint(known) and not any(is_usgs_name(library.names[row]) for row in rows)
    return Material(name, rows, frozenset(sampled), unknown)


def asked_materials(library: Library, names: Sequence[str]) -> list[Material]:
    minerals = minerals_of(library)
    limits.enforce(len(names), limits.CLASSES, "names", "MATERIALS")
    materials = []
    for name in names:
        known_as = name if name.lower() in minerals or library.has_exactly(name) else _SYNONYMS.get(name.lower(), name)
        materials.append(replace(_material(known_as, library.matching(known_as), library, minerals), name=name))
    return materials


def is_reference_library(library: Library) -> bool:
    return len(set(minerals_of(library))) > _MOST_OWN_MATERIALS


def default_materials(library: Library, broad_bands: bool) -> list[Material]:
    """All of a small library. Of a large one, the common minerals of altered rock that the bands can tell apart."""
    minerals = minerals_of(library)
    wanted = list(dict.fromkeys(minerals))
    if is_reference_library(library):
        usual = (*SHORTWAVE.common, *(() if broad_bands else ALTERATION), *IRON.common)
        wanted = [mineral for mineral in usual if mineral in minerals]
        if not wanted:
            raise MtmfError(
                f"{library.source} has none of the common minerals, and too many others to map them all. Name some in "
                f"MATERIALS. It has: {listing(dict.fromkeys(library.names))}."
            )
    materials = []
    for mineral in wanted:
        rows = np.flatnonzero(np.array(minerals) == mineral)
        first = library.names[rows[0]]
        materials.append(_material(first if first.lower() == mineral else mineral, rows, library, minerals))
    return materials
