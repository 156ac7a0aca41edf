"""Which of the asked materials an image can show, and in which group."""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.job import Job
from ...errors import MtmfError, listing
from ...io.spectra.library import Library
from .groups import IRON, SHORTWAVE
from .image import MineralImage
from .materials import Material, asked_materials, default_materials
from .references import Contest, set_contest


def _by_group(
    scene: MineralImage, wanted: list[Material], named: bool, job: Job
) -> tuple[list[Material], list[Material]]:
    """Those to map in the shortwave, and as iron oxides. The user ``named`` the materials, or left them to us."""
    shortwave, iron = scene.bands_of(SHORTWAVE), scene.bands_of(IRON)
    of_shortwave = [each for each in wanted if not each.iron_only]
    of_iron = [each for each in wanted if each.iron]
    if len(of_iron) == len(wanted):
        if not iron.lack:
            return [], of_iron
        # Jarosite can still be read in the shortwave.
        if shortwave.lack or not of_shortwave:
            raise MtmfError(scene.lack_of(iron))
    elif shortwave.lack:
        advice = "" if iron.lack else " It can show iron oxides: enter hematite, goethite, jarosite in MATERIALS."
        raise MtmfError(scene.lack_of(shortwave) + advice)
    elif not named:
        # In the shortwave, hydrated silica passes for jarosite, so that is mapped there only on request.
        of_shortwave = [each for each in wanted if not each.iron]
    if not of_iron or not iron.lack:
        return of_shortwave, of_iron
    missed = named and any(each.iron_only for each in of_iron)
    (job.warn if missed else job.note)(f"Iron oxides were not mapped. {scene.lack_of(iron)}")
    return of_shortwave, []


def plan_contests(scene: MineralImage, library: Library, names: Sequence[str], job: Job) -> list[Contest]:
    """One for each group that can be mapped. The first makes the main map."""
    if library.wavelengths is None:
        raise MtmfError(f"{library.source} has no wavelengths, and minerals are named by where they absorb.")
    if library.radiance:
        raise MtmfError(f"{library.source} holds radiance or raw counts. Divide the spectra by a white reference.")
    broad_bands = scene.bands_of(SHORTWAVE).named.broad
    wanted = asked_materials(library, names) if names else default_materials(library, broad_bands)
    contests = [
        set_contest(library, materials, scene.cube.bands, scene.bands_of(group), job)
        for materials, group in zip(_by_group(scene, wanted, bool(names), job), (SHORTWAVE, IRON))
        if materials
    ]
    for contest in contests:
        reasons = listing(f"{name} ({why})" for name, why in contest.unusable.items())
        where = "from {:,.0f} to {:,.0f} nm".format(*contest.bands.group.named_in)
        if contest is contests[0] and not contest.asked:
            raise MtmfError(f"Nothing that was asked for can be mapped {where}: {reasons}.")
        if reasons:
            job.warn(f"These cannot be mapped {where}, so the map says nothing of them: {reasons}.")
    return [contest for contest in contests if contest.asked]
