"""The libraries on an image's bands, set up as a contest between the asked materials and their rivals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.job import Job
from ...io.rasters.bands import Bands
from ...io.spectra.builtin import NOT_MINERALS, builtin_library
from ...io.spectra.library import Library
from ...methods.arrays import Floats, Ints
from ...methods.minerals.absorptions import unit_shapes
from ...methods.minerals.naming import Matcher, likeness
from ...methods.preparation.resampling import peak_level, reflectance_scale, resample_all
from .groups import GroupBands
from .materials import Material, minerals_of

# A sample that absorbs less than this in the range has no shape but its noise.
_LEAST_SAMPLE_DEPTH = 0.03
# A diluted sample covers this share of a pixel, beside ground of this reflectance: the middle of what is usual.
_DILUTED_SHARE, _GREY = 0.5, 0.3
# An uncommon mineral must fit clearly better than a common one: its misfit counts this many times. At 1, a sixth of
# the calcite in the benchmark `minerals` is called epidote; at 2, half of the planted dickite is called kaolinite.
_UNCOMMON_HANDICAP = 1.5
# Two materials cannot be told apart from this `likeness`, with narrow bands and with broad ones. Samples of one
# mineral are about as like each other.
_ALIKE, _ALIKE_IN_BROAD_BANDS = 0.97, 0.99
_MOST_LOOK_ALIKES = 3
# A spectrum under a name of the user's takes the place of the known material that it is this like.
_STANDS_IN_FROM = 0.9


@dataclass(frozen=True)
class Samples:
    """Spectra of one material: their names, and (n_samples, n_bands) depths under the continuum."""

    names: tuple[str, ...]
    depths: Floats

    @property
    def shapes(self) -> Floats:
        return unit_shapes(self.depths)

    def joined(self, other: Samples | None) -> Samples:
        return self if other is None else Samples(self.names + other.names, np.vstack([self.depths, other.depths]))


@dataclass(frozen=True)
class Contest:
    """All that one group of minerals needs to name pixels.

    Parameters
    ----------
    asked : the classes of the map, which are the matcher's first materials
    rivals : the names of its other materials
    samples : of each of ``asked``
    look_alikes : for each of ``asked``, what these bands cannot tell it from
    stand_ins : for a spectrum of the user's own, the known material whose ground it takes
    unusable : for each asked material that cannot be mapped, why not
    matcher : None if none can be
    """

    bands: GroupBands
    asked: tuple[str, ...]
    rivals: tuple[str, ...]
    samples: tuple[Samples, ...]
    look_alikes: tuple[tuple[str, ...], ...]
    stand_ins: dict[str, str]
    unusable: dict[str, str]
    matcher: Matcher | None


class _OnBands:
    """A library's depths on a group's bands. A spectrum is ``whole`` if it covers them, and ``deep`` if it absorbs."""

    def __init__(self, library: Library, image: Bands, bands: GroupBands, job: Job) -> None:
        wavelengths = library.wavelengths
        assert wavelengths is not None
        assert image.wavelengths is not None
        taken = bands.named.bands
        centres, widths = image.wavelengths[taken], None if image.fwhm is None else image.fwhm[taken]
        values = np.ones((len(library.names), len(image)))
        values[:, taken] = job.part(0).call(lambda: resample_all(wavelengths, library.values, centres, widths))
        self.names, self.minerals = library.names, np.array(minerals_of(library))
        self.whole = (np.nan_to_num(values) > 0).all(axis=1)
        values[~self.whole] = 1
        self.depths = bands.named.depths(values)
        self._diluted = None
        if bands.group.diluted:
            grey = _GREY * reflectance_scale(peak_level(values[self.whole][:, taken])) if self.whole.any() else 1
            self._diluted = bands.named.depths(_DILUTED_SHARE * values + (1 - _DILUTED_SHARE) * grey)
        self.deep = self.depths.max(axis=1) >= _LEAST_SAMPLE_DEPTH

    def samples(self, rows: Ints) -> Samples | None:
        rows = rows[self.deep[rows]]
        if not len(rows):
            return None
        pure = Samples(tuple(self.names[row] for row in rows), self.depths[rows])
        return pure if self._diluted is None else pure.joined(Samples(pure.names, self._diluted[rows]))

    def by_mineral(self) -> dict[str, Samples]:
        found = {name: self.samples(np.flatnonzero(self.minerals == name)) for name in dict.fromkeys(self.minerals)}
        return {str(name): samples for name, samples in found.items() if samples}

    def unusable(self, rows: Ints) -> str:
        """Why these samples cannot stand for a material; empty if they can."""
        if not self.whole[rows].any():
            return "the library does not cover this range"
        # If most samples are flat, the others owe their absorption to an impurity.
        return "it has no absorption in this range" if 2 * self.deep[rows].sum() < self.whole[rows].sum() else ""


def nearest_builtin(depths: Floats, image: Bands, bands: GroupBands, job: Job) -> tuple[str, float]:
    """The built-in material that spectra of these ``depths`` are most like, and their `likeness` to it.

    Of two that are about as like, it is the common one.
    """
    shapes = unit_shapes(depths)
    known = _OnBands(builtin_library(), image, bands, job).by_mineral()
    alike = {name: likeness(shapes, samples.shapes) for name, samples in known.items()}
    plain = (*bands.group.common, *NOT_MINERALS)
    nearest = min(alike, key=lambda name: (1 - alike[name]) * (1 if name in plain else _UNCOMMON_HANDICAP))
    return nearest, alike[nearest]


def _others(builtin: _OnBands, given: _OnBands, taken: set[str], asked_rows: Ints) -> dict[str, Samples]:
    """The materials of both libraries that were not asked for.

    A mixture is left out: it fits a mixed pixel better than either of its minerals, and would veto both.
    """
    others = builtin.by_mineral()
    if given is not builtin:
        for mineral in dict.fromkeys(given.minerals):
            samples = given.samples(np.setdiff1d(np.flatnonzero(given.minerals == mineral), asked_rows))
            if samples and "+" not in mineral:
                others[str(mineral)] = samples.joined(others.get(mineral))
    return {mineral: samples for mineral, samples in others.items() if mineral not in taken}


def _stand_ins(own: dict[str, Samples], others: dict[str, Samples], rivals: Sequence[str]) -> dict[str, str]:
    """A user's "white clay" would lose every pixel to our kaolinite, if that competed."""
    found = {}
    for name, samples in own.items():
        alike = {rival: likeness(samples.shapes, others[rival].shapes) for rival in rivals if rival in others}
        if alike and max(alike.values()) >= _STANDS_IN_FROM:
            found[name] = max(alike, key=alike.__getitem__)
    return found


