"""Each reader on synthetic files in its vendor's layout, where a plausible reading would be wrong."""

import numpy as np
import pytest

import mtmf_qgis as m
import product_files as files
from mtmf_qgis.io.gdal_calls import crs_name
from mtmf_qgis.io.products.finding import open_spectral
from mtmf_qgis.io.rasters.reading.opening import open_cube
from scenes import read, write_raster

TIME = "20220827T060753"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "product").mkdir()
    return tmp_path / "product"


@pytest.fixture
def imported(tmp_path):
    def run_import(path):
        summary = m.import_product(path, tmp_path / "out.tif", quality=tmp_path / "quality.tif")
        return read(tmp_path / "out.tif"), summary

    return run_import


def test_prismas_bands_of_water_vapour_are_bad_whatever_its_flags_say(folder, imported):
    centres = files.WAVELENGTHS
    vapour = ((centres >= 1340) & (centres <= 1445)) | ((centres >= 1790) & (centres <= 1955))
    assert imported(files.prisma(folder))[1]["bands_dropped"] == (np.flatnonzero(vapour) + 1).tolist() != []


def test_desis_water_is_water(folder, imported, tmp_path):
    imported(files.desis(folder))
    assert np.array_equal(read(tmp_path / "quality.tif")[..., 0] == 5, np.roll(files.CLOUD, 20, 0))


@pytest.mark.parametrize(
    ("line", "sensor"),
    [("AV320250116t193840", "AVIRIS-3"), ("AV520250116t193840", "AVIRIS-5"), ("ang20250116t193840", "AVIRIS-NG")],
)
def test_any_file_of_an_aviris_scene_imports_that_scene(folder, imported, line, sensor):
    for number, gain in (("000", 1), ("005", 0.5), ("006", 0.25)):
        files.aviris_3(folder, f"{line}_{number}", gain)
    for ending in ("UNC_ORT.nc", "RFL_ORT_QL.tif"):
        (part := folder / f"{line}_005_L2A_OE_f6d5005c_{ending}").touch()
        values, summary = imported(part)
        np.testing.assert_allclose(values[:-1, :, 0], 0.5 * files.CUBE[:-1, :, 0], atol=1e-6)
    assert (summary["sensor"], summary["date"]) == (sensor, "2025-01-16")
    with pytest.raises(m.MtmfError, match="holds 3 products"):
        imported(folder)
    (part := folder / f"{line}_007_L2A_OE_f6d5005c_UNC_ORT.nc").touch()
    with pytest.raises(m.MtmfError, match="_007 is not beside it"):
        imported(part)


def test_any_file_of_an_aviris_run_imports_that_run(folder, imported):
    files.aviris(folder)
    files.aviris(folder, "f130522t01p00r12_corr_v1", 0.5)
    (part := folder / "f130522t01p00r12_h2o_v1").touch()
    values, summary = imported(part)
    np.testing.assert_allclose(values[:-1, :, 0], 0.5 * files.CUBE[:-1, :, 0], atol=1e-4)
    assert summary["date"] == "2013-05-22"
    with pytest.raises(m.MtmfError, match="holds 2 products"):
        imported(folder)


def test_of_two_images_of_one_aviris_run_none_is_taken_unasked(folder, imported):
    files.aviris(folder, "f130522t01p00r11_corr_v1")
    files.aviris(folder, "f130522t01p00r11_corr_v2", 0.5)
    with pytest.raises(m.MtmfError, match="several images"):
        imported(folder)
    values, _ = imported(folder / "f130522t01p00r11_corr_v2.hdr")
    np.testing.assert_allclose(values[:-1, :, 0], 0.5 * files.CUBE[:-1, :, 0], atol=1e-4)


def emit_mask(folder, name, row):
    """With one cloudy row of the map. Masks after 001 have it only in their newer flag."""
    titles = ["Cloud flag", "Aggregate Flag"] if name.startswith("001") else ["SpecTf-Cloud Flag", "Cloud Flag"]
    mask = np.zeros((files.COLUMNS, files.ROWS, 2), "f4")
    mask[:, row, 0] = 1
    sizes = {"downtrack": files.COLUMNS, "crosstrack": files.ROWS, "bands": 2}
    arrays = {"mask": (list(sizes), mask), "sensor_band_parameters/mask_bands": (["bands"], titles)}
    return files.write_netcdf(folder / f"EMIT_L2A_MASK_{name}.nc", sizes, arrays)


