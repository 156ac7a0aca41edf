"""Ordinary images and spectra that once gave a wrong map without a word."""

import struct

import numpy as np
import pytest
from osgeo import gdal

import mtmf_qgis as m
from mtmf_qgis.inputs.spectra import load_targets
from mtmf_qgis.io.rasters.grid import Window
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.passes.sampling import sample_pixels
from mtmf_qgis.run import running
from product_files import write_netcdf
from scenes import UTM, mixtures, read, refused, rms, warned, write_raster, write_spectra

CUBE, WAVELENGTHS, ENDMEMBERS, ABUNDANCES = mixtures(32, 36, 42)
WAVELENGTHS, FIELD = np.arange(400.0, 2500, 50), np.arange(350.0, 2501)
STORED = (CUBE * 10_000).round().astype("i2")
TARGET = np.interp(FIELD, WAVELENGTHS, ENDMEMBERS[0])


def listed(values):
    return "{" + ", ".join(f"{value:g}" for value in values) + "}"


def write_envi(path, values=STORED, order=(2, 0, 1), encoding="ascii", **keys):
    header = {"samples": 36, "lines": 32, "bands": 42, "data type": 2, "interleave": "bsq", "byte order": 0}
    header |= {"wavelength": listed(WAVELENGTHS), "fwhm": listed([50] * 42)} | keys
    values.transpose(order).tofile(path)
    lines = (f"{key} = {value}" for key, value in header.items() if value is not None)
    path.with_suffix(".hdr").write_bytes("\r\n".join(["ENVI", *lines, ""]).encode(encoding))
    return path


@pytest.fixture
def score(run, tmp_path):
    """mtmf, by default on the clean files. The result has its MF, and whether that is the clean run's."""
    given = {
        "INPUT": write_envi(tmp_path / "clean.bsq"),
        "TARGET_SPECTRA": write_spectra(tmp_path / "clean.csv", FIELD, target=TARGET),
    }
    clean = run("mtmf", **given, OUTPUT=".tif")
    assert not clean.summary["warnings"]

    def scored(image=None, **more):
        result = run("mtmf", **given | {"INPUT": image or given["INPUT"], "OUTPUT": ".tif"} | more)
        result.mf = read(result.OUTPUT)[..., 0]
        near = rms((result.mf - read(clean.OUTPUT)[..., 0])[np.isfinite(result.mf)]) < 0.03
        result.as_clean = near and not result.summary["warnings"]
        result.notes = " ".join(result.summary["notes"])
        return result

    return scored


def tiff(tmp_path, values, **more):
    path = write_raster(tmp_path / "a.tif", values, wavelengths=WAVELENGTHS, **more)
    dataset = gdal.Open(path, gdal.GA_Update)
    for band in range(42):
        dataset.GetRasterBand(band + 1).SetMetadataItem("fwhm", "50")
    return path


@pytest.mark.parametrize(
    ("values", "fill"),
    [(CUBE.astype("f4"), -9999), (CUBE.astype("f4"), -0.005), (STORED, -50), (STORED.astype("u2"), 65_535)],
)
def test_fill_that_nobody_declared_is_no_data(score, tmp_path, values, fill):
    values = values.copy()
    values[:2] = fill
    result = score(tiff(tmp_path, values))
    assert np.array_equal(np.isnan(result.mf), np.indices((32, 36))[0] < 2)
    assert not result.summary["warnings"]
    np.testing.assert_allclose(result.mf, score(tiff(tmp_path, values, nodata=fill)).mf, atol=1e-4)
    assert f"{fill:g} as no-data, but it was taken as such: 72 pixels" in result.notes


def test_fill_is_found_at_the_edge_of_an_image_too_large_to_read_whole(tmp_path):
    values = np.tile(STORED, (14, 13, 1))
    values[-40:, -40:] = -50
    assert m.mnf(write_raster(tmp_path / "a.tif", values), None)["valid_pixels"] == values[..., 0].size - 1600


def test_dark_water_real_zeros_and_a_flat_bright_roof_are_data(score, tmp_path):
    values = STORED.copy()
    values[:3] = np.random.default_rng(0).integers(-60, 60, (3, 36, 42))
    values[3, :, :20], values[4, :4] = 0, 9000
    result = score(tiff(tmp_path, values))
    assert np.isfinite(result.mf).all()
    assert not result.summary["warnings"]


