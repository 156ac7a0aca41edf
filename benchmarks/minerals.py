"""`mapminerals` on real AVIRIS pixels of Cuprite, and on synthetic mixtures of samples that it has never seen."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal_array

import mtmf_qgis as m
from mtmf_qgis.io.rasters.reading.legend import read_legend
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.io.spectra.names import material_of
from mtmf_qgis.methods.arrays import Bools, Floats, Ints

from .real import DATA, pixels_of

PRESENT = ("alunite", "kaolinite", "muscovite", "calcite", "chalcedony")
ABSENT = ("buddingtonite", "topaz", "talc", "gypsum", "tremolite", "brucite")
SCENES = {
    "1997": ("hill_1997", "scattered_1997"),
    "1995": ("patches_1995",),
    "ASTER, simulated": ("hill_1997_as_aster",),
}
# The reference's own fit: it is trusted from the first, and the ground is featureless under the second.
_TRUSTED, _FEATURELESS = 0.9, 0.7
_SHORTWAVE = "2000-2450"
# The usual limits: the least MF, and the widest angle in radians.
_LEAST_MF, _WIDEST_ANGLE = 0.1, 0.1


@dataclass(frozen=True)
class Reference:
    """For each pixel that Tetracorder judged: its cell, the minerals of its winner, and its fit."""

    cells: Ints
    minerals: list[list[str]]
    fits: Floats

    @classmethod
    def of(cls, scene: str) -> Reference:
        with (DATA / f"cuprite/{scene.removesuffix('_as_aster')}.csv").open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        width = open_cube(DATA / f"cuprite/{scene}.tif").grid.width
        cells = np.array([int(row["row"]) * width + int(row["column"]) for row in rows])
        return cls(cells, [row["minerals"].split("+") for row in rows], np.array([float(row["fit"]) for row in rows]))

    def right(self, names: Floats) -> Bools:
        """For each trusted pixel that has one of the five minerals, whether it got any mineral of its mixture."""
        pixels = zip(names[self.cells], self.minerals, self.fits)
        return np.array([name in own for name, own, fit in pixels if fit >= _TRUSTED and set(own) & set(PRESENT)])

    def absent(self, names: Floats) -> Bools:
        return np.isin(names[self.cells], ABSENT)

    def featureless_named(self, names: Floats) -> Bools:
        return np.asarray(names[self.cells][self.fits < _FEATURELESS] != "")


def named_pixels(path: Path) -> Floats:
    """The name of each pixel's mineral, or ""."""
    legend = read_legend(str(path))
    assert legend is not None
    values = pixels_of(path)[0]
    return np.array(["", *legend.names[1:]])[np.where(values < len(legend.names), values, 0).astype(int)]


def by_shape(scene: str, materials: Sequence[str], folder: Path) -> Floats:
    m.map_minerals(DATA / f"cuprite/{scene}.tif", folder / "map.tif", materials=materials)
    return named_pixels(folder / "map.tif")


def _by_score(scene: str, method: str, folder: Path) -> Floats:
    """With every sample of each mineral, in the same range."""
    library = m.read_spectra(DATA / "usgs/usgs_min.sli")
    samples = library.take(np.concatenate([library.matching(name) for name in PRESENT + ABSENT]))
    spectra, names = m.Spectra(samples), [material_of(name) for name in samples.names]
    image, path = m.Image(str(DATA / f"cuprite/{scene}.tif"), wavelength_range=_SHORTWAVE), folder / "scores.tif"
    if method == "MTMF":
        m.mtmf(image, spectra, path)
        margins = pixels_of(path)[::2] - _LEAST_MF
    else:
        m.detect(image, spectra, path, method=m.Detector.SAM)
        margins = _WIDEST_ANGLE - pixels_of(path)
    margins = np.nan_to_num(margins, nan=-1)
    return np.where(margins.max(axis=0) > 0, np.array(names)[margins.argmax(axis=0)], "")


def figures(scenes: Sequence[str], maps: Sequence[Floats]) -> tuple[float, float, float]:
    """The shares of the pixels that are right, that got an absent mineral, and of featureless ones that got any."""
    pairs = [(Reference.of(scene), names) for scene, names in zip(scenes, maps)]
    right, absent, featureless = (
        np.concatenate([test(reference, names) for reference, names in pairs])
        for test in (Reference.right, Reference.absent, Reference.featureless_named)
    )
    return right.mean(), absent.mean(), featureless.mean() if len(featureless) > 1 else np.nan


