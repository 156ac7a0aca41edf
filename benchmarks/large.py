"""How much of a 4 GB cube `mtmf` reads, and how its MF from sampled statistics follows that from every pixel."""

from __future__ import annotations

import shutil
from pathlib import Path

import numpy as np
from osgeo import gdal

from .qgis import bytes_read
from .scenes import BANDS, LARGE_SIDE, endmembers, scene, tiled_jasper

# The sides of a patch of the target, in pixels.
_CORNERS = (10, 30, 100, 300)


def _compare(title: str, cube: Path, spectra: Path) -> None:
    output, scores, reads = cube.with_name("output.tif"), [], []
    for every_pixel in ("false", "true"):
        parameters = {"INPUT": cube, "TARGET_SPECTRA": spectra, "OUTPUT": output, "EVERY_PIXEL": every_pixel}
        reads.append(bytes_read("mtmf", parameters) / cube.stat().st_size)
        scores.append(gdal.Open(str(output)).ReadAsArray(band_list=[1]).ravel())
    print(f"| {title} | {reads[0]:.2f} | {reads[1]:.2f} | {np.corrcoef(*scores)[0, 1]:.5f} |", flush=True)


def large() -> None:
    print("| Target | Times the file is read | With every pixel | Correlation of MF |")
    _compare("Jasper's road", tiled_jasper(LARGE_SIDE), tiled_jasper(LARGE_SIDE).with_name("target.csv"))
    cube = scene(LARGE_SIDE)
    _compare("Synthetic, all over", cube, cube.with_name("target.csv"))

    # A ninth spectrum, which the scene lacks, is mixed into ever more of the last corner of a copy.
    copy, spectra, target = cube.with_name("corner.bil"), cube.with_name("corner.csv"), endmembers(9)[8]
    np.savetxt(spectra, np.column_stack([np.arange(1, BANDS + 1), target]), "%g", ",", header="band,a", comments="")
    for ending in (".bil", ".hdr"):
        shutil.copyfile(cube.with_suffix(ending), copy.with_suffix(ending))
    shape = LARGE_SIDE, BANDS, LARGE_SIDE
    original, planted = np.memmap(cube, "<i2", "r", shape=shape), np.memmap(copy, "<i2", "r+", shape=shape)
    for side in _CORNERS:
        ground, share = original[-side:, :, -side:], np.random.default_rng(0).random((side, 1, side))
        planted[-side:, :, -side:] = ground + share * (target[:, None] - ground)
        planted.flush()
        _compare(f"Synthetic, {side} x {side} pixels in a corner", copy, spectra)
    copy.unlink()
