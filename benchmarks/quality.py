"""make figures [ONLY="potsdam ..."]: accuracy on the real scenes, which MTMF_DATA points to."""

from __future__ import annotations

import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

import mtmf_qgis as m
from mtmf_qgis.io.tables.features import point_wkb
from mtmf_qgis.methods.arrays import Floats

DATA = Path(os.environ.get("MTMF_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
_SEEDS = range(5)


def _pixels(path: Path) -> Floats:
    values = gdal.Open(str(path)).ReadAsArray()
    return np.asarray(values.reshape(-1, values.shape[-2] * values.shape[-1]), float)


def _potsdam(folder: Path, target: m.Spectra, seed: int, tune: bool = True) -> dict[str, Any]:
    plots = m.Plots(DATA / "potsdam/vegetation_plots.gpkg", "vegetation_fraction", presence_threshold=50)
    return m.map_target(
        DATA / "potsdam/enmap.tif", target, plots, folder / "map.tif", tune=tune, learning=m.Learning(seed=seed)
    )


_POTSDAM_TARGETS = {
    "image points": m.Spectra(regions=DATA / "potsdam/landcover_points.gpkg", name="vegetation"),
    "Berlin library": m.Spectra(DATA / "spectra/library_berlin.sli", name="vegetation"),
}


def potsdam(folder: Path) -> None:
    print("| Target from | Textbook | Tuned | Lowest to highest | Cover RMSE |")
    for name, target in _POTSDAM_TARGETS.items():
        runs = [_potsdam(folder, target, seed) for seed in _SEEDS]
        textbook, tuned, rmse = (
            [run[key] for run in runs] for key in ("textbook_overall_accuracy", "overall_accuracy", "cover_rmse")
        )
        print(
            f"| {name} | {np.mean(textbook):.3f} | {np.mean(tuned):.3f} | {min(tuned):.3f} to {max(tuned):.3f} | "
            f"{np.mean(rmse):.1f} |"
        )


def cost(folder: Path) -> None:
    times = np.zeros((8, 2))
    for pair, tune in np.ndindex(times.shape):
        start = time.perf_counter()
        _potsdam(folder, _POTSDAM_TARGETS["image points"], 0, bool(tune))
        times[pair, tune] = time.perf_counter() - start
    # The first pair pays for the imports.
    untuned, tuned = times[1:].T
    print(f"Tuned {np.median(tuned):.1f} s, untuned {np.median(untuned):.1f} s: {np.median(tuned / untuned):.2f}x")


def _jasper(folder: Path, name: str, cells: Floats, cover: Floats, seed: int, tune: bool = True) -> dict[str, Any]:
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
    for name, truth in zip(("tree", "water", "dirt", "road"), 100 * _pixels(DATA / "jasper/abundance.tif")):
        figures = np.zeros((3, 2, 3))
        for seed, tune in np.ndindex(3, 2):
            cells, others = np.split(np.random.default_rng(seed).permutation(10_000), [200])
            reported = _jasper(folder, name, cells, truth[cells], seed, bool(tune))["overall_accuracy"]
            true = np.mean(_pixels(folder / "map.tif")[0, others] == (truth[others] >= 50))
            figures[seed, tune] = (
                np.corrcoef(_pixels(folder / "mf.tif")[0, others], truth[others])[0, 1],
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
        f"Mean kappa: textbook {np.mean([r['textbook_kappa'] for r in runs]):+.3f}, tuned "
        f"{np.mean([r['kappa'] for r in runs]):+.3f}"
    )


def sample(folder: Path) -> None:
    runs = []
    for seed in _SEEDS:
        files = m.sample_data(folder, seed=seed)["files"]
        summary = m.map_target(
            files["image"], m.Spectra(files["target"]), m.Plots(files["plots"], "cover"), folder / "map.tif"
        )
        runs.append([summary["textbook_overall_accuracy"], summary["overall_accuracy"], summary["cover_rmse"]])
    print("Synthetic sample: textbook {:.3f}, tuned {:.3f}, cover RMSE {:.1f}".format(*np.mean(runs, axis=0)))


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
    for part in (potsdam, cost, jasper, shuffled, sample, pines):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"\n## {part.__name__}", flush=True)
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
