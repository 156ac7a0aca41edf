"""Real cubes as multispectral sensors would see and store them."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

import mtmf_qgis as m
from mtmf_qgis.io.rasters.grid import Window
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.methods.arrays import Floats
from mtmf_qgis.methods.preparation.resampling import resample_all
from mtmf_qgis.methods.preparation.sensors import SensorBand
from mtmf_qgis.methods.preparation.stacks import PRESETS

from .real import DATA, LIBRARY, POTSDAM_TARGETS, pixels_of


@dataclass(frozen=True)
class Camera:
    """``curves`` names the file of measured responses. Without one, the bands are boxes."""

    preset: m.BandPreset
    count: int
    curves: str
    scale: float
    offset: float

    @property
    def bands(self) -> tuple[SensorBand, ...]:
        return PRESETS[self.preset].stack_of(self.count) or ()


CAMERAS = {
    "Sentinel-2": Camera(m.BandPreset.SENTINEL_2, 10, "sentinel2a", 1e-4, -0.1),
    "Landsat 8": Camera(m.BandPreset.LANDSAT_8_9, 7, "landsat8", 2.75e-5, -0.2),
    "Drone": Camera(m.BandPreset.REDEDGE_P, 5, "", 1 / 32768, 0),
}


def seen_by(camera: Camera, wavelengths: Floats, spectra: Floats) -> Floats:
    """(n_spectra, n_bands): the means of (n_spectra, n_channels) under the camera's response curves."""
    curves: dict[str, list[tuple[float, float]]] = {}
    if camera.curves:
        with open(DATA / f"multispectral/response/{camera.curves}.csv", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                curves.setdefault("B" + row["band"], []).append((float(row["wavelength"]), float(row["response"])))
    order, weights = np.argsort(wavelengths), []
    for band in camera.bands:
        box = [(band.centre + share * band.width, 1.0) for share in np.linspace(-0.5, 0.5, 41)]
        at, response = np.array(curves.get(band.name, box)).T
        shares = [np.interp(at, wavelengths[order], channel) for channel in np.eye(len(order))]
        weights.append(np.average(shares, axis=1, weights=response))
    return np.asarray(np.inner(spectra[:, order], weights))


def write_stacks(image: Path, camera: Camera, folder: Path, window: Window | None = None) -> tuple[Path, Path]:
    """The camera's raw values, with nothing said of them, and the same as reflectance with its wavelengths."""
    cube = open_cube(image)
    window = window or Window(0, 0, cube.grid.height, cube.grid.width)
    pixels = cube.read(window).image().reshape(-1, cube.n_bands)
    values = seen_by(camera, np.asarray(cube.bands.wavelengths), pixels).T.reshape(-1, window.height, window.width)
    if np.nanmax(values) > 2:
        values /= 10_000
    raw = np.nan_to_num(((values - camera.offset) / camera.scale).round().clip(1, 65_534)).astype(np.uint16)
    reflectance = np.where(raw > 0, raw * camera.scale + camera.offset, np.nan)
    paths = folder / "raw.tif", folder / "reflectance.tif"
    for path, planes in zip(paths, (raw, reflectance)):
        dataset = gdal.GetDriverByName("GTiff").CreateCopy(str(path), gdal_array.OpenArray(planes))
        cube.grid.crop(window).stamp(dataset)
        for number, band in enumerate(camera.bands if planes is reflectance else (), 1):
            dataset.GetRasterBand(number).SetMetadata({"wavelength": str(band.centre), "fwhm": str(band.width)})
        dataset.FlushCache()
    return paths


def stacks(folder: Path) -> None:
    plots = m.Plots(DATA / "potsdam/vegetation_plots.gpkg", "vegetation_fraction", presence_threshold=50)
    routes: dict[str, dict[str, Any]] = {
        "plots": {"spectra": None, "plots": plots},
        "library": {"spectra": POTSDAM_TARGETS["Berlin library"], "plots": None, "presence_threshold": 50},
    }
    print(
        "| Sensor | From | Accuracy | Reflectance (ha) | Raw, stated (ha) | Pixels that differ | Raw, unstated (ha) |"
    )
    for name, camera in CAMERAS.items():
        raw, reflectance = write_stacks(DATA / "potsdam/enmap.tif", camera, folder)
        unstated = m.Image(str(raw), band_preset=camera.preset)
        stated = m.Image(str(raw), band_preset=camera.preset, scale=camera.scale, offset=camera.offset)
        for route, given in routes.items():
            summaries, maps = [], []
            for image in (m.Image(str(reflectance)), stated, unstated):
                summaries.append(m.map_target(image, output=folder / "map.tif", **given))
                maps.append(pixels_of(folder / "map.tif")[0])
            areas = [0.09 * (classes == 1).sum() for classes in maps]
            accuracy = f"{summaries[1]['overall_accuracy']:.3f}" if given["plots"] else ""
            warned = ", with a warning" if any("IMAGE_SCALE" in text for text in summaries[2]["warnings"]) else ""
            print(
                f"| {name} | {route} | {accuracy} | {areas[0]:.0f} | {areas[1]:.0f} | {(maps[0] != maps[1]).sum()} | "
                f"{areas[2]:.0f}{warned} |"
            )


def responses(folder: Path) -> None:
    """How far resampling by centre and width is from the measured curves, in percent reflectance."""
    others = {
        "Sentinel-2B as 2A": Camera(m.BandPreset.SENTINEL_2, 10, "sentinel2b", 1, 0),
        "Landsat 9 as 8": Camera(m.BandPreset.LANDSAT_8_9, 7, "landsat9", 1, 0),
        "ASTER": Camera(m.BandPreset.ASTER, 9, "aster", 1, 0),
    }
    print("| Sensor | Library | RMS | 99th percentile | Largest |")
    for name, camera in (CAMERAS | others).items():
        for title, path, unit in (("Berlin", LIBRARY, 100), ("USGS minerals", DATA / "usgs/usgs_min.sli", 0.01)):
            library = m.read_spectra(path)
            wavelengths = np.asarray(library.wavelengths)
            inside = (wavelengths > 400) & (wavelengths < 2520)
            spectra = library.values[:, inside] / unit
            spectra = spectra[np.isfinite(spectra).all(axis=1)]
            centres, widths = np.array([band[1:] for band in camera.bands]).T
            ours = resample_all(wavelengths[inside], spectra, centres, widths)
            errors = np.abs(ours - seen_by(camera, wavelengths[inside], spectra))
            errors = errors[np.isfinite(errors)]
            print(
                f"| {name} | {title} | {np.sqrt(np.mean(errors**2)):.2f} | {np.percentile(errors, 99):.2f} | "
                f"{errors.max():.2f} |"
            )
