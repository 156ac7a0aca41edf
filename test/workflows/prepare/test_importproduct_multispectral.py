import re
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

import band_products as files
import mtmf_qgis as m
from mtmf_qgis.io.rasters.reading.dates import stated_date
from mtmf_qgis.io.rasters.reading.opening import open_cube
from scenes import contents, point, read, refused, warned, write_layer, write_raster, write_spectra

SHAPE = (files.ROWS, files.COLUMNS)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "product").mkdir()
    return tmp_path / "product"


@pytest.fixture
def imported(tmp_path):
    """The values and the summary, by the Python API."""

    def run_import(path, **options):
        summary = m.import_product(path, tmp_path / "out.tif", quality=tmp_path / "quality.tif", **options)
        return read(tmp_path / "out.tif"), summary

    return run_import


def assert_bands(path, bands):
    found = open_cube(path).all_bands
    assert found.names == tuple(bands)
    np.testing.assert_allclose(found.wavelengths, [centre for centre, _ in bands.values()], atol=1)
    np.testing.assert_allclose(found.fwhm, [width for _, width in bands.values()], atol=2)


def test_the_real_landsat_product_gives_its_right_values_from_any_file_or_its_archive(run, data, imported, tmp_path):
    product = data / "multispectral/landsat8"
    result = run("importproduct", INPUT=next(product.glob("*_B4.TIF")), OUTPUT=".tif", REPORT=".html")
    values = read(result.OUTPUT)
    assert np.isfinite(values).sum(axis=(0, 1)).tolist() == [21_334] * 7
    np.testing.assert_allclose(values[194, 185, 3:5], [0.0460425, 0.364575], atol=1e-7)
    assert_bands(result.OUTPUT, files.LANDSAT_8)
    assert (result.summary["title"], result.summary["warnings"]) == ("Landsat 8 L2, 2019-12-01", [])
    assert result.summary["cloud_share"] == pytest.approx(0.8102, abs=0.04), "the MTL's, without a cloud's margin"
    archive = shutil.make_archive(tmp_path / "LC08_L2SP_008059_20191201_20200825_02_T1", "tar", product)
    for given in (product, archive, *product.glob("*MTL*"), *product.glob("*QA_PIXEL*")):
        np.testing.assert_array_equal(imported(given)[0], values)


@pytest.mark.parametrize(
    ("metadata", "offset", "ending", "date"),
    [("MTD_MSIL2A.xml", -1000, ".jp2", "2023-08-21"), ("MTD_MSIL2A_baseline_0212.xml", 0, ".tif", "2019-02-12")],
)
def test_sentinel_2_on_real_metadata_gives_the_planted_reflectance(run, data, folder, metadata, offset, ending, date):
    text = (data / "multispectral/sentinel2" / metadata).read_text(encoding="utf-8")
    safe = files.sentinel(folder, text, offset, ending=ending)
    before = contents(folder)
    result = run("importproduct", INPUT=next(safe.rglob("*B04_10m*")), OUTPUT=".tif", REPORT=".html")
    np.testing.assert_allclose(read(result.OUTPUT), files.planted(files.SENTINEL), atol=6e-5)
    assert open_cube(result.OUTPUT).grid.transform == files.grid(20)
    assert_bands(result.OUTPUT, files.SENTINEL)
    assert (result.summary["date"], result.summary["warnings"]) == (date, [])
    assert contents(folder) == before


def test_each_sentinel_2_band_has_its_own_offset_whichever_part_is_given(folder, imported, tmp_path):
    offsets = {"B2": -1100, "B8": -1200, "B8A": -1300, "B11": -1400, "B12": -1500}
    safe = files.sentinel(folder, files.sentinel_metadata(offsets), offsets)
    archive = shutil.make_archive(tmp_path / "S2A.SAFE", "zip", folder)
    layers = (
        f"SENTINEL2_L2A:{safe}/MTD_MSIL2A.xml:10m:EPSG_32633",
        f"SENTINEL2_L2A:/vsizip/{archive}/{safe.name}/MTD_MSIL2A.xml:20m:EPSG_32633",
    )
    for given in (folder, safe, safe / "GRANULE", safe / "manifest.safe", next(safe.rglob("*SCL*")), archive, *layers):
        np.testing.assert_allclose(imported(given)[0], files.planted(files.SENTINEL), atol=6e-5)


