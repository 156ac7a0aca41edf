from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from osgeo import gdal

import mtmf_qgis as m
from mtmf_qgis.io.rasters.grid import Window
from mtmf_qgis.io.rasters.reading.opening import open_cube
from scenes import UTM, box, mixtures, read, reference, refused, write_layer, write_raster, write_spectra
from strategies import randoms

LAYOUTS = {
    "bsq": ("ENVI", ["INTERLEAVE=BSQ"]),
    "bil": ("ENVI", ["INTERLEAVE=BIL"]),
    "bip": ("ENVI", ["INTERLEAVE=BIP"]),
    "strips.tif": ("GTiff", ["BLOCKYSIZE=7"]),
    "big_endian.tif": ("GTiff", ["ENDIANNESS=BIG"]),
    "tiles.tif": ("GTiff", ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"]),
    "bands.tif": ("GTiff", ["INTERLEAVE=BAND"]),
    "band_strips.tif": ("GTiff", ["INTERLEAVE=BAND", "BLOCKYSIZE=3", "ENDIANNESS=BIG"]),
    "band_tiles.tif": ("GTiff", ["INTERLEAVE=BAND", "TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16", "BIGTIFF=YES"]),
    "packed.tif": ("GTiff", ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=32", "COMPRESS=DEFLATE"]),
}


@pytest.fixture
def counts():
    cube = (10_000 * mixtures()[0]).astype(np.int16)
    cube[5:9, 10:30], cube[20, 20, 3], cube[30, 30] = -9999, -9999, 0
    return cube


def eigenvalues(image, job=None, **more):
    return m.mnf(image, None, job=job, **more)["eigenvalues"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_as_gdal_does_and_gives_one_result_for_any_blocks(tmp_path, counts, layout, monkeypatch):
    from scipy.linalg import eigh

    path = write_raster(
        tmp_path / f"a.{layout}", counts, nodata=-9999, driver=LAYOUTS[layout][0], options=LAYOUTS[layout][1]
    )
    assert (open_cube(path).layout is None) == (layout == "packed.tif"), "uncompressed pixels are read directly"
    assert np.array_equal(
        open_cube(path).using([1, 4, 29]).read(Window(3, 11, 30, 25)).stored, counts[3:33, 11:36, [1, 4, 29]]
    )
    monkeypatch.setattr("mtmf_qgis.io.rasters.cube.RUN_VALUES", 5000)
    assert np.array_equal(open_cube(path).read(Window(2, 5, 31, 6)).stored, counts[2:33, 5:11])
    x = np.where((counts == -9999).any(axis=2, keepdims=True) | ~counts.any(axis=2, keepdims=True), np.nan, counts)
    pixels, shifts = (v[np.isfinite(v[..., 0])] for v in (x, x[1:, 1:] - (x[1:, :-1] + x[:-1, 1:]) / 2))
    expected = eigh(np.cov(pixels.T), np.cov(shifts.T) / 1.5)[0][::-1]
    for job in (m.Job(), m.Job(workers=1, block_values=8000), m.Job(workers=5, block_values=20_000)):
        assert eigenvalues(path, job) == pytest.approx(expected, rel=1e-8)


@given(randoms)
def test_a_tiff_by_band_is_read_rightly_in_whatever_order_its_blocks_were_written(tmp_path_factory, random):
    height, width, count = random.integers((4, 20, 3), 60).tolist()
    values, path = random.normal(size=(count, height, width)).astype("f4"), tmp_path_factory.mktemp("tiff") / "a.tif"
    blocks = ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=32"] if random.random() < 0.5 else ["BLOCKYSIZE=3"]
    flavour = [f"BIGTIFF={random.choice(['YES', 'NO'])}", f"ENDIANNESS={random.choice(['BIG', 'LITTLE'])}"]
    options = ["INTERLEAVE=BAND", *blocks, *flavour]
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), width, height, count, gdal.GDT_Float32, options)
    for top in random.permutation(range(0, height, 12)).tolist():
        for band in random.permutation(count).tolist():
            dataset.GetRasterBand(band + 1).WriteArray(values[band, top : top + 12], 0, top)
        dataset.FlushCache()
    del dataset
    cube, bands = open_cube(path), random.permutation(count)[:3]
    top, left = random.integers((height, width)).tolist()
    window = Window(top, left, *random.integers(1, (height - top + 1, width - left + 1)).tolist())
    assert cube.layout is not None
    assert np.array_equal(cube.using(bands).read(window).stored, np.moveaxis(values[bands], 0, 2)[window.slices])


def test_big_endian_envi_with_an_offset_chosen_by_its_header_and_through_a_vrt(run, tmp_path, counts):
    (tmp_path / "a.img").write_bytes(b"x" * 100 + np.moveaxis(counts, 2, 1).astype(">i2").tobytes())
    (tmp_path / "a.hdr").write_text(
        "ENVI\nsamples = 50\nlines = 40\nbands = 30\nheader offset = 100\ndata type = 2\ninterleave = bil\nbyte order "
        "= 1\ndata ignore value = -9999\n"
    )
    gdal.Translate(str(tmp_path / "v.vrt"), str(tmp_path / "a.img"), format="VRT")
    expected = eigenvalues(write_raster(tmp_path / "b.tif", counts, nodata=-9999))
    for name in ("a.hdr", "v.vrt"):
        assert run("mnf", INPUT=tmp_path / name, OUTPUT=".tif").summary["eigenvalues"] == pytest.approx(expected)


def test_float32_on_a_large_scene_keeps_mf_within_a_thousandth(data, tmp_path, monkeypatch):
    from mtmf_qgis.passes import statistics

    def scores(name):
        m.mtmf(
            data / "jasper/jasper.bil",
            m.Spectra(data / "jasper/endmembers.csv"),
            tmp_path / name,
            components=m.Components(20),
        )
        return read(tmp_path / name)[..., ::2]

    exact = scores("a.tif")
    monkeypatch.setattr(statistics, "_FLOAT32_FROM", 0)
    assert 0 < np.abs(scores("b.tif") - exact).max() < 1e-3


def test_every_wavelength_convention(data):
    files = [path for path in (data / "wavelengths").iterdir() if path.suffix != ".xml"]
    assert len(files) == 11
    for path in files:
        bands = open_cube(path).all_bands
        assert (
            bands.wavelengths is None if "no_info" in path.name else bands.wavelengths == pytest.approx([400, 500])
        ), path
        assert bands.fwhm == pytest.approx([10, 20]) if "fwhm" in path.name else bands.fwhm is None, path


def test_wavelengths_from_band_names_or_a_file_reach_an_envi_output(run, tmp_path):
    cube, wavelengths, *_ = mixtures()
    named = write_raster(tmp_path / "a.tif", cube, names=[f"B{i} ({w / 1000} µm)" for i, w in enumerate(wavelengths)])
    listed = write_spectra(tmp_path / "w.csv", range(1, 31), "band", centre=wavelengths)
    for source in ({"INPUT": named}, {"INPUT": write_raster(tmp_path / "b.tif", cube), "WAVELENGTHS": listed}):
        components = run("mnf", **source, BAD_BANDS="1-2", COMPONENTS=28, OUTPUT=".bil").OUTPUT
        restored = run("inversemnf", INPUT=components, OUTPUT=".bsq").OUTPUT
        assert open_cube(restored).all_bands.wavelengths == pytest.approx(wavelengths[2:])
        assert gdal.Open(restored).GetDriver().ShortName == "ENVI"
        np.testing.assert_allclose(read(restored), cube[..., 2:], atol=1e-5)


def test_no_data_that_is_set_only_in_qgis(run, tmp_path, counts):
    from qgis.core import QgsRasterLayer, QgsRasterRange

    layer = QgsRasterLayer(write_raster(tmp_path / "a.tif", counts), "cube")
    for band in range(1, 31):
        layer.dataProvider().setUserNoDataValue(band, [QgsRasterRange(-9999, -9999)])
    result = run("mnf", INPUT=layer, OUTPUT=".tif")
    assert result.summary["eigenvalues"] == pytest.approx(
        eigenvalues(write_raster(tmp_path / "b.tif", counts, nodata=-9999))
    )


def test_a_mask_may_be_polygons_or_a_raster_on_another_grid(run, tmp_path):
    cube = mixtures()[0]
    coarse = np.zeros((9, 9), np.uint8)
    coarse[1:3, 1:4] = 1
    masks = (
        write_raster(tmp_path / "m.tif", coarse, (UTM[0] - 100, 100, 0, UTM[3] + 100, 0, -100)),
        write_layer(tmp_path / "m.gpkg", [box(0, 0, 20, 30)], to_epsg=4326),
    )
    for mask in masks:
        result = run("mnf", INPUT=write_raster(tmp_path / "a.tif", cube), MASK=mask, OUTPUT=".tif")
        assert result.summary["eigenvalues"] == pytest.approx(
            eigenvalues(write_raster(tmp_path / "b.tif", cube[:20, :30]))
        )
        assert np.isfinite(read(result.OUTPUT)[..., 0]).sum() == 600


@pytest.mark.parametrize("kind", ["rotated", "control points"])
def test_odd_georeferencing_places_regions_and_is_kept(run, tmp_path, kind):
    from scenes import point

    rotated = (500_000, 8, 6, 4_000_000, 6, -8)
    image = write_raster(tmp_path / "a.tif", mixtures()[0], rotated if kind == "rotated" else None)
    if kind != "rotated":
        corners = [
            gdal.GCP(*gdal.ApplyGeoTransform(rotated, c, r), 0, c, r) for c, r in ((0, 0), (50, 0), (0, 40), (50, 40))
        ]
        gdal.Open(image, gdal.GA_Update).SetGCPs(corners, reference(32633).ExportToWkt())
    output = run(
        "mtmf", INPUT=image, TARGET_REGIONS=write_layer(tmp_path / "r.gpkg", [point(7, 31, rotated)]), OUTPUT=".tif"
    ).OUTPUT
    assert read(output)[7, 31] == pytest.approx([1, 0], abs=1e-4)
    assert gdal.Open(output).GetGeoTransform() == rotated if kind == "rotated" else gdal.Open(output).GetGCPCount() == 4


def truncated(path, **how):
    write_raster(path, mixtures()[0], **how)
    path.write_bytes(path.read_bytes()[:200_000])
    return path


def million_bands(path):
    path.write_bytes(b"\0" * 100)
    path.with_suffix(".hdr").write_text(
        "ENVI\nsamples = 9\nlines = 9\nbands = 1000000\ndata type = 4\ninterleave = bsq\n"
    )
    return path


def container(path):
    for table in ("first", "second"):
        write_raster(
            path, np.ones((9, 9), np.uint8), driver="GPKG", options=[f"RASTER_TABLE={table}", "APPEND_SUBDATASET=YES"]
        )
    return path


BAD_IMAGES = {
    "does not exist": lambda folder: folder / "missing.tif",
    "truncated": lambda folder: truncated(folder / "a.bil", driver="ENVI"),
    "truncated: it ends before": lambda folder: truncated(folder / "a.tif"),
    "only one usable band": lambda folder: write_raster(folder / "a.tif", mixtures()[0][..., 0]),
    "no valid pixels": lambda folder: write_raster(folder / "a.tif", np.zeros((20, 20, 5))),
    "1,000,000 bands; the limit": lambda folder: million_bands(folder / "a.bsq"),
    "container of subdatasets": lambda folder: container(folder / "a.gpkg"),
    "on the web": lambda folder: "https://127.0.0.1:9/cube.tif",
}


@pytest.mark.parametrize("message", BAD_IMAGES)
def test_a_bad_image_gets_a_message_and_leaves_nothing(run, tmp_path, message):
    with refused(f"({message})"):
        run(
            "mnf",
            INPUT=BAD_IMAGES[message](tmp_path),
            OUTPUT=tmp_path / "out" / "mnf.tif",
            REPORT=tmp_path / "out" / "r.html",
        )
    assert not list(Path(tmp_path / "out").glob("*"))


def test_a_web_layer_is_told_what_to_do(run, tmp_path):
    from qgis.core import QgsRasterLayer

    tiles = QgsRasterLayer(f"type=xyz&url=file://{tmp_path}/%7Bz%7D/%7Bx%7D/%7By%7D.png", "tiles", "wms")
    with refused("web service.*Download"):
        run("mnf", INPUT=tiles, OUTPUT=".tif")
