"""How well small targets are found: real squares on a field, and targets implanted in real scenes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from osgeo import gdal_array
from scipy.ndimage import gaussian_filter1d, zoom

import mtmf_qgis as m
from mtmf_qgis.inputs.spectra import load_targets
from mtmf_qgis.io.rasters.footprints import footprints
from mtmf_qgis.io.rasters.grid import Window
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.methods.arrays import Floats
from mtmf_qgis.methods.detection.detectors import roc_curve
from mtmf_qgis.run import running

from .real import DATA, LIBRARY, pixels_of

HYSU = DATA / "hysu"
MATERIALS = ("Bitumen", "Red Metal", "Blue Fabric", "Red Fabric", "Green Fabric")


def hysu(folder: Path) -> None:
    """A square is found if its zone has a find of its name. Every other find of that name is false."""
    m.find_targets(HYSU / "Full.tif", m.Spectra(HYSU / "DLR_HySU_SVC_ASCII.txt"), folder / "finds.gpkg")
    finds, grid = m.read_features(folder / "finds.gpkg"), open_cube(HYSU / "Full.tif").grid
    zones, areas = pixels_of(HYSU / "zones.tif")[0, footprints(finds, grid).cells], finds.numbers("area_m2")
    print("| Material | Squares found (m) | False objects | Area in the zones (m²) |")
    for material in MATERIALS:
        own = np.array([material in name for name in finds.column("target")])
        found = [side for zone, side in enumerate((3, 2, 1, 0.5, 0.25), 1) if (zones[own] == zone).any()]
        print(f"| {material} | {found} | {own.sum() - len(found)} | {areas[own & (zones > 0)].sum():.1f} |")


def _scenes() -> Iterator[tuple[Floats, Floats]]:
    """Each scene's valid pixels as an image 60 wide, and four roofs and pavements on its bands and scale."""
    library = m.read_spectra(LIBRARY)
    for name in ("potsdam/enmap.tif", "berlin/enmap.tif", "jasper/jasper.bil"):
        with running("", None) as run:
            cube = run.cube(DATA / name)
            if cube.bands.wavelengths is None:
                library = replace(
                    library, wavelengths=None, values=zoom(library.values, (1, cube.n_bands / 177), order=1)
                )
            targets = load_targets(run, cube, m.Spectra(library.take(np.array([1, 9, 17, 30]))))
            pixels = np.vstack(
                [part for _, part in targets.cube.read(Window(0, 0, cube.grid.height, cube.grid.width)).valid_pixels()]
            )
            yield pixels[: len(pixels) // 60 * 60], targets.scaled(pixels, run.job).means


def _written(folder: Path, pixels: Floats, target: Floats) -> tuple[Path, m.Spectra]:
    gdal_array.SaveArray(pixels.T.reshape(pixels.shape[1], -1, 60), str(folder / "cube.tif"))
    return folder / "cube.tif", m.Spectra(m.Library((), ("target",), target[None]), scale=1)


def _implanted(pixels: Floats, spectra: Floats, cells: Floats, share: float) -> Floats:
    changed = pixels.copy()
    changed[cells] += share * (spectra - pixels[cells])
    return changed


def implants(folder: Path) -> None:
    import spectral

    random, results = np.random.default_rng(0), defaultdict(list)
    for pixels, targets in _scenes():
        side = int((len(pixels) / 100) ** 0.5)
        square = (np.arange(side)[:, None] * 60 + np.arange(side)).ravel() + 60 * 25 + 20
        for target, whole, disturbed in product(targets, (False, True), (False, True)):
            cells = square if whole else random.choice(len(pixels), 30, replace=False)
            wobble = gaussian_filter1d(random.standard_normal((len(cells) + 1, len(target))), 8)
            wobble /= wobble.std()
            # Disturbed, each pixel differs from the others, and all differ from the spectrum that is given.
            spectra = target * (
                1 + disturbed * (0.05 * wobble[1:] + 0.1 * wobble[0] + 0.01 * random.standard_normal(len(target)))
            )
            changed = _implanted(pixels, spectra, cells, 0.3 if disturbed else 0.1)
            image, given = _written(folder, changed, target)
            m.find_targets(image, given, folder / "finds.gpkg", scores=folder / "ours.tif")
            m.mtmf(image, given, folder / "mtmf.tif")
            cube = changed.reshape(-1, 60, len(target))
            scores = (
                pixels_of(folder / "ours.tif")[0],
                pixels_of(folder / "mtmf.tif")[0],
                spectral.matched_filter(cube, target).ravel(),
                spectral.ace(cube, target).ravel(),
            )
            truth = np.isin(np.arange(len(pixels)), cells)
            figures = [(roc_curve(s, truth)[2], np.mean(s[truth] > np.quantile(s[~truth], 0.999))) for s in scores]
            results["Objects of 1%" if whole else "Single pixels", "disturbed" if disturbed else "exact"].append(
                figures
            )
    print("| AUC, and share found at one false alarm in 1,000 | findtargets | mtmf | MF | ACE |")
    for case, rows in results.items():
        print(f"| {', '.join(case)} | " + " | ".join(f"{a:.3f}, {b:.2f}" for a, b in np.mean(rows, axis=0)) + " |")


def stated_limit(folder: Path) -> None:
    random, found, alarms, strong = np.random.default_rng(0), [], [], []
    for pixels, targets in _scenes():
        for target in targets:
            image, given = _written(folder, pixels, target)
            limit = m.detectability(image, given)["detection_limit"]
            plain = m.find_targets(image, given, folder / "finds.gpkg", scores=folder / "ours.tif")
            alarms.append(np.mean(pixels_of(folder / "ours.tif")[0] > plain["thresholds"][0]))
            strong.append(plain["strong_finds"])
            hits = []
            for cover in [limit] * 4 if limit else []:
                cells = random.choice(len(pixels), 25, replace=False)
                image, given = _written(folder, _implanted(pixels, target, cells, cover / 100), target)
                threshold = m.find_targets(image, given, folder / "finds.gpkg", scores=folder / "ours.tif")[
                    "thresholds"
                ][0]
                hits.append(np.mean(pixels_of(folder / "ours.tif")[0, cells] > threshold))
            found += [np.mean(hits)] if hits else []
    print(
        f"At the limits of {len(found)} targets, {np.mean(found):.0%} are found ({min(found):.0%} to {max(found):.0%})."
    )
    print(f"With nothing implanted, the false-alarm rate is {np.median(alarms):.4f} (at most {max(alarms):.4f}).")
    print(f"Strong finds then: {strong}")
