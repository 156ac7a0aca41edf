"""The real scenes, which MTMF_DATA points to, and plots drawn on them."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

import mtmf_qgis as m
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.io.tables.features import point_wkb
from mtmf_qgis.methods.arrays import Floats

DATA = Path(os.environ.get("MTMF_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def pixels_of(path: str | Path) -> Floats:
    values = gdal.Open(str(path)).ReadAsArray()
    return np.asarray(values.reshape(-1, values.shape[-2] * values.shape[-1]), float)


POTSDAM_TARGETS = {
    "image points": m.Spectra(regions=DATA / "potsdam/landcover_points.gpkg", name="vegetation"),
    "Berlin library": m.Spectra(DATA / "spectra/library_berlin.sli", name="vegetation"),
}


LIBRARY = DATA / "spectra/library_berlin.sli"
BERLIN_CLASSES = ("roof", "pavement", "low vegetation", "tree")
JASPER_CLASSES = ("tree", "water", "dirt", "road")
# One quick learner, where the comparison with textbook MTMF is not what is measured.
QUICK = m.Learning([m.Learner.LDA])


def plots_at(image: Path | str, cells: Floats, cover: Floats, threshold: float, **more: Any) -> m.Plots:
    """``columns`` are further fields, and the other keywords those of `Plots`."""
    points = [point_wkb(x, y) for x, y in open_cube(image).grid.centres(cells)]
    features = m.Features("plots", range(len(cells)), {"cover": cover.tolist(), **more.pop("columns", {})}, points)
    return m.Plots(features, "cover", m.CoverUnits.PERCENT, threshold, **more)


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