def test_sentinel_2s_classes_and_saturation_are_masked(folder, imported, tmp_path):
    classes = np.full(SHAPE, 4)
    classes[0, :12] = range(12)

    def edit(layer, stored):
        if layer == "B08_10m":
            stored[10, 11], stored[21, 20] = 65_535, 0
        if layer == "B11_20m":
            stored[6, 6], stored[11, 11] = 65_535, 0

    safe = files.sentinel(folder, classes=classes, edit=edit)
    bad = [(0, 0), (0, 1), (5, 5), (6, 6), (10, 10), (11, 11)]
    for mask_clouds, clouds in ((False, []), (True, [(0, 3), (0, 8), (0, 9), (0, 10)])):
        values, summary = imported(safe, mask_clouds=mask_clouds)
        assert list(zip(*np.nonzero(np.isnan(values).all(axis=2)))) == sorted(bad + clouds)
        assert np.isnan(values).sum() == 10 * len(bad + clouds)
    assert read(tmp_path / "quality.tif")[0, :12, 0].tolist() == [255, 7, 0, 3, 0, 0, 5, 0, 1, 1, 2, 4]
    assert (summary["saturated_pixels"], summary["pixels"], summary["warnings"]) == (3, 48 * 40 - 3, [])


def test_sentinel_2s_bands_of_10_m_alone_keep_their_pixels(folder, imported):
    classes = np.full(SHAPE, 4)
    classes[3, 4] = 9
    values, _ = imported(files.sentinel(folder, classes=classes), wavelength_range="490-670; 830-840")
    expected = np.dstack([files.finer(files.planted(files.SENTINEL)[..., band]) for band in (0, 1, 2, 6)])
    expected[6:8, 8:10] = np.nan
    np.testing.assert_allclose(values, expected, atol=6e-5)


def test_an_extent_reads_only_its_own_tiles_and_a_cut_off_image_is_refused(folder, imported):
    safe = files.sentinel(folder, ending=".jp2")
    expected, job = files.planted(files.SENTINEL), m.Job(block_values=1)
    across = (files.LEFT + 20 * 21, files.TOP - 20 * 45, files.LEFT + 20 * 37, files.TOP - 20 * 19)
    np.testing.assert_allclose(imported(safe, extent=across, job=job)[0], expected[19:45, 21:37], atol=6e-5)
    # The cut takes the end of the last tile.
    for name in ("*B08_10m.jp2", "*B12_20m.jp2"):
        image = next(safe.rglob(name))
        whole = image.read_bytes()
        image.write_bytes(whole[:-60])
        corner = (files.LEFT + 20, files.TOP - 20 * 20, files.LEFT + 20 * 20, files.TOP - 40)
        np.testing.assert_allclose(imported(safe, extent=corner)[0], expected[2:20, 1:20], atol=6e-5)
        with pytest.raises(m.MtmfError, match=f"{image.name} .*cut off.* again"):
            imported(safe)
        image.write_bytes(whole)


@pytest.mark.parametrize(
    ("product", "bands"),
    [
        ("LC09_L2SR_193023_20220724_20230406_02_T2", files.LANDSAT_8),
        ("LT05_L2SP_193023_20100724_20200823_02_T1", files.LANDSAT_5),
    ],
)
def test_landsats_bands_bits_and_level_2_scale(folder, imported, tmp_path, product, bands):
    quality, saturation = np.full(SHAPE, 1 << 6), np.zeros(SHAPE)
    quality[0, :8] = 1 << np.arange(8)
    # Bands 1 and 7 are saturated, and then the cirrus band, which is not imported.
    saturation[1, :3] = 1, 1 << 6, 1 << 8
    values, summary = imported(files.landsat(folder, product, bands, quality, saturation))
    expected = files.planted(bands)
    expected[0, :5] = expected[1, :2] = np.nan
    np.testing.assert_allclose(values, expected, atol=2e-5)
    assert read(tmp_path / "quality.tif")[0, :8, 0].tolist() == [255, 1, 2, 1, 3, 4, 0, 5]
    assert_bands(tmp_path / "out.tif", bands)
    assert (summary["sensor"], summary["warnings"]) == (f"Landsat {product[3]} L2", [])


