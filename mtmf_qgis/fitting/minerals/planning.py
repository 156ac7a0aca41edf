"""Which of the asked materials an image can show, and in which group."""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.job import Job
from ...errors import MtmfError, listing
from ...io.spectra.library import Library
from .contest import Contest, set_contest
from .groups import IRON, SHORTWAVE
from .image import MineralImage
from .materials import Material, asked_materials, default_materials
from .own_spectra import identified
from .samples import LibrarySamples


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
    if library.radiance:
        raise MtmfError(f"{library.source} holds radiance or raw counts. Divide the spectra by a white reference.")
    groups = scene.bands_of(SHORTWAVE), scene.bands_of(IRON)
    wanted = asked_materials(library, names) if names else default_materials(library, groups[0].named.broad)
    wanted = identified(library, wanted, *groups, job)
    contests: list[Contest] = []
    for materials, bands in zip(_by_group(scene, wanted, bool(names), job), groups):
        if not materials:
            continue
        given = LibrarySamples(library, bands, job)
        usable = [each for each in materials if not given.unusable(each.rows)]
        reasons = listing(f"{each.name} ({why})" for each in materials if (why := given.unusable(each.rows)))
        where = "from {:,.0f} to {:,.0f} nm".format(*bands.group.named_in)
        if not usable and not contests:
            raise MtmfError(f"Nothing that was asked for can be mapped {where}: {reasons}.")
        if reasons:
            job.warn(f"These cannot be mapped {where}, so the map says nothing of them: {reasons}.")
        if usable:
            contests.append(set_contest(given, usable, bands, job))
    return contests
