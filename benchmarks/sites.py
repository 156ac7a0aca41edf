"""Scenes whose cover is known, on which surveys can be simulated."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array, osr
from scipy import ndimage

import mtmf_qgis as m
from mtmf_qgis.methods.arrays import Floats

from .real import BERLIN_CLASSES, DATA, LIBRARY, pixels_of

# A target's spectrum is the mean of the pixels with at least this percent of it.
_PURE = 90


@dataclass(frozen=True)
class Site:
    """``cover`` is (rows, columns) in percent, NaN where it is unknown. ``mask`` lets the known pixels through."""

    name: str
    image: Path
    mask: Path | None
    cover: Floats
    threshold: float
    spectra: m.Spectra | None = None


def _bands(path: Path) -> Floats:
    return np.asarray(gdal.Open(str(path)).ReadAsArray(), float)


def _known_ground(name: str, image: Path, cover: Floats, folder: Path, spectra: m.Spectra | None = None) -> Site:
    """A real scene, masked to the pixels whose cover is not negative. The target is present from 50%."""
    mask = folder / f"{name} mask.tif"
    gdal_array.SaveArray((cover >= 0).astype(np.uint8), str(mask), prototype=str(image))
    return Site(name, image, mask, np.where(cover >= 0, cover, np.nan), 50, spectra)


def ordway(species: str, folder: Path) -> Site:
    dataset = gdal.Open(str(DATA / "ordway/cover.tif"))
    bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
    cover = next(band for band in bands if band.GetDescription() == species).ReadAsArray()
    return _known_ground(f"ordway {species}", DATA / "ordway/neon.tif", cover.astype(float), folder)


def indian_pines(label: int, folder: Path) -> Site:
    labels = _bands(DATA / "indian_pines/train.tif") + _bands(DATA / "indian_pines/test.tif")
    cover = np.where(labels > 0, 100.0 * (labels == label), -1)
    return _known_ground(f"indian_pines {label}", DATA / "indian_pines/aviris.tif", cover, folder)


def berlin(name: str, folder: Path) -> Site:
    cover = _bands(DATA / "berlin/cover.tif")[BERLIN_CLASSES.index(name)]
    spectra = m.Spectra(LIBRARY, field="level_3", name=name)
    return _known_ground(f"berlin {name}", DATA / "berlin/enmap.tif", cover, folder, spectra)


def planted(seed: int, folder: Path, noise: float | None = None, side: int = 120, n_bands: int = 30) -> Site:
    """A synthetic scene of 10 m pixels: a weed in patches, a look-alike, four backgrounds and noise.

    The seed also sets how rare the weed is, how large its patches are and, unless it is given, the SD of the noise.
    """
    random = np.random.default_rng(seed)

    def field(smoothness: float) -> Floats:
        values = ndimage.gaussian_filter(random.normal(size=(side, side)), smoothness)
        return np.asarray(values / values.std())

    curves = ndimage.gaussian_filter1d(random.normal(0, 0.3, (6, n_bands)), 2, axis=1)
    weed, other, *backgrounds = (0.3 + curves).clip(0.03, 0.9)
    look_alike = 0.75 * weed + 0.25 * other
    weed_share = ((field(random.uniform(2, 5)) - random.uniform(0.6, 1.5)) * 0.6).clip(0, 1)[..., None]
    alike_share = ((field(4) - 1.2) * 0.6).clip(0, 1)[..., None]
    weights = np.exp(np.dstack([field(5) for _ in backgrounds]))
    ground = np.einsum("rck,kb->rcb", weights / weights.sum(axis=2, keepdims=True), np.array(backgrounds))
    cube = weed_share * weed + (1 - weed_share) * (alike_share * look_alike + (1 - alike_share) * ground)
    cube += random.normal(0, noise or random.uniform(0.02, 0.12), cube.shape)

    image = folder / f"planted {seed}.tif"
    dataset = gdal_array.SaveArray(np.moveaxis(cube, 2, 0).astype(np.float32), str(image))
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32633)
    dataset.SetGeoTransform((500_000, 10, 0, 5_000_000, 0, -10))
    dataset.SetProjection(crs.ExportToWkt())
    dataset.FlushCache()
    spectra = m.Spectra(m.Library(("planted",), ("weed",), weed[None], None))
    return Site("planted", image, None, np.round(100 * weed_share[..., 0]), 25, spectra)


def with_its_spectrum(site: Site) -> Site:
    pure = pixels_of(site.image)[:, np.nan_to_num(site.cover).ravel() >= _PURE].mean(axis=1)
    return replace(site, spectra=m.Spectra(m.Library(("pure",), ("target",), pure[None], None)))


def site(number: int, folder: Path) -> Site:
    """The sites in turn: two targets on each real scene, and two new planted scenes."""
    kind, second = divmod(number % 8, 2)
    if kind == 0:
        # Sand live oak and turkey oak.
        return ordway(("Quercus geminata", "Quercus laevis")[second], folder)
    if kind == 1:
        return indian_pines((4, 12)[second], folder)
    if kind == 2:
        return berlin(("roof", "tree")[second], folder)
    return planted(number, folder)
