"""A synthetic EMIT product of full size, imported beside GDAL's own copy of as many values."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from benchmarks.qgis import in_qgis, timed

from .scenes import FOLDER

_SHAPE = (1280, 1242, 285)


def _product() -> Path:
    """The swath lies 35° off north, as EMIT's often does."""
    import h5py

    path = FOLDER / "emit" / "EMIT_L2A_RFL_001_20220827T060753_2223904_013.nc"
    if path.exists():
        return path
    path.parent.mkdir(parents=True, exist_ok=True)
    cos, sin, (y, x) = np.cos(0.61), np.sin(0.61), np.mgrid[-880:880, -880:880]
    places = np.round([cos * y + sin * x + _SHAPE[0] / 2, cos * x - sin * y + _SHAPE[1] / 2]).astype("i4")
    places *= (places > 0).all(axis=0) & (places[0] <= _SHAPE[0]) & (places[1] <= _SHAPE[1])
    with h5py.File(path, "w") as file:
        cube, random = file.create_dataset("reflectance", _SHAPE, "f4"), np.random.default_rng(0)
        for row in range(_SHAPE[0]):
            cube[row] = random.random(_SHAPE[1:], "f4")
        file["location/glt_y"], file["location/glt_x"] = places
        file["sensor_band_parameters/wavelengths"] = np.linspace(381, 2493, _SHAPE[2])
        file.attrs.update(geotransform=[61, 0.00054, 0, 36, 0, -0.00054], spatial_ref=np.bytes_("EPSG:4326"))
    return path


def importing() -> None:
    product = _product()
    output, copy = product.with_name("output.tif"), product.with_name("copy.tif")
    runs = []
    for _ in range(3):
        seconds, memory = in_qgis("importproduct", {"INPUT": product, "OUTPUT": output})
        runs.append(
            [
                seconds,
                timed(["gdal_translate", "-q", "-co", "TILED=YES", "-co", "INTERLEAVE=BAND", str(output), str(copy)])[
                    0
                ],
                memory,
            ]
        )
        copy.unlink()
    output.unlink()
    seconds, theirs, memory = np.median(runs, axis=0)
    print(
        f"Ours {seconds:.1f} s and {memory:.0f} MB above idle, GDAL's copy of the result {theirs:.1f} s: "
        f"{seconds / theirs:.2f}x"
    )
