"""`mapminerals` beside `mtmf`, and its continuum beside Spectral Python's."""

from __future__ import annotations

import timeit

import numpy as np

from mtmf_qgis.io.rasters.grid import Window
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.methods.minerals.continuum import band_depths
from mtmf_qgis.options import MINERAL_RESULT_NAMES

from .qgis import in_qgis
from .scenes import LARGE_SIDE, SIDE, mineral_scene


def minerals() -> None:
    """Both groups are mapped, with every output."""
    print("| Mpx | mapminerals (s) | mtmf (s) | Ratio | Above idle (MB) |")
    for side, pairs in ((SIDE, 5), (LARGE_SIDE, 1)):
        cube = mineral_scene(side)
        outputs = {name: cube.with_name(f"output_{file}") for name, file in MINERAL_RESULT_NAMES.items()}
        scores = {"TARGET_SPECTRA": cube.with_name("target.csv"), "COMPONENTS": 20, "OUTPUT": outputs["FIT"]}
        runs = np.array(
            [
                [in_qgis("mapminerals", {"INPUT": cube} | outputs), in_qgis("mtmf", {"INPUT": cube} | scores)]
                for _ in range(pairs)
            ]
        )
        (seconds, memory), (unit, _) = np.median(runs, axis=0)
        ratio = np.median(runs[:, 0, 0] / runs[:, 1, 0])
        print(f"| {side**2 / 1e6:.0f} | {seconds:.1f} | {unit:.1f} | {ratio:.1f}x | {memory:.0f} |", flush=True)


def continuum() -> None:
    """2,000 pixels, in plain Python on one core."""
    from spectral.algorithms.continuum import remove_continuum

    cube = open_cube(mineral_scene())
    wavelengths = cube.bands.wavelengths
    assert wavelengths is not None
    inside = (wavelengths >= 2000) & (wavelengths <= 2450)
    centres = wavelengths[inside]
    pixels = cube.read(Window(0, 0, 2, SIDE)).pixels(dtype=np.float32)[:, inside]
    ours = min(timeit.repeat(lambda: band_depths(centres, pixels), number=1, repeat=5))
    theirs = min(timeit.repeat(lambda: remove_continuum(pixels, centres), number=1, repeat=3))
    apart = np.abs(1 - band_depths(centres, pixels) - remove_continuum(pixels, centres)).max()
    print(f"{len(centres)} bands: {theirs / ours:.0f} times as fast, and within {apart:.0e}.")