@pytest.mark.parametrize(("version", "margin"), [(4, 0), (3, 3)])
def test_asters_two_telescopes_come_onto_one_grid(folder, imported, tmp_path, version, margin):
    first = files.aster(folder, version=version, margin=margin)
    for given in (first, folder):
        values, summary = imported(given)
        np.testing.assert_allclose(values, files.planted(files.ASTER), atol=6e-4)
    assert_bands(tmp_path / "out.tif", files.ASTER)
    assert (summary["date"], summary["cloud_share"], summary["warnings"]) == ("2006-09-28", None, [])


def test_an_aster_scene_along_its_orbit_is_turned_north_up(folder, imported, tmp_path):
    cos, sin = 30 * np.cos(0.15), 30 * np.sin(0.15)
    turned = (files.LEFT, cos, -sin, files.TOP, -sin, -cos)
    values, _ = imported(files.aster(folder, transform=turned))
    rows, columns = np.nonzero(np.isfinite(values[..., 0]))
    north_up = open_cube(tmp_path / "out.tif").grid.transform
    places = (gdal.ApplyGeoTransform(north_up, column + 0.5, row + 0.5) for row, column in zip(rows, columns))
    across, down = np.array([gdal.ApplyGeoTransform(gdal.InvGeoTransform(turned), *xy) for xy in places], int).T
    np.testing.assert_allclose(values[rows, columns], files.planted(files.ASTER)[down, across], atol=6e-4)
    assert len(set(zip(down, across))) == files.ROWS * files.COLUMNS


def test_asters_dead_swir_bands_are_left_out_and_a_declared_scale_counts(folder, imported):
    first = files.aster(folder, "05012008")
    dataset = gdal.Open(str(first), gdal.GA_Update)
    dataset.GetRasterBand(1).SetScale(0.0005)
    dataset = None
    values, summary = imported(first)
    expected = np.dstack([files.finer(files.planted(files.ASTER)[..., band]) for band in range(3)])
    np.testing.assert_allclose(values, expected * [0.5, 1, 1], atol=6e-4)
    assert "SWIR bands failed in April 2008" in summary["warnings"][0]


@pytest.mark.parametrize(("sensor", "size"), [("sentinel", 20), ("landsat", 30), ("aster", 30)])
def test_a_product_is_mapped_from_a_library_spectrum_and_with_plots(run, folder, tmp_path, sensor, size):
    cube = run("importproduct", INPUT=getattr(files, sensor)(folder), OUTPUT=".tif").OUTPUT
    target = write_spectra(tmp_path / "t.csv", files.WAVELENGTHS, first=files.ENDMEMBERS[0])
    cover = 100 * files.ABUNDANCES[..., 0]
    # Mixtures of four materials span three components.
    alone = run("maptarget", INPUT=cube, TARGET_SPECTRA=target, COMPONENTS=3, OUTPUT=".tif", SCORES=".tif")
    assert np.corrcoef(read(alone.SCORES)[..., 0].ravel(), cover.ravel())[0, 1] > 0.95
    cells = np.random.default_rng(0).permutation(cover.size)[:50]
    places = [point(*divmod(cell, files.COLUMNS), files.grid(size)) for cell in cells]
    plots = write_layer(tmp_path / "p.gpkg", places, cover=cover.ravel()[cells])
    survey = {"PLOTS": plots, "COVER_FIELD": "cover", "PRESENCE_THRESHOLD": 25, "LEARNERS": [3], "FOLDS": 3}
    mapped = run("maptarget", INPUT=cube, TARGET_SPECTRA=target, OUTPUT=".tif", **survey)
    assert np.mean(read(mapped.OUTPUT)[..., 0] == (cover >= 25)) > 0.95


