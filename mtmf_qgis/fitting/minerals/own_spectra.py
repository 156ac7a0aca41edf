"""What a spectrum under a name of the user's, such as "white clay" or "Goethit", is a spectrum of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...engine.job import Job
from ...io.spectra.builtin import NOT_MINERALS
from ...io.spectra.library import Library
from .groups import IRON_ONLY, GroupBands
from .materials import Material
from .samples import LibrarySamples, builtin_samples, nearest_material

# It is taken for the known material that it is this like.
_LEAST_LIKENESS = 0.9
# Most rock is stained with iron. A spectrum is that of an iron oxide only if it absorbs less than this beyond 2,000 nm.
_CLEAR_DEPTH = 0.1


def _nearest(library: Library, own: Sequence[Material], bands: GroupBands, job: Job) -> dict[str, tuple[str, float]]:
    """For those that are like a widespread material: that one, and their own depth."""
    if bands.lack:
        return {}
    group, given, found = bands.group, LibrarySamples(library, bands, job), {}
    widespread = (*group.common, *group.notable, *group.rivals, *NOT_MINERALS)
    known = {name: samples for name, samples in builtin_samples(bands, job).items() if name in widespread}
    for material in own:
        if samples := given.of(material.rows):
            nearest, likeness = nearest_material(samples, known, bands)
            if likeness >= _LEAST_LIKENESS:
                found[material.name] = nearest, float(np.median(samples.depths.max(axis=1)))
    return found


def identified(
    library: Library, materials: Sequence[Material], shortwave: GroupBands, iron: GroupBands, job: Job
) -> list[Material]:
    """The materials, where each unknown one that is like a known mineral takes its place, its group and its handicap.

    Otherwise a user's "white clay" would lose every pixel to our kaolinite.
    """
    own = [material for material in materials if material.unknown]
    if not own:
        return list(materials)
    taken_for = _nearest(library, own, shortwave, job)
    for name, (mineral, depth) in _nearest(library, own, iron, job).items():
        if mineral in IRON_ONLY and taken_for.get(name, ("", 0))[1] < _CLEAR_DEPTH:
            taken_for[name] = mineral, depth
    minerals = {name: mineral for name, (mineral, _) in taken_for.items()}
    return [
        replace(each, minerals=frozenset({minerals[each.name]}), unknown=False, taken_for=minerals[each.name])
        if each.name in minerals
        else each
        for each in materials
    ]
