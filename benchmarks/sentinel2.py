"""A synthetic Sentinel-2 tile of full size, imported beside GDAL's own decoding and writing of the same bands."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
from osgeo import gdal, osr
from scipy import ndimage

from mtmf_qgis.methods.arrays import Floats
from mtmf_qgis.methods.preparation.sensors import SENTINEL_2A

from .qgis import idle, in_qgis, timed
from .scenes import FOLDER

# Pixels of 10 m along the side of a tile, and where it lies in UTM zone 33.
_SIDE, _LEFT, _TOP = 10_980, 399_960, 5_900_040
# The sides of the JPEG 2000 tiles in ESA's files, by pixel size. They do not line up, which an import must cope with.
_JPEG_TILES = {10: 1024, 20: 640}
# The files that an import reads, with the reflectance of vegetation and of soil in each.
_BANDS = {
    "B02_20m": (0.03, 0.10),
    "B03_20m": (0.06, 0.14),
    "B04_20m": (0.03, 0.19),
    "B05_20m": (0.10, 0.22),
    "B06_20m": (0.30, 0.24),
    "B07_20m": (0.38, 0.26),
    "B08_10m": (0.40, 0.27),
    "B8A_20m": (0.41, 0.28),
    "B11_20m": (0.19, 0.36),
    "B12_20m": (0.08, 0.31),
}
# Of reflectance. With the fields, it makes the files about as large as real ones.
_NOISE = 0.004
_PAIRS = 3


def _fields(side: int, size: int, random: np.random.Generator) -> Floats:
    """(side, side) from 0 to 1, in squares of ``size`` pixels."""
    squares = random.random((-(-side // size),) * 2, np.float32)
    return squares.repeat(size, axis=0).repeat(size, axis=1)[:side, :side]


def _write_jpeg(path: Path, stored: Floats, pixel_size: int) -> None:
    kind = gdal.GDT_Byte if stored.dtype == np.uint8 else gdal.GDT_UInt16
    image = gdal.GetDriverByName("MEM").Create("", len(stored), len(stored), 1, kind)
    image.SetGeoTransform((_LEFT, pixel_size, 0, _TOP, 0, -pixel_size))
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32633)
    image.SetSpatialRef(crs)
    image.GetRasterBand(1).WriteArray(stored)
    tile = _JPEG_TILES[pixel_size]
    options = ["REVERSIBLE=YES", "QUALITY=100", "RESOLUTIONS=5", f"BLOCKXSIZE={tile}", f"BLOCKYSIZE={tile}"]
    gdal.GetDriverByName("JP2OpenJPEG").CreateCopy(str(path), image, options=options)


def _image(folder: Path, layer: str) -> Path:
    return folder / f"T33UUU_20230821T100601_{layer}.jp2"


def _product(side: int) -> Path:
    """Fields of vegetation and soil, with a tenth under cloud."""
    folder = FOLDER / f"sentinel2 {side}"
    metadata = folder / "MTD_MSIL2A.xml"
    if metadata.exists():
        return metadata
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(0)
    cover = 0.6 * _fields(side, 37, random) + 0.25 * _fields(side, 7, random) + 0.15 * _fields(side, 2, random)
    for layer, (vegetation, soil) in _BANDS.items():
        pixel_size = int(layer[-3:-1])
        seen = cover if pixel_size == 10 else ndimage.uniform_filter(cover, 2)[1::2, 1::2]
        reflectance = soil + (vegetation - soil) * seen + _NOISE * random.standard_normal(seen.shape, np.float32)
        _write_jpeg(_image(folder, layer), (reflectance * 10_000 + 1000).astype(np.uint16), pixel_size)
    classes = np.where(cover[::2, ::2] > 0.5, 4, 5).astype(np.uint8)
    classes[_fields(side // 2, 90, random) < 0.1] = 9
    _write_jpeg(_image(folder, "SCL_20m"), classes, 20)

    text = "<PRODUCT_START_TIME>2023-08-21</PRODUCT_START_TIME>"
    text += "<BOA_QUANTIFICATION_VALUE>10000</BOA_QUANTIFICATION_VALUE>"
    for layer in (*_BANDS, "SCL_20m"):
        text += f"<IMAGE_FILE>{_image(folder, layer).stem}</IMAGE_FILE>"
    for number, band in enumerate(SENTINEL_2A.bands):
        text += (
            f'<BOA_ADD_OFFSET band_id="{number}">-1000</BOA_ADD_OFFSET>'
            f'<Spectral_Information bandId="{number}" physicalBand="{band.name}">'
            f"<Wavelength><CENTRAL>{band.centre}</CENTRAL></Wavelength>"
            f"<Spectral_Response><STEP>{band.width}</STEP><VALUES>1</VALUES></Spectral_Response></Spectral_Information>"
        )
    metadata.write_text(f"<Product>{text}</Product>")
    return metadata


def _with_processor_time(process: Callable[[], tuple[float, float]]) -> tuple[float, float, float]:
    """Seconds, megabytes, and seconds of processor time."""
    before = os.times()
    seconds, megabytes = process()
    after = os.times()
    return (
        seconds,
        megabytes,
        after.children_user + after.children_system - before.children_user - before.children_system,
    )


def _by_gdal(folder: Path) -> tuple[float, float]:
    """Each of the ten files to a float32 GeoTIFF of 20 m, with no masks. JPEG 2000 is decoded on all cores.

    One file at a time is GDAL's quickest way. Its overviews are no means of pixels, so they are not used.
    """
    runs = []
    for layer in _BANDS:
        copy = folder / "copy.tif"
        command = ["gdal_translate", "-q", "-ot", "Float32", "-oo", "OVERVIEW_LEVEL=NONE"]
        if layer.endswith("10m"):
            command += ["-tr", "20", "20", "-r", "average"]
        runs.append(timed([*command, str(_image(folder, layer)), str(copy)]))
        copy.unlink()
    return sum(seconds for seconds, _ in runs), max(megabytes for _, megabytes in runs)


def sentinel2(side: int = _SIDE, pairs: int = _PAIRS) -> None:
    product = _product(side)
    output = product.with_name("output.tif")
    whole = {"INPUT": product, "OUTPUT": output}
    resting = idle()[1]
    runs = []
    for _ in range(pairs):
        ours = _with_processor_time(lambda: in_qgis("importproduct", whole))
        runs.append([*ours, *_with_processor_time(lambda: _by_gdal(product.parent))])
    seconds, memory, processor, theirs, _, their_processor = np.median(runs, axis=0)
    ratio = np.median([run[0] / run[3] for run in runs])
    print(f"Ours {seconds:.1f} s, GDAL {theirs:.1f} s: {ratio:.2f}x")
    print(f"Processor time, with two starts of QGIS: {processor:.1f} s against {their_processor:.1f} s")
    print(f"Peak {memory:.0f} MB above idle, {memory + resting:.0f} MB with QGIS")

    # It lies on a corner of four tiles, the worst place for it.
    left, top = _LEFT + 10_000, _TOP - 10_000
    part = in_qgis("importproduct", whole | {"EXTENT": f"{left},{left + 5000},{top - 5000},{top} [EPSG:32633]"})[0]
    output.unlink()
    print(f"An EXTENT of 5 x 5 km: {part:.1f} s, {part / seconds:.0%} of the whole")
