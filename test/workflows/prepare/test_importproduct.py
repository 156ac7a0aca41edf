import shutil
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

import mtmf_qgis as m
import product_files as files
from mtmf_qgis.io.gdal_calls import crs_name
from mtmf_qgis.io.rasters.reading.opening import open_cube
from scenes import contents, point, read, refused, warned, write_layer, write_raster, write_spectra

SENSORS = ["enmap", "desis", "emit", "prisma", "neon", "tanager", "aviris", "aviris_3"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "product").mkdir()
    return tmp_path / "product"


def value_at(path, x, y):
    column, row = gdal.ApplyGeoTransform(gdal.InvGeoTransform(gdal.Open(path).GetGeoTransform()), x, y)
    return read(path)[int(row), int(column)]


@pytest.mark.parametrize("sensor", SENSORS)
def test_a_product_goes_from_import_to_a_map_with_its_target_in_the_right_place(run, folder, tmp_path, sensor):
    given = getattr(files, sensor)(folder)
    before = contents(folder)
    result = run(
        "importproduct",
        INPUT=folder if sensor in SENSORS[::2] else given,
        OUTPUT=".tif",
        QUALITY=".tif",
        REPORT=".html",
    )
    assert contents(folder) == before
    assert not result.summary["warnings"]
    assert result.summary["date"]
    cube, values = open_cube(result.OUTPUT), read(result.OUTPUT)
    np.testing.assert_allclose(cube.grid.transform, files.GRID, atol=1e-6)
    assert crs_name(cube.grid.crs) == "EPSG:32633"
    np.testing.assert_allclose(cube.all_bands.wavelengths, files.WAVELENGTHS)
    np.testing.assert_allclose(values[16:-1, :, cube.used], files.CUBE[16:-1, :, cube.used], atol=1e-4)
    assert np.isnan(values[-1]).all() or sensor == "emit"
    masked = sensor in ("enmap", "desis", "emit", "tanager")
    assert np.isnan(values[:4, :5]).all() == masked
    assert np.array_equal(read(result.QUALITY)[..., 0] == 1, files.CLOUD * masked)
    assert (cube.n_bands == 60) == (sensor == "desis")

    cells = np.random.default_rng(0).permutation(np.arange(16 * 40, 47 * 40))[:50]
    cover = 100 * files.ABUNDANCES[..., 0]
    plots = write_layer(
        tmp_path / "p.gpkg", [point(*divmod(c, 40), files.GRID) for c in cells], cover=cover.ravel()[cells]
    )
    target = write_spectra(tmp_path / "t.csv", files.WAVELENGTHS, first=files.ENDMEMBERS[0])
    mapped = run(
        "maptarget",
        INPUT=result.OUTPUT,
        TARGET_SPECTRA=target,
        PLOTS=plots,
        COVER_FIELD="cover",
        PRESENCE_THRESHOLD=25,
        LEARNERS=[3],
        FOLDS=3,
        OUTPUT=".tif",
    )
    assert np.mean(read(mapped.OUTPUT)[16:-1, :, 0] == (cover[16:-1] >= 25)) > 0.97


@pytest.mark.parametrize("sensor", ["emit", "prisma", "neon", "tanager", "aviris_3"])
def test_other_algorithms_point_to_the_import(run, folder, sensor):
    with refused("importproduct"):
        run("mnf", INPUT=getattr(files, sensor)(folder), OUTPUT=".tif")


def test_enmaps_own_image_is_read_with_its_metadata_and_its_xml_is_not(run, folder, tmp_path):
    target = write_spectra(tmp_path / "t.csv", files.WAVELENGTHS, first=files.ENDMEMBERS[0])
    scores = read(run("mtmf", INPUT=files.enmap(folder), TARGET_SPECTRA=target, OUTPUT=".tif").OUTPUT)[:-1, :, 0]
    assert np.corrcoef(scores.ravel(), files.ABUNDANCES[:-1, :, 0].ravel())[0, 1] > 0.98
    with refused("importproduct"):
        run("mnf", INPUT=folder / f"{files.ENMAP}-METADATA.XML", OUTPUT=".tif")