def test_a_mostly_empty_band_is_left_out_and_saturated_pixels_are_counted(score, tmp_path):
    values = STORED.copy()
    values[6:, :, 20] = -1
    result = score(tiff(tmp_path, values, nodata=-1))
    assert (result.as_clean, result.summary["valid_pixels"]) == (True, 1152)
    assert "Bands 21 " in result.notes
    values = STORED.copy()
    values[5, :10, 8:14] = 9500
    assert warned(score(tiff(tmp_path, values)), "10 pixels of a.tif are saturated")


def test_an_odd_scale_is_doubted_until_it_is_given(score, tmp_path):
    image = tiff(tmp_path, (CUBE * 4095).round().astype("u2"))
    assert warned(score(image), "SPECTRA_SCALE")
    assert score(image, SPECTRA_SCALE=4095).as_clean


def test_radiance_on_one_side_is_warned_of(score, tmp_path):
    def sunlit(at):
        return np.exp(-at / 900) * np.prod([1 - 0.5 * np.exp(-(((at - gas) / 35) ** 2)) for gas in (940, 1135)], axis=0)

    image = tiff(tmp_path, CUBE * sunlit(WAVELENGTHS))
    assert warned(score(image), "a.tif looks like radiance")
    assert not score(image, TARGET_SPECTRA=write_spectra(tmp_path / "r.csv", FIELD, a=TARGET * sunlit(FIELD))).summary[
        "warnings"
    ]
    header = b"ASD" + bytes(183) + struct.pack("<B4xffB4xH", 2, 350, 1, 0, 2151)
    (tmp_path / "t.asd").write_bytes(header.ljust(484, b"\0") + TARGET.astype("<f4").tobytes())
    assert warned(score(TARGET_SPECTRA=tmp_path / "t.asd"), "says that it holds radiance")


@pytest.mark.parametrize(
    "saved",
    [
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16"},
        {
            "encoding": "cp1252",
            "description": "{Müller}",
            "wavelength units": "µm",
            "wavelength": listed(WAVELENGTHS / 1000),
        },
        {"values": STORED.astype(">i2"), "byte order": None, "  byte order": 1},
        {"values": STORED.astype(">i2"), "byte order": None, "Byte  Order": 1},
        {"fwhm": listed([0.05] * 42)},
        {
            "values": (STORED * np.repeat([1, 2], 21) - 1000).astype("i2"),
            "data reflectance gain values": listed(np.repeat([1e-4, 5e-5], 21)),
            "data reflectance offset values": listed(np.repeat([0.1, 0.05], 21)),
        },
    ],
)
def test_a_header_gives_the_clean_result_however_it_was_saved(score, tmp_path, saved):
    assert score(write_envi(tmp_path / "a.bsq", **saved)).as_clean


@pytest.mark.parametrize(
    ("saved", "line"),
    [
        ({"order": (0, 2, 1)}, "interleave = bil"),
        ({"order": (0, 1, 2), "interleave": None}, "interleave = bip"),
        ({"byte order": 1}, "byte order = 0"),
    ],
)
def test_a_wrong_layout_is_named(score, tmp_path, saved, line):
    assert warned(score(write_envi(tmp_path / "a.dat", **saved)), line)


def test_a_mended_header_wins_over_the_aux_xml_of_its_earlier_self(score, tmp_path):
    path = write_envi(tmp_path / "a.bsq", wavelength=listed(WAVELENGTHS * 0.8), **{"byte order": 1})
    dataset = gdal.Open(str(path))
    dataset.GetRasterBand(1).ComputeStatistics(False)
    del dataset
    result = score(write_envi(path))
    assert np.allclose(result.mf, score().mf)
    assert warned(result, "a.hdr and a.bsq.aux.xml give different wavelengths")


def test_a_tiff_takes_band_facts_from_its_own_header_and_not_from_anothers(score, tmp_path):
    write_envi(tmp_path / "a.bsq")
    image = write_raster(tmp_path / "a.tif", STORED)
    with refused("no wavelengths"):
        score(image)
    write_envi(tmp_path / "a.bsq", **{"file type": "TIFF"})
    assert score(image).as_clean
    assert score(tmp_path / "a.hdr").as_clean


@pytest.mark.parametrize("axes", [("y", "x", "wavelength"), ("wavelength", "x", "y"), ("y", "wavelength", "x")])
def test_netcdf_is_read_by_the_names_of_its_axes(score, tmp_path, axes):
    lines = {"y": 3_999_685 + 10.0 * np.arange(32), "x": 500_005 + 10.0 * np.arange(36), "wavelength": WAVELENGTHS}
    values = STORED[::-1].transpose([list(lines).index(axis) for axis in axes])
    arrays = {name: ([name], line) for name, line in lines.items()} | {"reflectance": (axes, values)}
    result = score(write_netcdf(tmp_path / "a.nc", {name: len(line) for name, line in lines.items()}, arrays))
    assert result.as_clean
    assert gdal.Open(result.OUTPUT).GetGeoTransform() == UTM