def test_a_part_that_is_missing_changed_or_cut_off_is_named_with_what_to_do(folder, imported, tmp_path):
    def message(path):
        with pytest.raises(m.MtmfError) as error:
            imported(path)
        return str(error.value)

    safe, mtl, aster = files.sentinel(folder / "s"), files.landsat(folder / "l"), files.aster(folder / "a")
    for kind, product in (("zip", safe), ("tar", mtl.parent), ("gztar", mtl.parent)):
        archive = Path(shutil.make_archive(tmp_path / "download", kind, product))
        archive.write_bytes(archive.read_bytes()[: archive.stat().st_size // 2])
        assert all(words in message(archive) for words in ("cut off", "Fetch it again"))
    for given, pattern in ((safe, "*B8A_20m*"), (mtl, "*B6.TIF"), (aster, "*B05.tif")):
        band = next(folder.rglob(pattern))
        whole = band.read_bytes()
        band.write_bytes(whole[: len(whole) // 2])
        assert all(words in message(given) for words in (band.name, "cut off", "again"))
        write_raster(band, np.full(SHAPE, 0.2, "f4"), files.grid(30))
        assert "changed after the download" in message(given)
        band.unlink()
        assert all(words in message(given) for words in (f"lacks 1 band file: {band.stem}", "whole product"))
    mtl.unlink()
    assert "_MTL.txt, with the scale and the offset, is not beside it" in message(mtl.parent)
    (safe / "MTD_MSIL2A.xml").rename(folder / "MTD_MSIL2A.xml")
    assert "MTD_MSIL2A.xml, with the scale and the offset, is not with it" in message(safe)
    assert not (tmp_path / "out.tif").exists()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("MTD_MSIL1C.xml", "Level 1C.*Fetch the Level 2A"),
        ("T33UUU_20230821T100601_B04.jp2", "Level 1C.*Fetch the Level 2A"),
        ("LC08_L1TP_008059_20191201_20200825_02_T1_B4.TIF", "Level 1.*Fetch the Collection 2 Level 2"),
        ("LM05_L1TP_008059_19851201_20200825_02_T2_MTL.txt", "MSS.*Fetch Level 2"),
        ("AST_L1T_00305032000040446_20150409135350_78838.hdf.xml", "Level 1.*Fetch AST_07XT"),
        ("AST_07_00409282006074522_20250531042133_SRF_SWIR_B04.tif", "crosstalk.*Fetch AST_07XT"),
        ("AST_07XT_00305152002062311_20190805061316_8698.hdf", "swath.*Fetch AST_07XT version 4"),
    ],
)
def test_other_levels_are_refused_with_what_to_fetch(folder, imported, name, words):
    (folder / name).touch()
    with pytest.raises(m.MtmfError, match=words):
        imported(folder / name)


def test_two_processings_of_one_scene_are_never_mixed(folder, imported, tmp_path):
    files.sentinel(folder / "old", files.sentinel_metadata(dict.fromkeys(files.SENTINEL, 0)), 0)
    safe = files.sentinel(folder / "new")
    with pytest.raises(m.MtmfError, match="holds 2 products"):
        imported(folder)
    with tarfile.open(tmp_path / "both.tar", "w") as archive:
        archive.add(folder, "order")
    with pytest.raises(m.MtmfError, match="several Sentinel-2 products"):
        imported(tmp_path / "both.tar")
    stray = shutil.copy(next(safe.rglob("*B04_20m*")), safe / "T33UUU_20190101T100601_B04_20m.tif")
    with pytest.raises(m.MtmfError, match="not of the scene"):
        imported(stray)


def test_an_overcast_scene_and_a_lost_cloud_mask_are_told(run, folder):
    classes = np.full(SHAPE, 9)
    classes[:9], classes[9:12] = 3, 10
    safe = files.sentinel(folder / "all", classes=classes)
    with refused("All of this Sentinel-2A L2A image is cloud or shadow.*Choose another date"):
        run("importproduct", INPUT=safe, OUTPUT=".tif")
    assert not run("importproduct", INPUT=safe, MASK_CLOUDS=False, OUTPUT=".tif").summary["warnings"]
    classes[0] = 4
    assert warned(run("importproduct", INPUT=files.sentinel(folder, classes=classes), OUTPUT=".tif"), "Nearly all")
    next(safe.rglob("*SCL*")).unlink()
    assert warned(run("importproduct", INPUT=safe, OUTPUT=".tif"), "Clouds are not masked")


def test_an_offset_that_the_provider_already_took_off_is_noticed(folder, imported):
    def vegetation_without_offset(layer, stored):
        if layer.startswith("B04"):
            stored[:20] = 300

    _, summary = imported(files.sentinel(folder, edit=vegetation_without_offset))
    assert "taken the offset out" in summary["warnings"][0]


def test_a_band_points_to_the_import_but_a_cube_among_the_products_files_is_an_image(run, folder):
    safe, mtl = files.sentinel(folder / "s"), files.landsat(folder / "l")
    for product, cube in (
        (next(safe.rglob("*B04_20m*")), safe / f"{files.SCENE}_stack.tif"),
        (mtl, Path(str(mtl).replace("MTL.txt", "SR.tif"))),
    ):
        with pytest.raises(m.MtmfError, match="importproduct"):
            m.mnf(product, None)
        run("importproduct", INPUT=product, OUTPUT=cube)
        assert m.mnf(cube, None)["eigenvalues"]


def test_the_layer_is_named_for_its_sensor_and_date(run, folder):
    from qgis.core import QgsProject

    run("importproduct", load=True, INPUT=files.landsat(folder), OUTPUT="TEMPORARY_OUTPUT")
    assert [layer.name() for layer in QgsProject.instance().mapLayers().values()] == ["Landsat 9 L2, 2022-07-24"]


@pytest.mark.parametrize("ending", [".tif", ".bsq"])
def test_the_date_stays_with_the_cube_when_it_is_prepared(folder, tmp_path, ending):
    cube, prepared = tmp_path / f"cube{ending}", tmp_path / f"prepared{ending}"
    m.import_product(files.landsat(folder), cube)
    m.prepare_cube(cube, prepared)
    assert stated_date(open_cube(cube)) == stated_date(open_cube(prepared)) == "2022-07-24"


def test_an_offset_that_would_be_applied_twice_or_never_is_doubted(folder, imported, tmp_path):
    edited = re.sub(r"<BOA_ADD_OFFSET.*?</BOA_ADD_OFFSET>", "", files.sentinel_metadata())
    edited = edited.replace("<SPACECRAFT", "<PROCESSING_BASELINE>05.09</PROCESSING_BASELINE><SPACECRAFT")
    assert "states no offset" in imported(files.sentinel(folder, edited))[1]["warnings"][0]
    assert "applied on top" in open_cube(m.Image(str(tmp_path / "out.tif"), offset=-0.1)).doubts[0]
    assert not open_cube(m.Image(str(tmp_path / "out.tif"), scale=1, offset=0)).doubts


def test_the_whole_world_as_the_extent_is_the_whole_product(folder, imported):
    values, _ = imported(files.landsat(folder), extent=(-180, -90, 180, 90), extent_crs="EPSG:4326")
    assert values.shape[:2] == SHAPE


def test_a_download_that_is_still_under_way_is_called_so(folder, imported):
    (folder / "S2A.zip.crdownload").write_bytes(b"PK")
    with pytest.raises(m.MtmfError, match="has not finished"):
        imported(folder / "S2A.zip.crdownload")
