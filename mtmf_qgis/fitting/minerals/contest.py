"""The contest for each pixel, between the asked materials and their rivals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...io.spectra.builtin import NOT_MINERALS
from ...methods.arrays import Ints
from ...methods.minerals.absorptions import unit_shapes
from ...methods.minerals.naming import UNCOMMON_HANDICAP, Matcher, likeness
from .groups import GroupBands
from .materials import Material
from .samples import LibrarySamples, Samples, builtin_samples

# Two materials cannot be told apart from this `likeness`, with narrow bands and with broad ones. Samples of one
# mineral are about as like each other.
_ALIKE, _ALIKE_IN_BROAD_BANDS = 0.97, 0.99
_MOST_LOOK_ALIKES = 3


@dataclass(frozen=True)
class Contest:
    """All that one group of minerals needs to name pixels.

    Parameters
    ----------
    materials : the classes of the map, which are the matcher's first materials
    rivals : the names of its other materials
    samples : of each of ``materials``
    look_alikes : for each of ``materials``, what these bands cannot tell it from
    """

    bands: GroupBands
    materials: tuple[Material, ...]
    rivals: tuple[str, ...]
    samples: tuple[Samples, ...]
    look_alikes: tuple[tuple[str, ...], ...]
    matcher: Matcher

    @property
    def asked(self) -> tuple[str, ...]:
        return tuple(material.name for material in self.materials)


def _others(builtin: dict[str, Samples], given: LibrarySamples, asked_rows: Ints) -> dict[str, Samples]:
    """The built-in materials, with the spectra of a user's library that were not asked for.

    A mixture is left out: it fits a mixed pixel better than either of its minerals, and would veto both.
    """
    others = dict(builtin)
    for mineral in dict.fromkeys(given.minerals):
        samples = given.of(np.setdiff1d(np.flatnonzero(given.minerals == mineral), asked_rows))
        if samples and "+" not in mineral:
            others[str(mineral)] = samples.joined(others.get(mineral))
    return others


def _look_alikes(name: str, contenders: dict[str, Samples], rest: dict[str, Samples], least: float) -> tuple[str, ...]:
    """The asked and the common minerals come first, since those are the likely ones."""
    shapes, found = contenders[name].shapes, []
    for pool in (contenders, rest):
        alike = {other: likeness(shapes, samples.shapes) for other, samples in pool.items() if other != name}
        found += [other for other in sorted(alike, key=alike.__getitem__, reverse=True) if alike[other] >= least]
    return tuple(found[:_MOST_LOOK_ALIKES])


def set_contest(given: LibrarySamples, materials: Sequence[Material], bands: GroupBands, job: Job) -> Contest:
    """Each of the ``materials`` must have usable samples. Rivals come from that library and from the built-in one."""
    group, broad = bands.group, bands.named.broad
    asked = {each.name: samples for each in materials if (samples := given.of(each.rows))}
    if given.builtin:
        others = given.by_mineral()
    else:
        others = _others(builtin_samples(bands, job), given, np.concatenate([each.rows for each in materials]))
    taken = {mineral for each in materials for mineral in each.minerals}
    others = {name: samples for name, samples in others.items() if name not in taken}
    notable = {name: samples for name, samples in others.items() if name in group.notable}
    common = {name: others.pop(name) for name in (*group.common, *NOT_MINERALS) if name in others}
    # With a few broad bands, something in a library of hundreds fits any pixel almost perfectly.
    uncommon = {} if broad else {name: others.pop(name) for name in group.rivals if name in others}
    rest = [] if broad else [samples.shapes for samples in others.values()]

    plain = [each.unknown or not each.minerals.isdisjoint((*group.common, *NOT_MINERALS)) for each in materials]
    plain += [True] * len(common) + [False] * len(uncommon)
    contenders = [*asked.values(), *common.values(), *uncommon.values()]
    sizes = [len(samples.depths) for samples in contenders]
    depths = np.vstack([samples.depths for samples in contenders])
    matcher = Matcher(
        shapes=unit_shapes(depths),
        materials=np.repeat(np.arange(len(sizes)), sizes),
        n_asked=len(asked),
        handicaps=np.repeat(np.where(plain, 1, UNCOMMON_HANDICAP), sizes),
        depths=depths.max(axis=1),
        rest=np.vstack([depths[:0], *rest]),
        limits=bands.limits,
    )
    least = _ALIKE_IN_BROAD_BANDS if broad else _ALIKE
    look_alikes = tuple(_look_alikes(name, common | asked, notable, least) for name in asked)
    return Contest(bands, tuple(materials), (*common, *uncommon), tuple(asked.values()), look_alikes, matcher)
