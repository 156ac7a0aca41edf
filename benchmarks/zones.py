"""How often the interval of a zone's area holds its true area, on scenes whose cover is known."""

from __future__ import annotations

import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
from osgeo import ogr

import mtmf_qgis as m
from mtmf_qgis.io.rasters.grid import Grid, Window
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.methods.arrays import Floats

from . import sites
from .grid import FIRST_SURVEY
from .real import QUICK
from .surveys import Survey, simulate

# Zones along each side of the scene.
_TILINGS = (3, 8)
_DESIGNS = ("random", "sought")
_SURVEYS = int(os.environ.get("MTMF_SEEDS", 32))


def tiles(grid: Grid, count: int) -> list[Window]:
    return list(grid.windows(-(-grid.height // count), -(-grid.width // count)))


def tile_zones(grid: Grid, windows: list[Window]) -> m.Features:
    """Named by their positions in the list."""
    shapes = []
    for window in windows:
        corners = grid.crop(window).to_map(np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * window[:1:-1])
        corners += 0 if grid.located else np.array([window.column, -window.row])
        ring = ",".join(f"{x} {y}" for x, y in corners)
        shapes.append(bytes(ogr.CreateGeometryFromWkt(f"POLYGON(({ring}))").ExportToWkb()))
    return m.Features("zones", range(len(shapes)), {"name": list(map(str, range(len(shapes))))}, shapes, grid.crs)


def _trial(survey: Survey) -> Floats:
    """(n_zones, 6): the tiling; the true, estimated, lowest, highest and mapped share of the zone's ground."""
    with tempfile.TemporaryDirectory() as scratch:
        site = sites.site(survey.seed, Path(scratch))
        grid = open_cube(site.image).grid
        tilings, windows = zip(*((count, tile) for count in _TILINGS for tile in tiles(grid, count)))
        given = {"zones": m.Zones(tile_zones(grid, list(windows))), "mask": site.mask, "learning": QUICK}
        try:
            summary = m.map_target(site.image, site.spectra, simulate(site, survey)[0], f"{scratch}/map.tif", **given)  # type: ignore[arg-type]
        except m.MtmfError as error:
            if "too few" not in str(error) and "fall in one class" not in str(error):
                raise
            return np.zeros((0, 6))
    rows = []
    for name, ground, *areas, _ in summary["tables"]["zones"]["rows"] if summary["better_than_guessing"] else ():
        if ground:
            cover = site.cover[windows[int(name)].slices]
            true = np.mean(cover[np.isfinite(cover)] >= site.threshold)
            rows.append([tilings[int(name)], true, *np.divide(areas, ground)])
    return np.reshape(rows, (-1, 6))


def zones(folder: Path) -> None:
    print("| Scenes | Plots | Zones | Count | Hold | With the target | Median width | Error | Of counting pixels |")
    seeds = range(FIRST_SURVEY, FIRST_SURVEY + _SURVEYS)
    kinds = {"real": [seed for seed in seeds if seed % 8 < 6], "planted": [seed for seed in seeds if seed % 8 >= 6]}
    with ProcessPoolExecutor() as pool:
        for (kind, own), design in product(kinds.items(), _DESIGNS):
            found = np.vstack(list(pool.map(_trial, [Survey(design, True, False, False, seed) for seed in own])))
            for count in _TILINGS:
                true, value, low, high, mapped = found[found[:, 0] == count, 1:].T
                holds = (low - 1e-9 <= true) & (true <= high + 1e-9)
                shares = holds.mean(), holds[true > 0].mean(), np.median(high - low)
                errors = np.abs(value - true).mean(), np.abs(mapped - true).mean()
                figures = " | ".join(f"{100 * share:.1f}" for share in (*shares, *errors))
                print(f"| {kind} | {design} | {count} x {count} | {len(true)} | {figures} |", flush=True)
