"""make figures [ONLY="potsdam ..."]: accuracy on the real scenes, which MTMF_DATA points to."""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import mtmf_qgis as m
from mtmf_qgis.io.tables.features import point_wkb
from mtmf_qgis.methods.arrays import Floats
from mtmf_qgis.summaries.start import MapTargetSummary

from . import classifying, finds, grid, minerals, multispectral, rare, trust, visits, zones
from .real import DATA, POTSDAM_TARGETS, pixels_of

_SEEDS = range(5)


def _potsdam(folder: Path, target: m.Spectra, seed: int, tune: bool = True) -> MapTargetSummary:
    plots = m.Plots(DATA / "potsdam/vegetation_plots.gpkg", "vegetation_fraction", presence_threshold=50)
    return m.map_target(
        DATA / "potsdam/enmap.tif", target, plots, folder / "map.tif", tune=tune, learning=m.Learning(seed=seed)
    )


def potsdam(folder: Path) -> None:
    print("| Target from | Textbook | Tuned | Lowest to highest | Cover RMSE |")
    for name, target in POTSDAM_TARGETS.items():
        runs = [_potsdam(folder, target, seed) for seed in _SEEDS]
        figures = [(run["textbook_overall_accuracy"], run["overall_accuracy"], run["cover_rmse"]) for run in runs]
        textbook, tuned, rmse = np.array(figures).T
        print(
            f"| {name} | {np.mean(textbook):.3f} | {np.mean(tuned):.3f} | {min(tuned):.3f} to {max(tuned):.3f} | "
            f"{np.mean(rmse):.1f} |"
        )


def cost(folder: Path) -> None:
    times = np.zeros((8, 2))
    for pair, tune in np.ndindex(times.shape):
        start = time.perf_counter()
        _potsdam(folder, POTSDAM_TARGETS["image points"], 0, bool(tune))
        times[pair, tune] = time.perf_counter() - start
    # The first pair pays for the imports.
    untuned, tuned = times[1:].T
    print(f"Tuned {np.median(tuned):.1f} s, untuned {np.median(untuned):.1f} s: {np.median(tuned / untuned):.2f}x")


def _jasper(folder: Path, name: str, cells: Floats, cover: Floats, seed: int, tune: bool = True) -> MapTargetSummary:
    points = [point_wkb(cell % 100 + 0.5, -(cell // 100) - 0.5) for cell in cells]
    plots = m.Plots(
        m.Features("plots", range(len(cells)), {"cover": cover.tolist()}, points), "cover", m.CoverUnits.PERCENT, 50
    )
    target, learning = m.Spectra(DATA / "jasper/endmembers.csv", name=name), m.Learning(seed=seed)
    return m.map_target(
        DATA / "jasper/jasper.bil",
        target,
        plots,
        folder / "map.tif",
        scores=folder / "mf.tif",
        tune=tune,
        learning=learning,
    )


def jasper(folder: Path) -> None:
    print("| Target | Textbook r | Tuned r (lowest) | Textbook true accuracy | Tuned true | Tuned reported |")
    for name, truth in zip(("tree", "water", "dirt", "road"), 100 * pixels_of(DATA / "jasper/abundance.tif")):
        figures = np.zeros((3, 2, 3))
        for seed, tune in np.ndindex(3, 2):
            cells, others = np.split(np.random.default_rng(seed).permutation(10_000), [200])
            reported = _jasper(folder, name, cells, truth[cells], seed, bool(tune))["overall_accuracy"]
            true = np.mean(pixels_of(folder / "map.tif")[0, others] == (truth[others] >= 50))
            figures[seed, tune] = (
                np.corrcoef(pixels_of(folder / "mf.tif")[0, others], truth[others])[0, 1],
                true,
                reported,
            )
        textbook, tuned = figures.mean(axis=0)
        print(
            f"| {name} | {textbook[0]:.2f} | {tuned[0]:.2f} ({figures[:, 1, 0].min():.2f}) | {textbook[1]:.3f} | "
            f"{tuned[1]:.3f} | {tuned[2]:.3f} |"
        )


def shuffled(folder: Path) -> None:
    random = np.random.default_rng(0)
    runs = [
        _jasper(folder, "tree", random.permutation(10_000)[:200], random.uniform(0, 100, 200), seed)
        for seed in range(30)
    ]
    print(
        f"Mean kappa: textbook {np.array([r['textbook_kappa'] for r in runs]).mean():+.3f}, tuned "
        f"{np.array([r['kappa'] for r in runs]).mean():+.3f}"
    )


def pines(folder: Path) -> None:
    image = DATA / "indian_pines/aviris.tif"
    (training, test) = (m.Labels(raster=DATA / f"indian_pines/{n}.tif") for n in ("train", "test"))
    m.mnf(image, folder / "mnf.tif", components=m.Components(15))
    for title, source, normalize in (
        ("All bands, normalised", image, True),
        ("15 MNF components", folder / "mnf.tif", False),
    ):
        results = m.compare_classifiers(
            source, training, folder / "map.tif", test=test, settings=m.ClassifierSettings(normalize)
        )["results"]
        print(f"{title}: " + "; ".join(f"{result['method']} {result['overall_accuracy']:.3f}" for result in results))


if __name__ == "__main__":
    for part in (
        potsdam,
        cost,
        jasper,
        shuffled,
        pines,
        classifying.classifiers,
        trust.lush,
        trust.berlin,
        trust.sample,
        trust.water,
        trust.surveys,
        grid.grid,
        grid.shifts,
        rare.rare,
        visits.visits,
        zones.zones,
        minerals.minerals,
        minerals.planted_minerals,
        multispectral.stacks,
        multispectral.responses,
        finds.hysu,
        finds.implants,
        finds.stated_limit,
    ):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"\n## {part.__name__}", flush=True)
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
