"""Simulated surveys as people make them, and what a map's figures say beside the truth."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import ogr
from scipy import ndimage

import mtmf_qgis as m
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.io.tables.features import point_wkb
from mtmf_qgis.methods.arrays import Bools, Floats, Ints

from .real import QUICK, pixels_of, rms
from .sites import Site

# What a user who states each design would choose.
DESIGNS = {
    "random": m.Sampling.RANDOM,
    "stratified": m.Sampling.STRATIFIED,
    "sought": m.Sampling.PRESENCE_ABSENCE,
    "roadside": m.Sampling.PRESENCE_ABSENCE,
}
_DRAWN_PLOTS = 200
_CHOSEN_PLOTS = 150
_CHOSEN_PRESENCES = 37
# No survey takes more than this share of the known ground, or of the ground with the target.
_MOST_TAKEN = 0.2
_POLYGON_SIDE = 3
# Chosen plots are recorded with these errors: the SD of a position in pixels, and of the log of cover.
_POSITION_ERROR = 0.7
_COVER_ERROR = 0.25
# A roadside plot strays up to this many pixels from a track.
_STRAYING = 8
_DAUBENMIRE_EDGES = np.array([0.5, 5, 25, 50, 75, 95])
_DAUBENMIRE_MIDPOINTS = np.array([0, 2.5, 15, 37.5, 62.5, 85, 97.5])


@dataclass(frozen=True)
class Survey:
    """``polygons`` are 3 x 3 pixels, and ``classed`` cover is written as the midpoints of Daubenmire's classes.

    Every plot is recorded ``shift`` pixels east of where it lies.
    """

    design: str
    stated: bool
    polygons: bool
    classed: bool
    seed: int
    shift: int = 0


class Away(NamedTuple):
    """How good a map is away from its plots."""

    f1: float
    cover_rmse: float
    sensitivity: float


@dataclass(frozen=True)
class Outcome:
    """A map's summary, and the truth at the size of the plots. Shares and accuracies are 0-1.

    ``f1``, ``cover_rmse`` and ``sensitivity`` leave out the plots and their neighbours.
    """

    summary: dict[str, Any]
    share: float
    users: float
    producers: float
    f1: float
    cover_rmse: float
    sensitivity: float

    def holds(self, key: str, truth: float) -> float:
        """1 if the summary's interval holds the truth, else 0; NaN where an empty map has no such figure."""
        low, high = self.summary[key]
        return np.nan if low is None or np.isnan(truth) else float(low - 1e-9 <= truth <= high + 1e-9)

    def width(self, key: str) -> float:
        low, high = self.summary[key]
        return np.nan if low is None else float(high - low)


def cover_at_plot_size(site: Site, polygons: bool) -> Floats:
    if not polygons:
        return site.cover
    known = np.isfinite(site.cover)
    sums, counts = (
        ndimage.uniform_filter(values, _POLYGON_SIDE, mode="constant")
        for values in (np.where(known, site.cover, 0), known.astype(float))
    )
    return np.where(known, np.round(sums / counts.clip(1e-9), 3).clip(0, 100), np.nan)