def minerals(folder: Path) -> None:
    print("The reference is another program's opinion (Tetracorder) of the same flights, and not field work.")
    print("Right / given an absent mineral / featureless ground named.")
    print("| Scene | Five present and six absent | Default | Worst of any one alone | MTMF | SAM |")
    for title, scenes in SCENES.items():
        asked, default, *alone = (
            figures(scenes, [by_shape(scene, materials, folder) for scene in scenes])
            for materials in (PRESENT + ABSENT, (), ABSENT, *([name] for name in PRESENT + ABSENT))
        )
        worst = np.nan, *np.max(alone, axis=0)[1:]
        peers = [figures(scenes, [_by_score(scene, method, folder) for scene in scenes]) for method in ("MTMF", "SAM")]
        cells = ("{:.2f} / {:.1%} / {:.1%}".format(*each) for each in (asked, default, worst, *peers))
        print(f"| {title} | {' | '.join(cells)} |".replace("nan%", "-").replace("nan", "-"), flush=True)


_GROUND = ("Basalt_fresh", "Pyroxene_Basalt", "Quartz GDS31", "Quartz HS32.3", "Magnetite HS195.3")
_DRY_PLANTS = ("D.spicata", "Grass_AETR95", "Oak Oak-Leaf-2", "Rabbitbrush", "Saltbrush", "Sagebrush IH91")
_PLANTED = {
    "Minerals": (
        "alunite", "kaolinite", "muscovite", "montmorillonite", "calcite", "dolomite", "dickite", "pyrophyllite",
        "chlorite", "epidote", "chalcedony", "buddingtonite", "gypsum",
    ),
    "Iron oxides": ("hematite", "goethite", "jarosite"),
}  # fmt: skip
_PIXELS_EACH = 200


def planted(materials: Sequence[str], folder: Path, seed: int = 1) -> m.Image:
    """A synthetic image with a row for each mineral, and a last one with none.

    A pixel has 20 to 60% of a sample of version 7 of the USGS library that was measured with another instrument than
    the built-in ones, where there is one. The rest is plain rock with up to a fifth of dry plants. Noise is 0.003.
    """
    library, random = m.read_spectra(DATA / "usgs/s07_AV95_envi.sli"), np.random.default_rng(seed)
    wavelengths = library.wavelengths
    assert wavelengths is not None
    bands = ((wavelengths > 410) & (wavelengths < 1320)) | ((wavelengths > 1990) & (wavelengths < 2460))
    values, names = library.values[:, bands], library.names
    whole = np.isfinite(values).all(axis=1)

    def drawn(rows: Sequence[int]) -> Floats:
        return np.asarray(values[random.choice([row for row in rows if whole[row]], _PIXELS_EACH)])

    def beginning(starts: tuple[str, ...]) -> list[int]:
        return [row for row, name in enumerate(names) if name.startswith(starts)]

    image = []
    for material in (*materials, ""):
        rock, plants = drawn(beginning(_GROUND)), random.uniform(0, 0.2, (_PIXELS_EACH, 1))
        pixels = (1 - plants) * 0.25 * rock / rock.mean(axis=1, keepdims=True) + plants * drawn(beginning(_DRY_PLANTS))
        if material:
            rows, share = library.matching(material).tolist(), random.uniform(0.2, 0.6, (_PIXELS_EACH, 1))
            pixels += share * (drawn([row for row in rows if "ASD" in names[row] and whole[row]] or rows) - pixels)
        image.append(pixels * random.uniform(0.6, 1, (_PIXELS_EACH, 1)) + random.normal(0, 0.003, pixels.shape))
    gdal_array.SaveArray(np.moveaxis(np.array(image, np.float32), 2, 0), str(folder / "planted.tif")).FlushCache()
    np.savetxt(folder / "wavelengths.txt", wavelengths[bands])
    return m.Image(str(folder / "planted.tif"), wavelength_file=str(folder / "wavelengths.txt"))


def planted_minerals(folder: Path) -> None:
    for title, materials in _PLANTED.items():
        m.map_minerals(planted(materials, folder), folder / "map.tif", materials=materials)
        *rows, bare = named_pixels(folder / "map.tif").reshape(-1, _PIXELS_EACH)
        right = np.array([row == name for row, name in zip(rows, materials)]).mean(axis=1)
        wrong = np.mean(np.array(rows) != "", axis=1) - right
        each = "; ".join(f"{name} {a:.2f} / {b:.2f}" for name, a, b in zip(materials, right, wrong))
        print(f"{title}, right / misnamed: {right.mean():.2f} / {wrong.mean():.2f}. {each}.")
        print(f"Ground without any that got a name: {np.mean(bare != ''):.1%}.")