def test_an_order_of_nested_archives_is_cut_to_an_extent_with_its_clouds_kept(run, folder, tmp_path):
    files.enmap(folder)
    with tarfile.open(tmp_path / "order.tar.gz", "w:gz") as order:
        order.add(shutil.make_archive(tmp_path / "scene", "zip", tmp_path, "product"), "dims/scene.ZIP")
    extent = f"{files.LEFT + 30},{files.LEFT + 300},{files.TOP - 900},{files.TOP} [EPSG:32633]"
    result = run(
        "importproduct",
        INPUT=tmp_path / "order.tar.gz",
        EXTENT=extent,
        MASK_CLOUDS=False,
        OUTPUT=".tif",
        QUALITY=".tif",
    )
    np.testing.assert_allclose(read(result.OUTPUT)[..., 0], files.CUBE[:30, 1:10, 0], atol=1e-4)
    assert read(result.QUALITY)[[0, 10, 20, 29], 0, 0].tolist() == [1, 3, 5, 0]
    assert result.summary["bands_dropped"] == [29, 30, 31]
    assert not list(tmp_path.glob(".partial*"))
    with refused("EXTENT lies outside the product"):
        run("importproduct", INPUT=folder, EXTENT="0,1,0,1 [EPSG:4326]", OUTPUT=".tif")