def test_signed_bytes_are_signed(tmp_path):
    values = np.arange(-100, 100, dtype="i1").reshape(10, 10, 2)
    signed = (values, []) if hasattr(gdal, "GDT_Int8") else (values.view("u1"), ["PIXELTYPE=SIGNEDBYTE"])
    cube = open_cube(write_raster(tmp_path / "a.tif", signed[0], options=signed[1]))
    assert np.array_equal(cube.read(Window(0, 0, 10, 10)).image(), values)


def test_an_envi_output_lies_on_its_input_or_is_refused(score, tmp_path):
    with refused("cannot hold this image's grid.*GeoTIFF"):
        score(tiff(tmp_path, STORED, transform=(500_000, 26, 10, 4e6, 15, -17.3)), OUTPUT=".bsq")
    assert gdal.Open(score(tiff(tmp_path, STORED), OUTPUT=".bsq").OUTPUT).GetGeoTransform() == UTM


def test_noise_in_a_field_spectrums_water_bands_is_left_out(score, tmp_path):
    wet = (np.abs(FIELD - 1400) < 45) | (np.abs(FIELD - 1875) < 70)
    noisy = TARGET + wet * np.random.default_rng(0).standard_cauchy(len(FIELD))
    result = score(TARGET_SPECTRA=write_spectra(tmp_path / "n.csv", FIELD, target=noisy))
    dropped = sorted(set(range(1, 43)) - set(result.summary["bands_used"]))
    assert {21, 30, 31} <= set(dropped) <= {19, 20, 21, 22, 23, 28, 29, 30, 31, 32, 33}
    assert not result.summary["warnings"]
    np.testing.assert_allclose(result.mf, score(BAD_BANDS=",".join(map(str, dropped))).mf, atol=0.03)
    assert "holds only noise at 135" in result.notes


@pytest.mark.parametrize("layout", ["{name},{at},{value}", "{at};{value};{name}", "{row}\t{name}\t{at}\t{value}"])
def test_spectra_with_one_value_a_row(score, tmp_path, layout):
    rows = [
        (name, at, value * gain)
        for name, gain in (("other", 0.5), ("target", 1))
        for at, value in zip(FIELD[::5], TARGET[::5])
    ]
    lines = [
        layout.format(row=row, name=name, at=at, value=value)
        for row, (name, at, value) in enumerate([("name", "wavelength", "reflectance"), *rows])
    ]
    (tmp_path / "l.csv").write_text("\n".join(lines).replace("0\tname", "row\tname"), encoding="utf-16")
    assert m.read_spectra(tmp_path / "l.csv").names == ("other", "target")
    assert score(TARGET_SPECTRA=tmp_path / "l.csv", TARGET_NAME="target").as_clean


def test_a_sed_file_that_starts_with_channel_numbers(score, tmp_path):
    rows = (f"{n}\t{at}\t2.0\t{2 * value}\t{100 * value}" for n, (at, value) in enumerate(zip(FIELD, TARGET)))
    (tmp_path / "t.sed").write_text(
        "\n".join(["Version: 2.3", "Data:", "Chan.#\tWvl\tRad. (Ref.)\tRad. (Target)\tReflect. %", *rows])
    )
    assert score(TARGET_SPECTRA=tmp_path / "t.sed").as_clean


def test_the_real_scenes_and_spectra_pass_without_a_warning(data):
    library, hysu = data / "spectra/library_berlin.sli", data / "hysu/DLR_HySU_SVC_ASCII.txt"
    pairs = [
        ("hysu/Full.tif", hysu),
        ("jasper/jasper.bil", data / "jasper/endmembers.csv"),
        ("berlin/enmap.tif", library),
        ("indian_pines/aviris.tif", None),
    ]
    for image, spectra in [
        *pairs,
        *(("potsdam/enmap.tif", data / "spectra" / name) for name in ("ribb00001.asd", "darwin.sed", library)),
    ]:
        with running("", None) as run:
            cube = run.cube(data / image)
            names = m.read_spectra(spectra).names if spectra else ()
            sample = sample_pixels(cube, 2000, 0, run.job)
            for name in names[::3]:
                targets = load_targets(run, cube, m.Spectra(spectra, name=name))
                targets.scaled(sample[:, np.isin(cube.used, targets.cube.used)], run.job)
        assert not run.job.warnings, image