def _stratified(cover: Floats, count: int, random: Any) -> tuple[Ints, dict[str, list[float]]]:
    """Equal numbers from three strata of a rough first map: its lowest 70%, the next 20% and the top 10%."""
    known = np.flatnonzero(np.isfinite(cover))
    rough = ndimage.gaussian_filter(np.nan_to_num(cover) + random.normal(0, 60, cover.shape), 1.5).ravel()[known]
    strata = np.searchsorted(np.quantile(rough, [0.7, 0.9]), rough)
    sizes = np.bincount(strata)
    picked = np.concatenate([random.choice(np.flatnonzero(strata == s), count // 3, False) for s in range(3)])
    return known[picked], {"stratum": strata[picked].tolist(), "weight": sizes[strata[picked]].tolist()}


def _distance_to_tracks(present: Bools, known: Bools, random: Any) -> Floats:
    """Three straight tracks at random angles: two cross the target, and one any known ground."""
    rows, columns = np.indices(known.shape)
    distances = []
    for crossed in (present, present, known):
        row, column = np.unravel_index(random.choice(np.flatnonzero(crossed)), known.shape)
        angle = random.uniform(0, np.pi)
        distances.append(np.abs((rows - row) * np.cos(angle) - (columns - column) * np.sin(angle)))
    return np.asarray(np.min(distances, axis=0))


def _chosen(present: Bools, known: Bools, roadside: bool, random: Any) -> Ints:
    """A quota of plots with the target and the rest without: anywhere, or near the tracks."""
    effort = random.uniform(0, _STRAYING, known.shape)
    if roadside:
        effort += _distance_to_tracks(present, known, random)
    presences = min(_CHOSEN_PRESENCES, int(_MOST_TAKEN * present.sum()))
    absences = min(_CHOSEN_PLOTS, int(_MOST_TAKEN * known.sum())) - presences
    quotas = ((np.flatnonzero(present), presences), (np.flatnonzero(known & ~present), absences))
    return np.concatenate([cells[np.argsort(effort.ravel()[cells])[:count]] for cells, count in quotas])


def _misplaced(cells: Ints, known: Bools, random: Any) -> Ints:
    """Where the plots are recorded. An error that leads onto unknown ground is undone."""
    errors = np.round(random.normal(0, _POSITION_ERROR, (2, len(cells)))).astype(int)
    moved = np.ravel_multi_index(tuple(np.unravel_index(cells, known.shape) + errors), known.shape, mode="clip")
    return np.where(known.ravel()[moved], moved, cells)


def _shapes(site: Site, cells: Ints, survey: Survey) -> list[bytes | None]:
    grid = open_cube(site.image).grid
    centres = grid.centres(cells) + np.array([survey.shift * grid.affine[1], 0])
    points: list[bytes | None] = [point_wkb(x, y) for x, y in centres]
    if not survey.polygons:
        return points
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) * _POLYGON_SIDE / 2 * abs(grid.affine[1])
    rings = (",".join(f"{x} {y}" for x, y in centre + corners) for centre in centres)
    return [bytes(ogr.CreateGeometryFromWkt(f"POLYGON(({ring}))").ExportToWkb()) for ring in rings]


def simulate(site: Site, survey: Survey) -> tuple[m.Plots, Ints]:
    """The plots as they are recorded, and the pixel of each."""
    random = np.random.default_rng([survey.seed, list(DESIGNS).index(survey.design)])
    cover = cover_at_plot_size(site, survey.polygons)
    known = np.isfinite(cover)
    count = min(_DRAWN_PLOTS, int(_MOST_TAKEN * known.sum()))
    columns: dict[str, list[Any]] = {}
    if survey.design == "random":
        cells = random.choice(np.flatnonzero(known), count, replace=False)
        recorded = cover.ravel()[cells]
    elif survey.design == "stratified":
        cells, columns = _stratified(cover, count, random)
        recorded = cover.ravel()[cells]
    else:
        visited = _chosen(np.nan_to_num(cover) >= site.threshold, known, survey.design == "roadside", random)
        cells, first = np.unique(_misplaced(visited, known, random), return_index=True)
        recorded = cover.ravel()[visited[first]]
        if survey.classed:
            recorded = recorded * np.exp(random.normal(0, _COVER_ERROR, len(cells)))
    if survey.classed:
        recorded = _DAUBENMIRE_MIDPOINTS[np.searchsorted(_DAUBENMIRE_EDGES, recorded, side="right")]
    columns = {"cover": recorded.tolist(), **(columns if survey.stated else {})}
    features = m.Features("plots", range(len(cells)), columns, _shapes(site, cells, survey))
    sampling = DESIGNS[survey.design] if survey.stated else m.Sampling.NOT_STATED
    return m.Plots(features, "cover", m.CoverUnits.PERCENT, site.threshold, sampling=sampling), cells


def judged_away(site: Site, polygons: bool, cells: Ints, shown: Bools, estimates: Floats) -> Away:
    """Without the plots at ``cells`` and their neighbours. The map is (n_pixels,)."""
    cover = cover_at_plot_size(site, polygons).ravel()
    surveyed = np.isin(np.arange(len(cover)), cells).reshape(site.cover.shape)
    away = np.isfinite(cover) & ~ndimage.binary_dilation(surveyed, np.ones((3, 3)), iterations=1 + polygons).ravel()
    present, shown = cover[away] >= site.threshold, shown[away]
    with np.errstate(invalid="ignore"):
        return Away(
            f1=2 * (present & shown).sum() / (present.sum() + shown.sum()),
            cover_rmse=rms(estimates[away] - cover[away]) if away.any() else np.nan,
            sensitivity=(present & shown).sum() / present.sum(),
        )


def run_survey(site: Site, survey: Survey, folder: Path, learning: m.Learning = QUICK) -> Outcome:
    plots, cells = simulate(site, survey)
    classes, estimates = folder / "map.tif", folder / "cover.tif"
    summary = m.map_target(
        site.image,
        site.spectra,
        plots,
        classes,
        cover=estimates,
        mask=site.mask,
        learning=learning,
        job=m.Job(workers=1),
    )
    cover = cover_at_plot_size(site, survey.polygons).ravel()
    known = np.isfinite(cover)
    present = np.nan_to_num(cover) >= site.threshold
    shown = pixels_of(classes)[0] == 1
    away = judged_away(site, survey.polygons, cells, shown, pixels_of(estimates)[0])
    with np.errstate(invalid="ignore"):
        return Outcome(
            dict(summary),
            share=present.sum() / known.sum(),
            users=(present & shown).sum() / shown.sum(),
            producers=(present & shown).sum() / present.sum(),
            f1=away.f1,
            cover_rmse=away.cover_rmse,
            sensitivity=away.sensitivity,
        )


def grid_survey(design: str, stated: bool, number: int) -> Survey:
    """Every 32 numbers in a row hold each of the eight sites with each kind of plot and of cover."""
    return Survey(design, stated, polygons=bool(number // 8 % 2), classed=bool(number // 16 % 2), seed=number)