def test_what_cannot_be_imported_is_named_with_what_to_fetch(run, folder, tmp_path):
    def message(path):
        with pytest.raises(m.MtmfError) as error:
            m.import_product(path, tmp_path / "out.tif")
        return str(error.value)

    assert "PRISMA L2C" in message(files.prisma(tmp_path, "L2C"))
    for name, words in (
        ("PACE_OCI.20240501T165311.L2.SFREFL.V3.nc", "PACE"),
        (files.EMIT.format("RAD").replace("L2A", "L1B"), "Fetch EMIT_L2A_RFL"),
        (files.ENMAP.replace("L2A", "L1C") + "-METADATA.XML", "Fetch the L2A"),
    ):
        (tmp_path / name).touch()
        assert words in message(tmp_path / name)
    for whole in (
        files.neon(tmp_path),
        files.emit(tmp_path),
        Path(files.enmap(folder)),
        Path(shutil.make_archive(tmp_path / "a", "zip", folder)),
    ):
        whole.write_bytes(whole.read_bytes()[: whole.stat().st_size // 2])
        assert any(word in message(whole) for word in ("cut off", "truncated"))
    (folder / f"{files.ENMAP}-METADATA.XML").unlink()
    assert "METADATA.XML, with the wavelengths and the scale, is not beside it" in message(folder)
    assert not (tmp_path / "out.tif").exists()


def test_archives_and_xml_stay_in_bounds(folder, tmp_path):
    files.enmap(folder)
    (tmp_path / "out").mkdir()
    with zipfile.ZipFile(tmp_path / "climbing.zip", "w") as archive:
        for path in folder.iterdir():
            archive.writestr(f"../../{path.name}", path.read_bytes())
    before = contents(tmp_path)
    m.import_product(tmp_path / "climbing.zip", tmp_path / "out/cube.tif")
    assert set(contents(tmp_path)) - set(before) == {str(tmp_path / "out/cube.tif")}
    with (
        zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("zeros", "w") as file,
    ):
        for _ in range(310):
            file.write(bytes(1_000_000))
    with pytest.raises(m.MtmfError, match="far more than any product"):
        m.import_product(tmp_path / "bomb.zip", tmp_path / "out/cube.tif")
    gdal.Translate(str(folder / f"{files.ENMAP}-QL_QUALITY_SNOW.TIF"), str(tmp_path / "out/cube.tif"), format="VRT")
    with pytest.raises(m.MtmfError, match="empty or no image"):
        m.import_product(folder, tmp_path / "out/cube.tif")
    (folder / f"{files.ENMAP}-METADATA.XML").write_text('<!DOCTYPE a [<!ENTITY b SYSTEM "secret.txt">]><a>&b;</a>')
    with pytest.raises(m.MtmfError, match="DTD"):
        m.import_product(folder, tmp_path / "out/cube.tif")


def test_cancel_leaves_nothing(folder, tmp_path):
    seen = []
    with pytest.raises(m.Cancelled):
        m.import_product(
            files.neon(folder),
            tmp_path / "o.tif",
            job=m.Job(block_values=5000, on_progress=seen.append, is_cancelled=lambda: len(seen) > 2),
        )
    assert list(tmp_path.iterdir()) == [folder]


def test_emits_real_lookup_table_places_the_swath_and_its_repeats_do_not_shrink_the_noise(run, data, folder):
    import h5py

    mask = Path(shutil.copy(next((data / "sensors/emit").glob("*MASK*")), folder / files.EMIT.format("MASK")))
    with h5py.File(mask) as file:
        lookup, aerosol = (
            (file["location/glt_y"][:], file["location/glt_x"][:], file.attrs["geotransform"]),
            file["mask"][..., 5],
        )
    swath = np.random.default_rng(0).normal(0.3, 0.01, (200, 200, 60))
    swath[..., 0] = aerosol
    result = run("importproduct", INPUT=files.emit(folder, lookup, swath), MASK_CLOUDS=False, OUTPUT=".tif")
    assert read(result.OUTPUT).shape == (318, 354, 60)
    assert np.isfinite(read(result.OUTPUT)[..., 1]).sum() == 57_130
    assert value_at(result.OUTPUT, 61.721780, 36.337117)[0] == pytest.approx(0.247161, abs=1e-6)
    assert np.median(
        run("mnf", INPUT=result.OUTPUT, BAD_BANDS="1", OUTPUT=".tif").summary["eigenvalues"]
    ) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("options", [[], ["TILED=YES", "BLOCKXSIZE=32", "BLOCKYSIZE=32", "COMPRESS=LZW"]])
def test_white_noise_keeps_eigenvalues_of_one_after_resampling_by_nearest_neighbour(tmp_path, options):
    at = (np.arange(200) / 1.7).astype(int)
    image = write_raster(
        tmp_path / "a.tif", np.random.default_rng(0).normal(5, 1, (120, 120, 10))[at][:, at], options=options
    )
    assert np.mean(m.mnf(image, None, job=m.Job(block_values=20_000))["eigenvalues"]) == pytest.approx(1, abs=0.02)


def test_the_real_samples_give_their_right_values(run, data, folder):
    def imported(path):
        result = run("importproduct", INPUT=path, OUTPUT=".tif", QUALITY=".tif")
        return result, open_cube(result.OUTPUT)

    result, cube = imported(data / "sensors/neon/ex.h5")
    np.testing.assert_allclose(value_at(result.OUTPUT, 257005.5, 4111997.5)[[49, 99]], [0.02, 0.1216], atol=1e-6)
    assert (crs_name(cube.grid.crs), len(cube.all_bands)) == ("EPSG:32611", 426)
    result, cube = imported(data / "sensors/aviris")
    assert value_at(result.OUTPUT, 736599.96, 4078110.44)[49] == pytest.approx(0.192881, abs=1e-6)
    assert (crs_name(cube.grid.crs), cube.n_bands) == ("EPSG:32612", 432 - 59)
    assert result.summary["pixels"] * cube.grid.pixel_size() ** 2 == pytest.approx(40 * 2.7**2, rel=0.05), (
        "60 of the 100 pixels are fill"
    )
    result, _ = imported(next((data / "sensors/emit").glob("*RFL*")))
    np.testing.assert_allclose(read(result.OUTPUT)[2, 5], [0.030132, 0.136242, 0.183405], atol=1e-6)
    assert warned(result, "lost its lookup table")

    # The real metadata are of 218 bands, and the real image of 224.
    shutil.copytree(
        next((data / "sensors/enmap").glob("ENMAP01*")), folder, dirs_exist_ok=True, copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    with zipfile.ZipFile(next((data / "sensors/enmap").glob("*.zip"))) as archive:
        text = archive.read(next(name for name in archive.namelist() if name.endswith("XML"))).decode()
    metadata = Path(str(next(folder.glob("*SPECTRAL*"))).replace("SPECTRAL_IMAGE.TIF", "METADATA.XML"))
    metadata.write_text(text)
    with refused("224 bands, but its metadata describe 218"):
        imported(folder)
    more = "".join(
        f"<bandID><wavelengthCenterOfBand>{2440 + n}</wavelengthCenterOfBand><FWHMOfBand>8</FWHMOfBand>"
        "<GainOfBand>0.0001</GainOfBand><OffsetOfBand>0</OffsetOfBand></bandID>"
        for n in range(6)
    )
    metadata.write_text(text.replace("</bandCharacterisation>", more + "</bandCharacterisation>"))
    result, cube = imported(folder)
    np.testing.assert_allclose(value_at(result.OUTPUT, 694860, 4561620)[[0, 49]], [0.0254, 0.0034], atol=1e-6)
    assert result.summary["bands_dropped"] == [*range(127, 142), *range(161, 168)]
    assert (cube.all_bands.wavelengths[0], result.summary["warnings"]) == (423.03, [])
