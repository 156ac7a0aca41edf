"""How right a target's map is on the pixels that no plot touched, and how honest its figures are."""

from __future__ import annotations

import os
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal_array

import mtmf_qgis as m
from mtmf_qgis.io.rasters.footprints import footprints
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.methods.arrays import Floats

from .real import BERLIN_CLASSES, DATA, JASPER_CLASSES, LIBRARY, POTSDAM_TARGETS, QUICK, pixels_of, plots_at, rms


def _mapped(folder: Path, image: Any, spectra: m.Spectra | None, plots: m.Plots | None, **more: Any) -> dict[str, Any]:
    """The summary, with each layer's pixels under its name."""
    paths: dict[str, Any] = {name: folder / f"{name}.tif" for name in ("cover", "probability", "applicability")}
    more.setdefault("learning", QUICK)
    summary = m.map_target(image, spectra, plots, folder / "map.tif", **paths, **more)
    layers = {name: pixels_of(path) for name, path in paths.items()}
    return summary | layers | {"map": pixels_of(folder / "map.tif")[0]}


def _contradictions(run: dict[str, Any], threshold: float) -> int:
    present, (cover, low, high) = run["map"] == 1, run["cover"]
    wrong = (
        (present != (cover >= threshold)) | (present != (run["probability"][0] > 0.5)) | (cover < low) | (cover > high)
    )
    return int(wrong[run["map"] < 255].sum())


def lush(folder: Path) -> None:
    cube = open_cube(DATA / "potsdam/enmap.tif")
    bands = [np.abs(np.asarray(cube.all_bands.wavelengths) - nm).argmin() for nm in (660, 860)]
    red, infrared = pixels_of(DATA / "potsdam/enmap.tif")[bands]
    green = (red > 0) & (infrared - red > 0.8 * (infrared + red))
    plots = m.Plots(DATA / "potsdam/vegetation_plots.gpkg", "vegetation_fraction")
    for name, target in POTSDAM_TARGETS.items():
        runs = [_mapped(folder, cube.path, target, plots, learning=replace(QUICK, seed=seed)) for seed in range(5)]
        print(
            f"{name}: at most {max(np.mean(run['map'][green] == 0) for run in runs):.2%} of {green.sum()} lush pixels "
            f"are absent; {sum(_contradictions(run, 5) for run in runs)} contradictions; "
            f"{sum(run['spectrum_mismatch'] for run in runs)} of 5 doubt the spectrum"
        )
    wrong = _mapped(
        folder, cube.path, m.Spectra(LIBRARY, name="red clay tile 1"), replace(plots, presence_threshold=50)
    )
    print(f"With red clay tile 1, the spectrum is doubted: {wrong['spectrum_mismatch']}")


def berlin(folder: Path) -> None:
    image, truth = DATA / "berlin/enmap.tif", pixels_of(DATA / "berlin/cover.tif")[:4]
    known = np.flatnonzero(truth[0] >= 0)
    print("| Given | Plots | Cover RMSE | Interval holds, low | high | Reported accuracy | True | Spectrum doubted |")
    for given, count in (("library", 0), ("both", 40), ("both", 150), ("plots", 40), ("plots", 150)):
        rows, held = [], []
        for (name, cover), seed in product(zip(BERLIN_CLASSES, truth), range(5 if count else 1)):
            cells, others = np.split(np.random.default_rng(seed).permutation(known), [count])
            spectra = None if given == "plots" else m.Spectra(LIBRARY, field="level_3", name=name)
            run = _mapped(
                folder,
                image,
                spectra,
                plots_at(image, cells, cover[cells], 20) if count else None,
                presence_threshold=20,
            )
            (estimate, low, high), true = run["cover"][:, others], cover[others]
            right = np.mean(run["map"][others] == (true >= 20))
            rows.append(
                [rms(estimate - true), run["overall_accuracy"] or np.nan, right, run.get("spectrum_mismatch", 0)]
            )
            held.append(np.column_stack([estimate > np.median(estimate), (low <= true) & (true <= high)]))
        (error, reported, right, doubted), (upper, inside) = np.mean(rows, axis=0), np.vstack(held).T
        print(
            f"| {given} | {count} | {error:.1f} | {inside[~upper].mean():.0%} | {inside[upper].mean():.0%} | "
            f"{reported:.3f} | {right:.3f} | {doubted:.0%} |",
            flush=True,
        )
    m.unmix(image, m.Spectra(LIBRARY, field="level_3"), folder / "u.tif", method=m.Unmixing.REGRESSION)
    bands = [open_cube(folder / "u.tif").all_bands.names.index(name) for name in BERLIN_CLASSES]
    errors = (100 * pixels_of(folder / "u.tif")[bands] - truth)[:, known]
    print(f"unmix by regression: RMSE {np.mean([rms(error) for error in errors]):.1f}")