def _look_alikes(name: str, contenders: dict[str, Samples], rest: dict[str, Samples], least: float) -> tuple[str, ...]:
    """The asked and the common minerals come first, since those are the likely ones."""
    shapes, found = contenders[name].shapes, []
    for pool in (contenders, rest):
        alike = {other: likeness(shapes, samples.shapes) for other, samples in pool.items() if other != name}
        found += [other for other in sorted(alike, key=alike.__getitem__, reverse=True) if alike[other] >= least]
    return tuple(found[:_MOST_LOOK_ALIKES])


def set_contest(library: Library, materials: Sequence[Material], image: Bands, bands: GroupBands, job: Job) -> Contest:
    """The ``materials`` take their samples from the ``library``. Rivals come from it and from the built-in one."""
    group, builtin = bands.group, _OnBands(builtin_library(), image, bands, job)
    given = builtin if library is builtin_library() else _OnBands(library, image, bands, job)
    unusable = {each.name: why for each in materials if (why := given.unusable(each.rows))}
    usable = [each for each in materials if each.name not in unusable]
    asked = {each.name: samples for each in usable if (samples := given.samples(each.rows))}
    if not asked:
        return Contest(bands, (), (), (), (), {}, unusable, None)

    taken = {mineral for each in usable for mineral in each.minerals}
    others = _others(builtin, given, taken, np.concatenate([each.rows for each in usable]))
    competing = (*group.common, *NOT_MINERALS)
    stand_ins = _stand_ins({each.name: asked[each.name] for each in usable if each.own}, others, competing)
    others = {name: samples for name, samples in others.items() if name not in stand_ins.values()}
    rivals = {name: others.pop(name) for name in competing if name in others}

    plain = {each.name for each in usable if each.own or not each.minerals.isdisjoint(group.common)}
    contenders = [*asked.values(), *rivals.values()]
    handicaps = [1 if name in plain else _UNCOMMON_HANDICAP for name in asked] + [1] * len(rivals)
    sizes = [len(samples.names) for samples in contenders]
    depths = np.vstack([samples.depths for samples in contenders])
    matcher = Matcher(
        shapes=unit_shapes(depths),
        materials=np.repeat(np.arange(len(sizes)), sizes),
        n_asked=len(asked),
        handicaps=np.repeat(handicaps, sizes),
        depths=depths.max(axis=1),
        # With a few broad bands, something in a library of hundreds fits any pixel almost perfectly.
        rest=np.vstack([depths[:0], *(samples.shapes for samples in others.values() if not bands.named.broad)]),
        limits=bands.limits,
    )

    notable = {name: samples for name, samples in others.items() if name in group.notable}
    least = _ALIKE_IN_BROAD_BANDS if bands.named.broad else _ALIKE
    look_alikes = tuple(_look_alikes(name, rivals | asked, notable, least) for name in asked)
    return Contest(bands, tuple(asked), tuple(rivals), tuple(asked.values()), look_alikes, stand_ins, unusable, matcher)
