"""Writes the built-in mineral library from the USGS's files: python -m tools.mineral_library FOLDER.

FOLDER holds usgs_min.sli (the library of 1993, as ENVI has it) and s07_AV95_envi.sli (version 7).
"""

from __future__ import annotations

import csv
import sys
from pathlib import Path

import numpy as np

from mtmf_qgis.io.spectra.builtin import FULL_REFLECTANCE, NOT_MINERALS, TABLE
from mtmf_qgis.io.spectra.reader import read_spectra
from mtmf_qgis.methods.arrays import Floats
from mtmf_qgis.methods.preparation.resampling import resample

_CREDIT = (
    "Reflectance x 10,000 at the wavelengths (nm) of the first row. Written by tools/mineral_library.py.",
    "The values are the US Geological Survey's, in the public domain, resampled and rounded.",
    "Minerals: Clark et al. (1993), Open-File Report 93-592. Others: Kokaly et al. (2017), doi:10.3133/ds1035.",
)
# Iron absorbs broadly, so 10 nm steps do. From 1,950 nm on, the library's own channels are kept.
_IRON_GRID = np.arange(400.0, 1321, 10)
_SHORTWAVE_FROM = 1950
_PLANTS, _MADE, _SNOW = NOT_MINERALS
# How the names begin of the spectra that would otherwise pass for minerals: dry and green plants, roads, roofs, snow.
_RIVALS = {
    _PLANTS: (
        "Grass_Golden_Dry GDS480", "Grass_AETR70", "Grass_dry.7", "Cheatgrass ANP92-11A", "Tumbleweed",
        "Sagebrush Sage-Leaves-1", "Willow Willow-Leaves-1", "Blackbrush", "Lawn_Grass GDS91", "Juniper", "Pinon_Pine",
        "Lichen Acarospora-1", "Lichen Xanthoparmelia-1", "Cedar_Shake GDS361",
    ),
    _MADE: (
        "Asphalt GDS376", "Asphalt_Tar", "Plastic_HDPE GDS384", "Plastic_PVC", "Plastic_Tarp GDS339",
        "Fiberglass GDS335",
    ),
    _SNOW: ("Melting_snow mSnw01a ",),
}  # fmt: skip


def _cells(values: Floats) -> list[str]:
    return [f"{value * FULL_REFLECTANCE:.0f}" if np.isfinite(value) else "" for value in values]


def rows_of(folder: Path) -> list[list[str]]:
    minerals, others = (read_spectra(folder / name) for name in ("usgs_min.sli", "s07_AV95_envi.sli"))
    assert minerals.wavelengths is not None
    assert others.wavelengths is not None
    shortwave = minerals.wavelengths > _SHORTWAVE_FROM
    grid = np.concatenate([_IRON_GRID, minerals.wavelengths[shortwave]])
    rows = [["material", "sample", *(f"{wavelength:.1f}" for wavelength in grid)]]
    for name, values in zip(minerals.names, minerals.values):
        # The name is like "alunite1.spc Alunite GDS84 Na03".
        sample = name.split(" ", 1)[1]
        iron = resample(minerals.wavelengths, values, _IRON_GRID, np.full(len(_IRON_GRID), 10.0))
        rows.append([sample.split()[0].lower(), sample, *_cells(np.concatenate([iron, values[shortwave]]))])
    for material, beginnings in _RIVALS.items():
        for beginning in beginnings:
            index = next(i for i, name in enumerate(others.names) if name.startswith(beginning))
            sample = " ".join(others.names[index].split()[:-2])
            rows.append([material, sample, *_cells(resample(others.wavelengths, others.values[index], grid))])
    return rows


def main() -> None:
    rows = rows_of(Path(sys.argv[1]))
    with TABLE.open("w", encoding="utf-8", newline="") as file:
        file.writelines(f"# {line}\n" for line in _CREDIT)
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
