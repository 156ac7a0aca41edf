import numpy as np
import pytest
from osgeo import gdal

from scenes import UTM, box, mixtures, read, rms, write_layer, write_raster, write_spectra

NO_REPAIRS = {"DESTRIPE": False, "CROSS_TRACK": False, "DESPIKE": False}
ALL_BANDS = {"DROP_NOISY": False, "DROP_WATER": False, "DROP_OVERLAP": False}


def add_stripes(cube, random):
    cube[:, [11, 37, 52, 88]] *= np.array([0.7, 1.25, 0.6, 0.8])[:, None]
    cube[:, 24] = 0
    cube[:, random.integers(100, size=60), random.integers(198, size=60)] *= 0.5


def add_gradient(cube, random):
    cube *= np.linspace(0.85, 1.15, 100)[:, None]


def add_spikes(cube, random):
    cube[tuple(random.integers(size, size=300) for size in cube.shape)] += 5000


@pytest.mark.parametrize(
    "faults", [[add_stripes], [add_gradient], [add_spikes], [add_gradient, add_stripes, add_spikes]]
)
def test_80_percent_of_planted_error_is_removed(run, data, tmp_path, faults):
    clean = read(data / "jasper/jasper.bil")
    damaged = clean.copy()
    for add in faults:
        add(damaged, np.random.default_rng(0))
    result = run(
        "preparecube", INPUT=write_raster(tmp_path / "a.tif", damaged), OUTPUT=".tif", REPORT=".html", **ALL_BANDS
    )
    assert rms(read(result.OUTPUT) - clean) < 0.2 * rms(damaged - clean)


def test_a_clean_scene_changes_by_less_than_its_noise(run, data):
    clean = read(data / "jasper/jasper.bil")
    result = run("preparecube", INPUT=data / "jasper/jasper.bil", OUTPUT=".tif")
    change = read(result.OUTPUT) - clean[..., np.array(result.summary["bands_kept"]) - 1]
    # What twenty principal components leave of the scene is a low estimate of its noise.
    noise = np.sqrt(np.linalg.eigvalsh(np.cov(clean.reshape(-1, 198).T))[:-20].mean())
    assert rms(change) < noise / 3


def test_bands_are_dropped_each_for_its_reason(run, tmp_path):
    cube, wavelengths, *_ = mixtures(bands=40)
    random = np.random.default_rng(1)
    cube[..., 2], cube[..., 6] = 0, random.normal(0.3, 0.3, (40, 50))
    cube = np.insert(cube, [12, 12], cube[..., 10:12] + random.normal(0, 0.01, (40, 50, 2)), axis=2)
    wavelengths = np.insert(wavelengths, 12, wavelengths[10:12] - 5)
    result = run(
        "preparecube",
        INPUT=write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths),
        OUTPUT=".tif",
        **NO_REPAIRS,
    )
    water = [number for number, w in enumerate(wavelengths, 1) if w in (1350, 1400, 1450, 1800, 1850, 1900, 1950)]
    assert result.summary["bands_dropped"] == {
        "flagged, listed or empty": [3],
        "water vapour": water,
        "noisy": [7],
        "detector overlap": [13, 14],
    }
    assert result.summary["snr"][25] == pytest.approx(cube[..., 25].mean() / 0.003, rel=0.25)


def test_the_hyperion_preset(run, tmp_path):
    result = run(
        "preparecube",
        INPUT=write_raster(tmp_path / "a.tif", mixtures(bands=242)[0]),
        SENSOR=1,
        OUTPUT=".tif",
        **NO_REPAIRS,
    )
    assert not set(result.summary["bands_kept"]) & {*range(1, 8), *range(58, 77), *range(225, 243)}
    assert {8, 57, 79, 223} < set(result.summary["bands_kept"])


def test_trim_clouds_scale_and_normalisation(run, tmp_path):
    cube = mixtures()[0]
    given = {"INPUT": write_raster(tmp_path / "a.tif", 10_000 * cube), "OUTPUT": ".tif", **NO_REPAIRS}
    result = run(
        "preparecube",
        **given,
        TRIM=3,
        RESCALE=True,
        CLOUD_MASK=write_layer(tmp_path / "c.gpkg", [box(10, 10, 15, 20)]),
        REPORT=".html",
    )
    expected = cube.copy()
    expected[10:15, 10:20] = np.nan
    np.testing.assert_allclose(read(result.OUTPUT), expected[3:-3, 3:-3], atol=1e-6)
    assert gdal.Open(result.OUTPUT).GetGeoTransform() == (UTM[0] + 30, 10, 0, UTM[3] - 30, 0, -10)
    np.testing.assert_allclose(
        np.linalg.norm(read(run("preparecube", **given, NORMALIZE=True).OUTPUT), axis=2), 1, atol=1e-6
    )


def test_the_empirical_line_undoes_a_planted_atmosphere(run, tmp_path):
    cube, wavelengths, *_ = mixtures()
    cube[:4, :4], cube[:4, 10:14] = 0.05, 0.8
    result = run(
        "preparecube",
        INPUT=write_raster(
            tmp_path / "a.tif", cube * np.linspace(900, 200, 30) + np.linspace(80, 5, 30), wavelengths=wavelengths
        ),
        CALIBRATION_REGIONS=write_layer(
            tmp_path / "r.gpkg", [box(0, 0, 4, 4), box(0, 10, 4, 14)], name=["Dark", "bright"]
        ),
        CALIBRATION_FIELD="name",
        CALIBRATION_SPECTRA=write_spectra(tmp_path / "s.csv", [400, 1400, 2400], dark=[5] * 3, bright=[80] * 3),
        OUTPUT=".tif",
        REPORT=".html",
        **NO_REPAIRS,
        **ALL_BANDS,
    )
    np.testing.assert_allclose(read(result.OUTPUT), cube, atol=1e-5)


def test_repairs_do_not_depend_on_the_blocks(tmp_path):
    import mtmf_qgis as m

    cube = mixtures()[0]
    cube[:, 15], cube[:, 32, 4:9], cube[16, 16, 7] = 0.7 * cube[:, 15], 0, 9
    image = write_raster(tmp_path / "a.tif", cube, options=["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"])
    for name, size in (("whole.tif", 10**7), ("tiles.tif", 16_000)):
        m.prepare_cube(image, tmp_path / name, job=m.Job(block_values=size))
    assert np.array_equal(read(tmp_path / "whole.tif"), read(tmp_path / "tiles.tif"))
    assert rms(read(tmp_path / "tiles.tif") - mixtures()[0]) < 0.002
