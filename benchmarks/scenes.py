"""Synthetic int16 cubes of 198 bands, written once into the build folder."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr
from scipy.ndimage import gaussian_filter, zoom

from mtmf_qgis.io.spectra.builtin import builtin_library

from .real import DATA

FOLDER = Path(os.environ.get("MTMF_BENCH_FOLDER", Path(__file__).resolve().parents[1] / "build" / "bench"))
BANDS, SIDE, LARGE_SIDE = 198, 1000, 3163
# Standard deviations. With the second, single pixels tell cover so badly that blurred components are kept.
_USUAL_NOISE, HEAVY_NOISE = 30, 3000
_MINERALS = ("alunite", "kaolinite", "muscovite", "calcite", "chlorite", "hematite", "goethite", "quartz")
FORMATS = {
    "ENVI BIL": ("cube.bil", []),
    "ENVI BSQ": ("cube_bsq.bsq", ["INTERLEAVE=BSQ"]),
    "ENVI BIP": ("cube_bip.bip", ["INTERLEAVE=BIP"]),
    "GeoTIFF": ("cube_pixel.tif", []),
    "GeoTIFF by band": ("cube_band.tif", ["INTERLEAVE=BAND"]),
    "GeoTIFF tiled": ("cube_tiled.tif", ["TILED=YES"]),
    "GeoTIFF tiled, deflate": ("cube_deflate.tif", ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=2", "ZLEVEL=1"]),
}


def endmembers(count: int = 8) -> np.typing.NDArray[np.float64]:
    curves = gaussian_filter(np.random.default_rng(0).standard_normal((count, BANDS)), (0, 10))
    return np.asarray(3500 + 1100 * curves / curves.std())


def _header(side: int) -> str:
    size = f"samples = {side}\nlines = {side}\nbands = {BANDS}\n"
    return f"ENVI\n{size}header offset = 0\ndata type = 2\ninterleave = bil\nbyte order = 0\n"


def scene(side: int = SIDE, noise: int = _USUAL_NOISE) -> Path:
    """ENVI BIL, with endmembers.csv, target.csv, plots.csv, many_plots.csv and labels.tif beside it."""
    path = FOLDER / (str(side) if noise == _USUAL_NOISE else f"{side} noise {noise}") / "cube.bil"
    if path.with_suffix(".hdr").exists() and path.with_name("many_plots.csv").exists():
        return path
    path.parent.mkdir(parents=True, exist_ok=True)
    random, spectra = np.random.default_rng(1), endmembers()
    fields = np.dstack(
        [zoom(random.standard_normal((side // 20,) * 2).astype("f4"), side / (side // 20), order=1) for _ in spectra]
    )
    with path.open("wb") as file:
        for row in fields:
            weights = np.exp(3 * row)
            pixels = weights / weights.sum(axis=1, keepdims=True) @ spectra
            file.write((pixels + noise * random.standard_normal(pixels.shape, "f4")).T.astype("<i2").tobytes())
    for name, count in (("endmembers", 4), ("target", 1)):
        table = np.column_stack([np.arange(1, BANDS + 1), spectra[:count].T])
        np.savetxt(
            path.with_name(f"{name}.csv"), table, "%g", ",", header=",".join(["band", *"abcd"[:count]]), comments=""
        )
    labels = gdal.GetDriverByName("GTiff").Create(str(path.with_name("labels.tif")), side, side, 1, gdal.GDT_Byte)
    labels.WriteArray(np.where(random.random((side, side)) < 1000 / side**2, fields.argmax(axis=2) + 1, 0))
    labels.FlushCache()
    for name, count in (("plots.csv", 200), ("many_plots.csv", 20_000)):
        rows, columns = random.integers(side, size=(2, count))
        weights = np.exp(3 * fields[rows, columns])
        table = np.column_stack([columns + 0.5, -rows - 0.5, 100 * weights[:, 0] / weights.sum(axis=1)])
        np.savetxt(path.with_name(name), table, "%.1f", ",", header="x,y,cover", comments="")
    path.with_suffix(".hdr").write_text(_header(side))
    return path


def tiled_jasper(side: int = SIDE) -> Path:
    """Jasper Ridge mirrored to this size, with noise. Beside it lie its road as target.csv, and two surveys."""
    path = FOLDER / f"{side} jasper" / "cube.bil"
    if path.with_suffix(".hdr").exists():
        return path
    path.parent.mkdir(parents=True, exist_ok=True)
    random, real = np.random.default_rng(1), gdal.Open(str(DATA / "jasper/jasper.bil")).ReadAsArray()
    places = np.pad(np.arange(real.shape[1]), (0, side - real.shape[1]), "symmetric")
    with path.open("wb") as file:
        for row in places:
            noise = _USUAL_NOISE * random.standard_normal((BANDS, side), "f4")
            file.write((real[:, row, places] + noise).round().astype("<i2").tobytes())
    road = np.loadtxt(DATA / "jasper/endmembers.csv", delimiter=",", skiprows=1)[:, [0, 4]]
    np.savetxt(path.with_name("target.csv"), road, "%g", ",", header="band,road", comments="")
    cover = 100 * gdal.Open(str(DATA / "jasper/abundance.tif")).ReadAsArray()[3]
    for name in ("plots.csv", "other_plots.csv"):
        rows, columns = random.integers(side, size=(2, 200))
        table = np.column_stack([columns + 0.5, -rows - 0.5, cover[places[rows], places[columns]]])
        np.savetxt(path.with_name(name), table, "%.1f", ",", header="x,y,cover", comments="")
    path.with_suffix(".hdr").write_text(_header(side))
    return path


def paddocks(cube: Path, side: int, across: int = 32, corners_an_edge: int = 25) -> Path:
    """A layer of ``across`` squared zones with winding edges, which tile the cube."""
    path = cube.with_name("paddocks.gpkg")
    path.unlink(missing_ok=True)
    source = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = source.CreateLayer("paddocks", geom_type=ogr.wkbPolygon)
    rising, still = np.linspace(0, 1, corners_an_edge), np.zeros(corners_an_edge)
    ring = np.array([np.r_[rising, still + 1, 1 - rising, still], np.r_[still, rising, still + 1, 1 - rising]]).T
    layer.StartTransaction()
    for cell in np.ndindex(across, across):
        straight = ring + cell
        winding = straight + 0.1 * np.sin(2 * np.pi * straight[:, ::-1]) * np.sin(np.pi * straight / across)
        points = ",".join(f"{x} {-y}" for x, y in winding * side / across)
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POLYGON(({points}))"))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path


def in_format(title: str) -> Path:
    name, options = FORMATS[title]
    path = scene().with_name(name)
    if not path.exists():
        gdal.Translate(
            str(path),
            str(scene()),
            format=title.split()[0].replace("Geo", "G").replace("TIFF", "Tiff"),
            creationOptions=options,
        )
    return path


def mineral_scene(side: int = SIDE) -> Path:
    """ENVI BIL of bare rock with wavelengths: patches of built-in minerals on grey ground. target.csv is beside it."""
    path = FOLDER / f"{side} minerals" / "cube.bil"
    if path.with_suffix(".hdr").exists():
        return path
    path.parent.mkdir(parents=True, exist_ok=True)
    library, random = builtin_library(), np.random.default_rng(1)
    assert library.wavelengths is not None
    # AVIRIS's bands, less the two stretches where the air's water absorbs.
    wavelengths = np.concatenate([np.arange(400, 1331, 9.6), np.arange(1430, 1801, 8.1), np.arange(1955, 2496, 10)])
    wavelengths = wavelengths[:BANDS]
    samples = [library.values[library.matching(name)[0]] for name in _MINERALS]
    spectra = 10_000 * np.array([np.interp(wavelengths, library.wavelengths, values) for values in samples])
    coarse = random.standard_normal((len(spectra), side // 20, side // 20)).astype("f4")
    fields = np.dstack([zoom(field, side / len(field), order=1) for field in coarse])
    with path.open("wb") as file:
        for row in fields:
            weights = np.exp(3 * row)
            pixels = 1000 + 0.4 * weights / weights.sum(axis=1, keepdims=True) @ spectra
            file.write((pixels + _USUAL_NOISE * random.standard_normal(pixels.shape, "f4")).T.astype("<i2").tobytes())
    table = np.column_stack([wavelengths, 1000 + 0.4 * spectra[0]])
    np.savetxt(path.with_name("target.csv"), table, "%g", ",", header="wavelength,a", comments="")
    listed = ", ".join(f"{wavelength:g}" for wavelength in wavelengths)
    path.with_suffix(".hdr").write_text(_header(side) + f"wavelength units = nm\nwavelength = {{{listed}}}\n")
    return path
