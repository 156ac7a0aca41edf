"""The report on a mineral map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import counted, listing
from ...fitting.front_page import open_with_map
from ...fitting.map_view import MapView
from ...fitting.minerals.contest import Contest
from ...fitting.minerals.findings import Finding, Verdict
from ...fitting.minerals.groups import IRON
from ...fitting.minerals.image import MineralImage
from ...fitting.minerals.writing import MineralMap
from ...io.spectra.builtin import NOT_MINERALS, builtin_library
from ...io.spectra.library import Library
from ...methods.minerals.absorptions import unit_shapes
from ...methods.minerals.ground import Ground
from ...methods.minerals.legend import GROUND_LEGEND
from ...methods.products import dot
from ...passes.mapping import Mapped
from ...report.drawing import BLUE, GREY, panel_size, panels, tidy
from ...report.images import class_map_picture
from ...report.page import PERCENT, UNVALIDATED, Picture, Report
from ...run import Run

_MOST_DRAWN, _MOST_NAMED = 18, 4
# A mineral that was not asked for is pointed out from this share of the judged ground.
_NOTABLE_SHARE = 0.02
# An absorption must be about this many times as deep as the noise to be named. That is worth saying once it passes
# the depth of a usual one.
_FAINTEST_OVER_NOISE, _USUAL_DEPTH = 4.5, 0.1
_IN_LEGEND = {Verdict.FOUND: "", Verdict.DOUBTFUL: " (doubtful)"}
_LEFT_OUT = {Ground.VEGETATION: "vegetation", Ground.WATER: "water", Ground.DARK: "shadow, snow or dark ground"}


def _percent(share: float) -> str:
    """Never 0% of something that is there."""
    return "under 0.1%" if 0 < share < 0.001 else f"{share:.1%}" if share < 0.1 else f"{share:.0%}"


def left_out_text(ground: Mapped) -> str:
    shares = {name: ground.pixels.get(kind, 0) / ground.valid for kind, name in _LEFT_OUT.items()}
    parts = [f"{name} ({_percent(share)})" for name, share in shares.items() if share]
    return f"Left out of the image: {listing(parts)}." if parts else ""


def _area(hectares: float) -> str:
    return f"{hectares:,.0f} ha" if hectares >= 100 else f"{hectares:.3g} ha"


def _extent(finding: Finding) -> str:
    area = "" if finding.hectares is None else f", {_area(finding.hectares)}"
    return f"{finding.name} ({_percent(finding.share)}{area})"


def _briefly(finding: Finding) -> str:
    return f"{finding.name} ({_percent(finding.share) if finding.hectares is None else _area(finding.hectares)})"


def _named(findings: Sequence[Finding], verdict: Verdict) -> list[Finding]:
    return sorted((each for each in findings if each.verdict is verdict), key=lambda each: -each.pixels)


def _not_asked(mapped: MineralMap) -> dict[str, float]:
    """The share of the judged ground that each common mineral won, of those that only competed."""
    won = zip(mapped.contest.rivals, mapped.tally.won[len(mapped.contest.asked) :] / mapped.classes.valid)
    told = mapped.contest.bands.group.common if mapped.contest.bands.group is IRON else mapped.contest.rivals
    return {name: share for name, share in won if share >= _NOTABLE_SHARE and name in told and name not in NOT_MINERALS}


def _say_main(page: Report, mapped: MineralMap, findings: Sequence[Finding]) -> None:
    found, doubtful, missing = (_named(findings, verdict) for verdict in Verdict)
    not_asked = _not_asked(mapped)
    if found:
        page.say(f"Found: {listing(map(_briefly, found), _MOST_NAMED)}.")
        page.detail(f"Found, as a share of the bare ground: {listing(map(_extent, found), 20)}.")
    else:
        page.say("None of the minerals was clearly found.")
    if doubtful:
        page.say(f"Doubtful: {listing((each.name for each in doubtful), _MOST_NAMED)}.", if_room=True)
        page.detail(
            f"Doubtful, since noise, plants or a mixture could explain them: {listing(map(_extent, doubtful), 20)}."
        )
    # A look-alike matters for what is on the map, and for what may have lost its pixels to one.
    confused = [each for each in findings if each in found or not not_asked.keys().isdisjoint(each.look_alikes)]
    if pairs := _pairs(confused):
        in_full = f"This sensor cannot tell {'; '.join(pairs)}."
        page.say(in_full if len(pairs) == 1 else "This sensor cannot tell some of them from similar minerals.")
        if len(pairs) > 1:
            page.detail(in_full)
    if not_asked:
        seen = listing(f"{name} ({_percent(share)})" for name, share in not_asked.items())
        page.say(f"Not asked for, but the best fit on some of the ground: {seen}.", if_room=True)
    if missing:
        names = listing((each.name for each in missing), 20)
        page.say(f"Not found: {names}. Small amounts would go unseen.", if_room=True)


def _pairs(findings: Sequence[Finding]) -> list[str]:
    """Each pair once."""
    said: set[frozenset[str]] = set()
    texts = []
    for each in findings:
        if new := [other for other in each.look_alikes if frozenset((each.name, other)) not in said]:
            said.update(frozenset((each.name, other)) for other in new)
            texts.append(f"{each.name} from {' or '.join(new)}")
    return texts


def _spectra_picture(contest: Contest, findings: Sequence[Finding]) -> Picture | None:
    bands = contest.bands.named
    pairs = zip(findings, contest.samples)
    drawn = [(each.name, each.spectrum, samples) for each, samples in pairs if each.spectrum is not None][:_MOST_DRAWN]

    def draw(figure: Any) -> None:
        style = {"marker": "o", "ms": 3} if bands.broad else {}
        for index, (axes, (name, spectrum, samples)) in enumerate(zip(panels(figure, len(drawn), 3), drawn)):
            depths = bands.depths(spectrum[None])[0]
            fits = dot(samples.shapes, unit_shapes(depths[None])[0])
            sample = samples.depths[fits.argmax()]
            tidy(axes, "Wavelength (nm)" if index >= len(drawn) - 3 else "", "", f"{name[:24]}, fit {fits.max():.2f}")
            axes.plot(bands.wavelengths, 1 - sample * depths.max() / sample.max(), color=GREY, lw=1.2, **style)
            axes.plot(bands.wavelengths, 1 - depths, color=BLUE, lw=1.6, **style)

    caption = (
        "With the continuum removed: each mineral's best pixels (blue) over the library's closest sample (grey), which "
        "is scaled to the same depth. The dips should lie at the same wavelengths."
    )
    width, height = panel_size(len(drawn), 3, 2.1)
    return Picture(caption, draw, (width * min(len(drawn) + 0.5, 3) / 3, height)) if drawn else None


def _view(scene: MineralImage, mapped: MineralMap, findings: Sequence[Finding]) -> MapView:
    names = (
        mapped.legend.names[0],
        *(each.name + _IN_LEGEND.get(each.verdict, " (stray pixels)") for each in findings),
    )
    on_map = [index for index, each in enumerate(findings, 1) if each.pixels]
    shown = replace(mapped.legend, names=names).take([0, *on_map])
    return MapView(scene.cube.grid, None, mapped.classes.preview[..., 0], shown, not_mapped="Left out: not bare ground")


def _add_group(page: Report, key: str, mapped: MineralMap, findings: Sequence[Finding]) -> None:
    contest, limits = mapped.contest, mapped.contest.bands.limits
    columns = [
        "Mineral", "Value", "Verdict", "Pixels", ("Share", PERCENT), ("Hectares", ",.1f"), ("Fit well", ".0%"),
        "Cannot be told from",
    ]  # fmt: skip
    rows = []
    for value, each in enumerate(findings, 1):
        figures = each.pixels, each.share, each.hectares, each.good_share
        rows.append([each.name, value, each.verdict.value, *figures, ", ".join(each.look_alikes)])
    caption = (
        "Each pixel counts for the one mineral that it shows best, so these are not abundances. Shares are of the bare "
        f"ground. A pixel is named from a fit of {limits.fit:g}, and fits well from {limits.good_fit:g}. A few stray "
        "pixels do not count as a find."
    )
    page.table(key, caption, columns, rows, [i for i, each in enumerate(findings) if each.verdict is Verdict.FOUND])
    if picture := _spectra_picture(contest, findings):
        page.picture(picture)


def _record(findings: Sequence[Finding]) -> dict[str, dict[str, Any]]:
    return {
        each.name: {
            "value": value,
            "verdict": each.verdict.value,
            "pixels": each.pixels,
            "share": each.share,
            "area_ha": each.hectares,
            "cannot_be_told_from": each.look_alikes,
        }
        for value, each in enumerate(findings, 1)
    }


def _methods(scene: MineralImage, library: Library, maps: Sequence[MineralMap]) -> str:
    source = "the USGS spectral library (Clark et al. 1993)" if library is builtin_library() else library.source
    sentences = [f"Spectra from {source} were resampled to the bands of {scene.cube.name}."]
    for contest in (mapped.contest for mapped in maps):
        bands, limits = contest.bands.named, contest.bands.limits
        removal = (
            "a straight line was subtracted from log reflectance"
            if bands.broad
            else "the convex-hull continuum was removed (Clark and Roush 1984)"
        )
        sentences.append(
            f"For {contest.bands.group.title}, {removal} in {counted(len(bands.bands), 'band')} from "
            f"{bands.wavelengths[0]:,.0f} to {bands.wavelengths[-1]:,.0f} nm. A pixel was given the mineral whose best "
            f"sample correlated most with it, if the correlation reached {limits.fit:g} and the absorption a depth of "
            f"{limits.depth:g}. The minerals asked for competed with {listing(contest.rivals, 20)}."
        )
    sentences.append(
        "Uncommon minerals had to fit clearly better than common ones. The map was not tested against field data."
    )
    return " ".join(sentences)


def describe_minerals(
    run: Run,
    scene: MineralImage,
    library: Library,
    ground: Mapped,
    maps: Sequence[MineralMap],
    findings: Sequence[Sequence[Finding]],
) -> None:
    """The first of ``maps`` is the main one. A second is that of iron oxides."""
    page, contest = run.report, maps[0].contest
    view = _view(scene, maps[0], findings[0])
    open_with_map(run, [scene.cube], view, "The minerals over the image.")
    _say_main(page, maps[0], findings[0])
    materials = (material for mapped in maps for material in mapped.contest.materials)
    if taken := dict.fromkeys(f"'{each.name}' for {each.taken_for}" for each in materials if each.taken_for):
        page.detail(f"By their shapes, your spectra stand for known minerals, and take their ground: {listing(taken)}.")
    if contest.bands.named.broad:
        page.say("With so few bands, each name stands for a group of minerals.")
        page.detail(
            f"With only {len(contest.bands.named.wavelengths)} bands in the range, a name stands for a group of "
            "similar minerals, and noise can pass for one."
        )
    if (faintest := _FAINTEST_OVER_NOISE * scene.noise) > _USUAL_DEPTH:
        page.say(f"The image is noisy, so absorptions shallower than about {faintest:.0%} are missed.", if_room=True)
    if len(maps) > 1:
        found = listing(map(_extent, _named(findings[1], Verdict.FOUND)))
        page.say(f"Iron oxides, on a less certain map of their own: {found or 'none was clearly found'}.", if_room=True)
    if text := left_out_text(ground):
        page.say(text, if_room=True)
    page.say(UNVALIDATED)
    page.advise("Test it with 'Check the Map'.")

    for key, mapped, group_findings in zip(("minerals", "iron_oxides"), maps, findings):
        if mapped.contest.bands.group is IRON:
            page.section(
                "Iron oxides",
                "Naming iron oxides has been tested on synthetic mixtures only, and never against real ground. A thin "
                "coating is enough to show.",
            )
        else:
            page.section("Minerals")
        if mapped is not maps[0]:
            second = replace(_view(scene, mapped, group_findings), imagery=view.imagery)
            page.picture(second.picture("The iron oxides over the image."))
        _add_group(page, key, mapped, group_findings)

    counts = [ground.pixels.get(kind, 0) for kind in Ground]
    page.section("The ground that was judged")
    if sum(counts[1:]):
        page.picture(class_map_picture("Minerals are read only on bare, lit ground.", ground, GROUND_LEGEND))
    rows = zip(GROUND_LEGEND.names, counts, np.array(counts) / ground.valid)
    page.table("ground", "All valid pixels of the image.", ["Ground", "Pixels", ("Share", PERCENT)], rows)
    if any(each.spectrum is not None for each in findings[0]):
        page.section(
            "How much is there?",
            "The scene's spectra of the minerals that were found fit this image better than a laboratory's. To map "
            "abundance, give them to 'MTMF scores' with the wavelength range {:.0f}-{:.0f}.".format(
                *contest.bands.group.named_in
            ),
        )

    page.methods = _methods(scene, library, maps)
    page.record(validated=False, minerals=_record(findings[0]), not_asked=_not_asked(maps[0]))
    page.record(iron_oxides=_record(findings[1]) if len(maps) > 1 else {})
    page.record(valid_pixels=ground.valid, judged_pixels=counts[Ground.JUDGED])
    page.record(vegetation_pixels=counts[Ground.VEGETATION], water_pixels=counts[Ground.WATER])
    page.record(dark_pixels=counts[Ground.DARK], bands_used=np.sort(scene.cube.used[contest.bands.named.bands]) + 1)