def test_emits_reflectance_gets_the_best_mask_of_its_version(folder, imported):
    def cloudy_rows(path):
        values, summary = imported(path)
        assert not summary["warnings"]
        return np.flatnonzero(np.isnan(values[..., 0]).all(axis=1)).tolist(), np.nanmax(values[..., 0])

    new = files.emit(folder, cube=np.full((40, 48, 60), 0.25) * np.random.default_rng(0).uniform(0.5, 1, (40, 48, 60)))
    new = new.rename(folder / f"EMIT_L2A_RFL_002_{TIME}.nc")
    old = files.emit(folder)
    first = emit_mask(folder, f"001_{TIME}_2223904_013", 1)
    emit_mask(folder, "003_20220827T060805", 9)
    assert cloudy_rows(new)[0] == [1], "a mask of another version is better than none"
    emit_mask(folder, f"002_{TIME}_2223904_013", 2)
    third = emit_mask(folder, f"003_{TIME}", 3)
    assert cloudy_rows(old) == cloudy_rows(first)
    assert cloudy_rows(new) == cloudy_rows(third)
    assert cloudy_rows(old)[0] == [2]
    assert cloudy_rows(new) == ([3], pytest.approx(0.25, abs=0.001))


@pytest.mark.parametrize("name", ["clipped.nc", files.EMIT.format("RFL").replace(".nc", "_ortho.nc")])
def test_a_gridded_and_clipped_emit_file_keeps_its_wavelengths_and_place(folder, imported, tmp_path, name):
    files.emit(folder)
    stored, good = files.CUBE.astype("f4"), (np.arange(60) != 29).astype("f4")
    stored[0, 0] = -9999
    sizes = {"latitude": files.ROWS, "longitude": files.COLUMNS, "wavelengths": 60}
    arrays = {
        "reflectance": (list(sizes), stored),
        "latitude": (["latitude"], 36 - 0.0005 * (np.arange(files.ROWS) + 0.5)),
        "longitude": (["longitude"], 61 + 0.0005 * (np.arange(files.COLUMNS) + 0.5)),
        "wavelengths": (["wavelengths"], files.WAVELENGTHS),
        "fwhm": (["wavelengths"], files.WIDTHS),
        "good_wavelengths": (["wavelengths"], good),
    }
    facts = {"instrument": "EMIT", "geotransform": [60.5, 0.0005, 0, 36.5, 0, -0.0005]}
    values, summary = imported(files.write_netcdf(folder / name, sizes, arrays, facts))
    cube = open_cube(tmp_path / "out.tif")
    np.testing.assert_allclose(cube.grid.transform, (61, 0.0005, 0, 36, 0, -0.0005), atol=1e-9)
    np.testing.assert_allclose([cube.all_bands.wavelengths, cube.all_bands.fwhm], [files.WAVELENGTHS, files.WIDTHS])
    np.testing.assert_allclose(values[1:, :, :29], files.CUBE[1:, :, :29], atol=1e-6)
    assert np.isnan(values[0, 0]).all()
    assert (crs_name(cube.grid.crs), summary["bands_dropped"]) == ("EPSG:4326", [30])
    assert [text[:21] for text in summary["warnings"]] == ["Clouds are not masked"]


def test_wyverns_image_needs_neither_an_import_nor_a_list(folder, imported):
    centres = [503, 510, 519, 535]
    image = folder / "wyvern_dragonette-001_20240930T070744_08fd7f5a.tiff"
    write_raster(image, files.CUBE[..., :4], wavelengths=centres, names=[f"Band_{centre}" for centre in centres])
    with pytest.raises(m.MtmfError, match="needs no import") as error:
        imported(folder)
    assert "WAVELENGTHS" not in str(error.value)
    assert open_spectral(image).all_bands.wavelengths.tolist() == centres


def test_pixxels_whole_numbers_are_reflectance_times_50000_with_or_without_an_import(folder, imported):
    image = folder / "FF01_00501045_20250312_L2A_20250314_0001.tif"
    write_raster(image, (abs(files.CUBE) * 50_000).round().astype("u2"), files.GRID)
    header = image.with_suffix(".hdr")
    header.write_text(
        f"ENVI\nsamples = {files.COLUMNS}\nlines = {files.ROWS}\nbands = 60\ndata type = 12\n"
        f"wavelength = {{{', '.join(map(str, files.WAVELENGTHS))}}}\n"
    )
    values, summary = imported(folder)
    np.testing.assert_allclose(values, abs(files.CUBE), atol=2e-5)
    assert (summary["date"], summary["warnings"]) == ("2025-03-12", [])
    np.testing.assert_allclose(open_spectral(image).scale, 2e-5)
    header.write_text(header.read_text() + "reflectance scale factor = 50000\n")
    np.testing.assert_allclose(open_spectral(image).scale, 2e-5, err_msg="a stated scale is applied once")