def sample(folder: Path) -> None:
    print(
        "| Given | F1 | Mapped / true area (range) | Estimated / true | User's, reported | true | Mean cover | true |"
    )
    for given in ("both", "plots", "spectrum"):
        rows = []
        for seed in range(5):
            files = m.sample_data(folder, seed=seed)["files"]
            spectra, plots = m.Spectra(files["target"]), m.Plots(files["plots"], "cover")
            run = _mapped(
                folder, files["image"], None if given == "plots" else spectra, None if given == "spectrum" else plots
            )
            cover, others = 100 * pixels_of(files["abundances"])[5], np.ones(200 * 200, bool)
            others[footprints(m.read_features(files["plots"]), open_cube(files["image"]).grid).cells] = False
            true, shown = cover[others] >= 5, run["map"][others] == 1
            figures = 2 * (true & shown).sum() / (true.sum() + shown.sum()), shown.sum() / true.sum()
            estimates = run.get("area_share", np.nan) / np.mean(cover >= 5), run.get("map_users_accuracy", np.nan)
            rows.append([*figures, *estimates, true[shown].mean(), run["mean_cover"], cover.mean()])
            if run["warnings"] or _contradictions(run, 5):
                print(f"Seed {seed}: {_contradictions(run, 5)} contradictions; {run['warnings']}")
        score, area, *rest = np.mean(rows, axis=0)
        areas = np.array(rows)[:, 1]
        print(
            f"| {given} | {score:.3f} | {area:.2f} ({areas.min():.2f} to {areas.max():.2f}) | "
            + " | ".join(f"{value:.2f}" for value in rest)
            + " |"
        )


def water(folder: Path) -> None:
    image, truth = DATA / "jasper/jasper.bil", 100 * pixels_of(DATA / "jasper/abundance.tif")
    wet, marked = truth[1] >= 50, []
    for seed, band in product(range(3), (0, 2, 3)):
        cells = np.random.default_rng(seed).permutation(np.flatnonzero(truth[1] < 10))[:150]
        spectra = m.Spectra(DATA / "jasper/endmembers.csv", name=JASPER_CLASSES[band])
        unlike = (
            _mapped(folder, image, spectra, plots_at(image, cells, truth[band, cells], 50))["applicability"][0] == 0
        )
        marked.append([unlike[wet].mean(), unlike[~wet].mean()])
    least, most = np.min(marked, axis=0)[0], np.max(marked, axis=0)[1]
    print(f"Marked: at least {least:.1%} of the water, at most {most:.1%} of the land")


def _survey(design: m.Sampling, present: Floats, strata: Floats, seed: int) -> tuple[Floats, dict[str, Any]]:
    """120 plots, and their fields."""
    random = np.random.default_rng(seed)
    if design is m.Sampling.RANDOM:
        return random.choice(len(present), 120, replace=False), {}
    groups = strata if design is m.Sampling.STRATIFIED else present.astype(int)
    sizes = np.bincount(groups)
    cells = np.concatenate(
        [random.choice(np.flatnonzero(groups == g), 120 // len(sizes), False) for g in range(len(sizes))]
    )
    fields = {"stratum": groups[cells].tolist(), "weight": sizes[groups[cells]].tolist()}
    return cells, fields if design is m.Sampling.STRATIFIED else {}


def surveys(folder: Path) -> None:
    """On Jasper, with noise added so that the map makes mistakes, and on a quarter of its bands for speed."""
    random, image = np.random.default_rng(0), folder / "noisy.tif"
    values = pixels_of(DATA / "jasper/jasper.bil")[::4]
    gdal_array.SaveArray((values + 500 * random.standard_normal(values.shape)).reshape(-1, 100, 100), str(image))
    table = m.read_spectra(DATA / "jasper/endmembers.csv")
    library, truth = replace(table, values=table.values[:, ::4]), 100 * pixels_of(DATA / "jasper/abundance.tif")
    print(
        "| Plots | Area interval holds | User's interval holds | Mean error of the area | Narrower than plots alone | "
        "Width of the area's | Of user's |"
    )
    for design in (m.Sampling.RANDOM, m.Sampling.STRATIFIED, m.Sampling.PRESENCE_ABSENCE):
        rows = []
        for seed in range(int(os.environ.get("MTMF_SURVEYS", 120))):
            band = (0, 2, 3)[seed % 3]
            spectra, present = m.Spectra(library.take(np.array([band]))), truth[band] >= 30
            m.mtmf(image, spectra, folder / "mf.tif")
            scores = pixels_of(folder / "mf.tif")[0]
            cells, fields = _survey(design, present, np.searchsorted(np.quantile(scores, [0.6, 0.85]), scores), seed)
            plots = plots_at(image, cells, truth[band, cells], 30, sampling=design, columns=fields)
            run = _mapped(folder, image, spectra, plots)
            (low, high), (least, most) = run["area_share_interval"], run["map_users_accuracy_interval"]
            alone = run["area_share_from_plots_alone"] or [np.nan] * 3
            holds = low <= present.mean() <= high, least <= present[run["map"] == 1].mean() <= most
            rows.append([*holds, run["area_share"] / present.mean() - 1, 1 - (high - low) / (alone[2] - alone[1])])
            rows[-1] += [high - low, most - least]
        means = np.ma.masked_invalid(rows).mean(axis=0).filled(np.nan)
        print(f"| {design.value} | " + " | ".join(f"{value:.1%}" for value in means) + " |", flush=True)
