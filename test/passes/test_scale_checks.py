"""Images whose stored values are not reflectance times a power of 100."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal

import mtmf_qgis as m
from benchmarks.multispectral import CAMERAS, seen_by, write_stacks
from mtmf_qgis.io.rasters.grid import Window
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.methods.preparation.encodings import suspected_encoding
from mtmf_qgis.methods.preparation.resampling import resample_all
from mtmf_qgis.methods.preparation.sensors import ASTER
from mtmf_qgis.run import running
from scenes import UTM, read, refused, warned, write_raster, write_spectra
from stacks import DRONE, LANDSAT, SENTINEL, TARGET, TRUTH, WAVELENGTHS, centres, ground

# The bands, their preset, the scale and offset, and what a warning must say.
ENCODED = [
    (SENTINEL, 1, 1e-4, -0.1, "Sentinel-2.*IMAGE_SCALE to 0.0001 and IMAGE_OFFSET to -0.1"),
    (LANDSAT, 2, 2.75e-5, -0.2, "Landsat.*IMAGE_SCALE to 0.0000275 and IMAGE_OFFSET to -0.2"),
    (DRONE, 9, 1 / 32768, 0, "drone.*32,768.*IMAGE_SCALE to 0.0000305176"),
]


def raw(path, bands, scale, offset, **more):
    return write_raster(path, ((ground(bands) - offset) / scale).round().astype("u2"), **more)


@pytest.fixture
def weed(tmp_path):
    return {"TARGET_SPECTRA": write_spectra(tmp_path / "weed.csv", WAVELENGTHS, weed=TARGET), "OUTPUT": ".tif"}


@pytest.mark.parametrize(("bands", "preset", "scale", "offset", "advice"), ENCODED)
def test_an_encoding_is_named_until_it_is_given(run, tmp_path, weed, bands, preset, scale, offset, advice):
    image = {"INPUT": raw(tmp_path / "raw.tif", bands, scale, offset), "BAND_PRESET": preset}
    (warning,) = run("mtmf", **image, **weed).summary["warnings"]
    assert re.search(advice, warning)
    assert bool(run("mtmf", **image, **weed, SPECTRA_SCALE=1 / scale).summary["warnings"]) == bool(offset)

    model = str(tmp_path / "model.json")
    stated = run("maptarget", **image, **weed, IMAGE_SCALE=scale, IMAGE_OFFSET=offset, MODEL=model)
    classes = read(stated.OUTPUT)[..., 0]
    assert (classes[TRUTH >= 0.3] == 1).all()
    assert (classes[TRUTH < 0.001] == 1).mean() < 0.01
    assert not warned(stated, "IMAGE_")
    assert stated.summary["settings"]["Image: scale"] == pytest.approx(scale)

    with refused(advice):
        run("applymodel", INPUT=image["INPUT"], MODEL=model, OUTPUT=".tif")
    again = run("applymodel", **image, MODEL=model, IMAGE_SCALE=scale, IMAGE_OFFSET=offset, OUTPUT=".tif")
    assert np.array_equal(read(again.OUTPUT)[..., 0], classes)


@pytest.mark.parametrize(("bands", "preset", "scale", "offset", "advice"), ENCODED[:2])
@pytest.mark.parametrize("typed", [None, 0, 0.1, -0.01])
def test_an_offset_that_is_forgotten_or_mistyped_beside_the_scale_is_named(
    tmp_path, bands, preset, scale, offset, advice, typed
):
    path = raw(tmp_path / "raw.tif", bands, scale, offset)
    with running("", None) as run:
        run.cube(m.Image(path, band_preset=list(m.BandPreset)[preset], scale=scale, offset=typed))
    assert re.search(advice, " ".join(run.job.warnings))


@given(st.sampled_from([SENTINEL, LANDSAT, DRONE]), st.sampled_from([1, 100, 10_000]), st.floats(0.3, 1.5))
def test_plain_reflectance_is_never_suspected(bands, unit, brightness):
    pixels = ground(bands).reshape(-1, len(bands)) * brightness * unit
    assert suspected_encoding(pixels, np.array(centres(bands))) is None


@pytest.mark.parametrize(("bands", "scale", "offset"), [(SENTINEL, 1e-4, -0.1), (LANDSAT, 2.75e-5, -0.2)])
def test_fill_in_some_bands_along_a_scenes_edge_hides_no_offset(bands, scale, offset):
    for added, expected in ((offset, offset), (0, None)):
        stored = ((ground(bands) - added) / (scale if added else 1e-4)).round()
        stored[:, :2, -2:] = 0
        found = suspected_encoding(stored.reshape(-1, len(bands)), np.array(centres(bands)))
        assert (found and found.encoding.offset) == expected


def test_asters_thousandths_are_suspected():
    bands = ASTER.bands
    pixels = ground(bands).reshape(-1, len(bands))
    assert suspected_encoding(pixels * 1000, np.array(centres(bands))).encoding.scale == 0.001
    assert suspected_encoding(pixels * 10_000, np.array(centres(bands))) is None


def test_bright_desert_is_doubted_only_against_a_spectrum_and_only_until_the_offset_is_given(run, tmp_path, weed):
    values = ground(SENTINEL) / 4 + np.linspace(0.15, 0.35, 10)
    image = {"INPUT": write_raster(tmp_path / "a.tif", (values * 10_000).astype("u2")), "BAND_PRESET": 1}
    assert not run("mnf", **image, OUTPUT=".tif").summary["warnings"]
    assert warned(run("mtmf", **image, **weed), "If not, set IMAGE_OFFSET to 0")
    assert warned(run("mtmf", **image, **weed, IMAGE_SCALE=1e-4), "If not, set IMAGE_OFFSET to 0")
    assert not warned(run("mtmf", **image, **weed, IMAGE_SCALE=1e-4, IMAGE_OFFSET=0), "IMAGE_OFFSET")
    assert not warned(run("mtmf", **image, **weed, IMAGE_OFFSET=0), "IMAGE_OFFSET")
    image["INPUT"] = str(tmp_path / "declared.tif")
    gdal.Translate(image["INPUT"], str(tmp_path / "a.tif"), options="-a_scale 0.0001").FlushCache()
    assert not warned(run("mtmf", **image, **weed), "IMAGE_OFFSET")


def declaring(path, scale, offset):
    dataset = gdal.Open(path, gdal.GA_Update)
    for number in range(1, dataset.RasterCount + 1):
        dataset.GetRasterBand(number).SetScale(scale)
        dataset.GetRasterBand(number).SetOffset(offset)
    return path


def test_an_offset_shows_in_plants_that_are_mixed_with_soil(run, tmp_path, weed):
    def doubted(path, **stated):
        return warned(run("mtmf", INPUT=path, BAND_PRESET=1, **weed, **stated), "IMAGE_OFFSET to -0.1")

    values = 0.7 * ground(SENTINEL) + 0.3 * np.linspace(0.15, 0.35, 10)
    for added in (0, 0.1):
        divided = write_raster(tmp_path / "a.tif", values + added)
        scaled = declaring(write_raster(tmp_path / "b.tif", ((values + added) * 10_000).astype("u2")), 1e-4, 0)
        assert doubted(divided) == doubted(scaled) == bool(added)
    assert not doubted(divided, IMAGE_OFFSET=0)
    assert not doubted(scaled, IMAGE_OFFSET=0)


@pytest.mark.parametrize("soil", [0, 0.3])
def test_a_declared_offset_that_the_provider_has_taken_out_is_doubted(run, tmp_path, soil):
    def mnf(offset):
        stored = ((1 - soil) * ground(SENTINEL) + soil * np.linspace(0.15, 0.35, 10) - offset) * 10_000
        path = declaring(write_raster(tmp_path / "a.tif", stored.astype("u2")), 1e-4, -0.1)
        return run("mnf", INPUT=path, OUTPUT=".tif")

    assert warned(mnf(0), "taken the offset out already")
    assert not mnf(-0.1).summary["warnings"]


def test_what_the_file_declares_is_applied_once(tmp_path):
    path = declaring(raw(tmp_path / "a.tif", SENTINEL, 1e-4, -0.1), 1e-4, -0.1)
    for stated in ({}, {"scale": 1e-4}, {"offset": -0.1}, {"scale": 1e-4, "offset": -0.1}):
        cube = open_cube(m.Image(path, **stated))
        np.testing.assert_allclose(cube.read(Window(0, 0, *TRUTH.shape)).image(), ground(SENTINEL), atol=1e-4)
        assert not cube.doubts
    assert "declares a scale of its own, 0.0001" in open_cube(m.Image(path, scale=2.75e-5)).doubts[0]


def test_the_gains_in_a_header_count_beside_an_older_aux_file(tmp_path):
    path = write_raster(tmp_path / "a.bsq", np.ones((2, 2, 4), "i2"), driver="ENVI")
    dataset = gdal.Open(path)
    # As QGIS does for the bands that it shows.
    dataset.GetRasterBand(1).ComputeStatistics(False)
    del dataset
    with (tmp_path / "a.hdr").open("a") as header:
        header.write("data gain values = {0.1, 0.2, 0.3, 0.4}\ndata offset values = {1, 1, 1, 2}\n")
    assert open_cube(path).read(Window(0, 0, 1, 1)).image()[0, 0] == pytest.approx([1.1, 1.2, 1.3, 2.4])
    (tmp_path / "a.hdr").write_text((tmp_path / "a.hdr").read_text().replace("0.3,", "0,"))
    assert open_cube(path).scale == pytest.approx([0.1, 0.2, 1, 0.4])


def test_a_scale_or_offset_that_gives_no_reflectance_is_caught(run, tmp_path):
    harmonised = {"INPUT": raw(tmp_path / "a.tif", SENTINEL, 1e-4, 0), "OUTPUT": ".tif"}
    assert warned(run("mnf", **harmonised, IMAGE_SCALE=1e-4, IMAGE_OFFSET=-0.1), "taken the offset out already")
    assert warned(run("mnf", **harmonised, IMAGE_SCALE=10_000), "must be reflectance from 0 to 1")
    with refused("must be reflectance from 0 to 1"):
        run("mnf", **harmonised, IMAGE_SCALE=1e-4, IMAGE_OFFSET=-1000)
    with refused("above 0"):
        run("mnf", **harmonised, IMAGE_SCALE=0)
    with refused("If it is reflectance already"):
        run("mnf", INPUT=write_raster(tmp_path / "b.tif", ground(SENTINEL)), IMAGE_SCALE=1e-4, OUTPUT=".tif")


def test_the_cube_behind_an_mnf_is_read_as_it_was(run, tmp_path, weed):
    image = {"INPUT": raw(tmp_path / "a.tif", SENTINEL, 1e-4, -0.1), "BAND_PRESET": 1}
    components = run("mnf", **image, IMAGE_SCALE=1e-4, IMAGE_OFFSET=-0.1, OUTPUT=".tif").OUTPUT
    assert (read(run("maptarget", INPUT=components, **weed).OUTPUT)[TRUTH >= 0.3] == 1).all()
    with refused("in the run that makes them"):
        run("mtmf", INPUT=components, IMAGE_SCALE=1e-4, **weed)


def test_a_campaign_reads_every_scene_with_them(run, tmp_path, weed):
    places = (UTM, (UTM[0] + 400, *UTM[1:]))
    scenes = [raw(tmp_path / f"{at}.tif", LANDSAT, 2.75e-5, -0.2, transform=place) for at, place in enumerate(places)]
    stated = {"BAND_PRESET": 2, "IMAGE_SCALE": 2.75e-5, "IMAGE_OFFSET": -0.2, "OUTPUT": str(tmp_path / "out")}
    mosaic = run("campaign", INPUTS=scenes, **weed | stated).MOSAIC
    assert (read(mosaic)[np.tile(TRUTH, 2) >= 0.3] == 1).all()


def test_a_model_of_sentinel_2a_fits_2b_and_not_landsat(tmp_path):
    def image(name, bands, shift=0):
        path = write_raster(tmp_path / name, ground(bands))
        (tmp_path / "w.txt").write_text("\n".join(f"{c + shift * (c > 2000)} {w}" for _, c, w in bands))
        return m.Image(path, wavelength_file=str(tmp_path / "w.txt"))

    m.mnf(image("a.tif", SENTINEL), None, transform=tmp_path / "t.json")
    m.apply_mnf(image("b.tif", SENTINEL, -16.7), tmp_path / "t.json", tmp_path / "out.tif")
    assert np.isfinite(read(tmp_path / "out.tif")).all()
    with pytest.raises(m.MtmfError, match="no band at 665"):
        m.apply_mnf(image("c.tif", LANDSAT), tmp_path / "t.json", tmp_path / "out.tif")


@pytest.mark.parametrize("sensor", CAMERAS)
def test_potsdam_gives_one_map_from_raw_values_and_from_reflectance(data, tmp_path, sensor):
    camera = CAMERAS[sensor]
    stored, reflectance = write_stacks(data / "potsdam/enmap.tif", camera, tmp_path, Window(50, 40, 80, 80))
    stated = m.Image(str(stored), band_preset=camera.preset, scale=camera.scale, offset=camera.offset)
    plots = m.Plots(data / "potsdam/vegetation_plots.gpkg", "vegetation_fraction", presence_threshold=50)
    library = m.Spectra(data / "spectra/library_berlin.sli", name="vegetation")
    for route in ((None, plots), (library, None)):
        maps = []
        for image in (reflectance, stated):
            options = {"presence_threshold": 50, "learning": m.Learning([m.Learner.LDA], folds=3)}
            summary = m.map_target(image, *route, tmp_path / "map.tif", **options)
            assert not any("IMAGE_" in warning or "BAND_PRESET" in warning for warning in summary["warnings"])
            maps.append(read(tmp_path / "map.tif"))
        assert min((maps[0] == 0).sum(), (maps[0] == 1).sum()) > 500
        assert np.array_equal(*maps)


def test_the_real_landsat_and_sentinel_2_are_told_apart_from_reflectance(data, tmp_path):
    def warnings(image):
        with running("", None) as run:
            run.cube(image)
        return run.job.warnings

    landsat = str(tmp_path / "landsat.vrt")
    gdal.BuildVRT(landsat, sorted(map(str, data.glob("multispectral/landsat8/*SR_B*"))), separate=True).FlushCache()
    assert "Landsat Collection 2" in warnings(landsat)[0]
    stated = m.Image(landsat, scale=2.75e-5, offset=-0.2)
    assert not warnings(stated)
    assert open_cube(stated).read(Window(194, 185, 1, 1)).image()[0, 0, 3:5] == pytest.approx([0.0460425, 0.364575])

    ten_metres = read(next(data.glob("multispectral/sentinel2/*BOA*.tif")))[..., [1, 2, 3, 7]]
    for added in (0, 1000):
        image = m.Image(write_raster(tmp_path / "s.tif", ten_metres + added), band_preset=m.BandPreset.SENTINEL_2)
        assert ["Sentinel-2 since 2022" in warning for warning in warnings(image)] == [True] * bool(added)


@pytest.mark.parametrize("sensor", ["Sentinel-2", "Landsat 8"])
def test_resampling_by_centre_and_width_agrees_with_the_measured_curves(data, sensor):
    library, camera = m.read_spectra(data / "spectra/library_berlin.sli"), CAMERAS[sensor]
    ours = resample_all(library.wavelengths, library.values, *np.array([band[1:] for band in camera.bands]).T)
    # The library is reflectance x 10,000. A Gaussian is off by about 20.
    assert np.sqrt(np.nanmean((ours - seen_by(camera, library.wavelengths, library.values)) ** 2)) < 8
