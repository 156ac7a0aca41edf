import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage, stats

from scenes import (
    UTM,
    band_names,
    box,
    mixtures,
    read,
    read_layer,
    refused,
    rms,
    warned,
    write_layer,
    write_raster,
    write_spectra,
)

CLASSES = ["PV", "NPV", "BS", "Rock"]


def test_nnls_on_jasper_is_scipys_and_scaled_meets_the_reference(run, data):
    from scipy.optimize import nnls

    given = {"INPUT": data / "jasper/jasper.bil", "TARGET_SPECTRA": data / "jasper/endmembers.csv", "OUTPUT": ".tif"}
    endmembers = np.loadtxt(given["TARGET_SPECTRA"], delimiter=",", skiprows=1)[:, 1:]
    solutions, norms = zip(*(nnls(endmembers, pixel) for pixel in read(given["INPUT"]).reshape(-1, 198)))
    plain = run("unmix", **given, METHOD=2, RESIDUAL=".tif")
    np.testing.assert_allclose(read(plain.OUTPUT).reshape(-1, 4), solutions, atol=1e-6)
    np.testing.assert_allclose(read(plain.RESIDUAL).ravel(), np.array(norms) / 198**0.5, rtol=1e-4, atol=1e-3)
    scaled = run("unmix", **given, REPORT=".html")
    assert band_names(scaled.OUTPUT) == ["tree", "water", "dirt", "road"]
    assert run("assessabundance", INPUT=scaled.OUTPUT, REFERENCE=data / "jasper/abundance.tif").summary[
        "rmse"
    ] == pytest.approx(0.050, abs=5e-4)


@pytest.mark.parametrize("method", [0, 1, 3, 4])
def test_every_method_finds_planted_classes_from_ten_exemplars_in_200_bands(run, tmp_path, method):
    labels = np.arange(40)[:, None].repeat(50, axis=1) // 10
    cube = mixtures(bands=200)[2][labels] + np.random.default_rng(0).normal(0, 0.02, (40, 50, 200))
    regions = write_layer(tmp_path / "r.gpkg", [box(10 * i, 0, 10 * i + 1, 10) for i in range(4)], name=list("abcd"))
    found = read(
        run(
            "unmix",
            INPUT=write_raster(tmp_path / "a.tif", cube),
            TARGET_REGIONS=regions,
            TARGET_FIELD="name",
            METHOD=method,
            OUTPUT=".tif",
        ).OUTPUT
    )
    np.testing.assert_allclose(found.sum(axis=2), 1, atol=1e-5)
    assert rms(found - np.eye(4)[labels]) < 0.03


def test_collinear_endmembers_are_named(run, tmp_path):
    cube, wavelengths, (a, b, c, _), _ = mixtures()
    spectra = write_spectra(tmp_path / "e.csv", wavelengths, a=a, b=b, c=c, mix=(a + b) / 2)
    with refused("a, b, mix are collinear"):
        run(
            "unmix",
            INPUT=write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths),
            TARGET_SPECTRA=spectra,
            OUTPUT=".tif",
        )


def test_a_whole_factor_gives_block_means_and_no_data_is_left_out(run, tmp_path):
    fine = mixtures()[3]
    fine[:5, :2] = fine[:5, 5:8] = np.nan
    result = run(
        "aggregate",
        INPUT=write_raster(tmp_path / "f.tif", fine),
        CELL_SIZE=50,
        OUTPUT=".tif",
        COVERAGE=".tif",
        REPORT=".html",
    )
    expected = np.nanmean(fine.reshape(8, 5, 10, 5, 4), axis=(1, 3))
    expected[0, 1] = np.nan
    np.testing.assert_allclose(read(result.OUTPUT), expected, atol=1e-6)
    assert read(result.COVERAGE)[0, :3, 0] == pytest.approx([0.6, 0.4, 1])


def test_classes_become_fractions_that_sum_to_one_on_a_rotated_grid_in_another_crs(run, tmp_path):
    from osgeo import osr

    from scenes import reference

    x, y, _ = osr.CoordinateTransformation(reference(32633), reference(3035)).TransformPoint(UTM[0] - 300, UTM[3] + 200)
    rotated = (x, 33, 9, y, 9, -33)
    classes = mixtures()[3].argmax(axis=2).astype(np.uint8)
    grid = write_raster(tmp_path / "g.tif", np.ones((40, 40)), rotated, 3035)
    result = run(
        "aggregate",
        INPUT=write_raster(tmp_path / "c.tif", classes),
        GRID=grid,
        MIN_COVERAGE=0,
        OUTPUT=".tif",
        COVERAGE=".tif",
    )
    fractions, coverage = read(result.OUTPUT), read(result.COVERAGE)
    assert gdal.Open(result.OUTPUT).GetGeoTransform() == pytest.approx(rotated)
    np.testing.assert_allclose(fractions.sum(axis=2)[coverage[..., 0] > 1e-6], 1, atol=1e-5)
    assert np.nansum(fractions * coverage, axis=(0, 1)) * (33**2 + 9**2) == pytest.approx(
        100 * np.bincount(classes.ravel()), rel=2e-3
    )


def test_the_gaussian_kernel_is_scipys(run, tmp_path):
    fine = mixtures(rows=99, columns=99)[3][..., 0]
    result = run(
        "aggregate", INPUT=write_raster(tmp_path / "f.tif", fine), CELL_SIZE=90, KERNEL=1, FWHM=120, OUTPUT=".tif"
    )
    expected = ndimage.gaussian_filter(fine, 12 / 2.3548)[4::9, 4::9]
    np.testing.assert_allclose(read(result.OUTPUT)[2:-2, 2:-2, 0], expected[2:-2, 2:-2], atol=2e-3)


@pytest.mark.parametrize(("columns", "rows"), [(3, -2), (-7, 11)])
def test_a_planted_shift_is_found(run, tmp_path, columns, rows):
    cube, _, _, abundances = mixtures(rows=240, columns=240, bands=12)
    coarse = cube[20 - rows : 220 - rows, 20 - columns : 220 - columns].reshape(25, 8, 25, 8, -1).mean(axis=(1, 3))
    grid = write_raster(tmp_path / "g.tif", coarse, (UTM[0] + 200, 80, 0, UTM[3] - 200, 0, -80))
    result = run(
        "aggregate", INPUT=write_raster(tmp_path / "f.tif", abundances), GRID=grid, ESTIMATE_SHIFT=True, OUTPUT=".tif"
    )
    assert (result.summary["shift_columns"], result.summary["shift_rows"]) == pytest.approx(
        (columns / 8, rows / 8), abs=0.1
    )
    true = abundances[20 - rows : 220 - rows, 20 - columns : 220 - columns].reshape(25, 8, 25, 8, -1).mean(axis=(1, 3))
    assert rms(read(result.OUTPUT) - true) < 0.01


@pytest.mark.parametrize(
    ("grid", "message"),
    [((0, 50, 0, 0, 0, -50), "does not overlap"), ((UTM[0], 2, 0, UTM[3], 0, -2), "coarser than the grid")],
)
def test_a_grid_that_cannot_be_used_is_refused(run, tmp_path, grid, message):
    with refused(message):
        run(
            "aggregate",
            INPUT=write_raster(tmp_path / "f.tif", mixtures()[3]),
            GRID=write_raster(tmp_path / "g.tif", np.ones((9, 9)), grid),
            OUTPUT=".tif",
        )


def test_amrd_its_plot_table_and_its_assessment_work_together(run, tmp_path):
    cube, wavelengths, endmembers, abundances = mixtures()
    truth = abundances.reshape(8, 5, 10, 5, 4).mean(axis=(1, 3))
    plots = write_layer(
        tmp_path / "p.gpkg", [box(0, 5 * i, 5, 5 * i + 5) for i in range(10)], name=[f"P{i}" for i in range(10)]
    )
    made = run(
        "amrd",
        INPUT=write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths),
        CELL_SIZE=50,
        PLOTS=plots,
        PLOT_FIELD="name",
        TARGET_SPECTRA=write_spectra(tmp_path / "e.csv", wavelengths, **dict(zip(CLASSES, endmembers))),
        OUTPUT=".tif",
        TABLE=".csv",
        REPORT=".html",
    )
    assert rms(read(made.OUTPUT) - truth) < 0.005
    field = tmp_path / "field.csv"
    field.write_text(
        "plot,PV,NPV,BS,Rock\n"
        + "".join(f"P{i}," + ",".join(map(str, truth[0, i] + [0.04, 0, 0, 0])) + "\n" for i in range(9))
    )
    compared = run(
        "comparereference",
        INPUT=made.TABLE,
        MORE_INPUTS=[field],
        PLOT_FIELD="plot",
        VERSION_FIELD="version",
        CLASS_FIELDS=CLASSES,
        OUTPUT=".gpkg",
    )
    assert read_layer(compared.OUTPUT)["mean_diff"] == pytest.approx([-2, 0, 0, 0, 2, 0, 0, 0], abs=0.3)
    assert warned(compared, "P9 in field")
    assert warned(compared, "read as fractions")
    estimate = write_raster(
        tmp_path / "c.tif",
        100 * (read(made.OUTPUT) + np.array([0.1, 0, 0, 0]))[..., ::-1],
        (UTM[0], 50, 0, UTM[3], 0, -50),
        names=CLASSES[::-1],
    )
    assessed = run(
        "assessabundance",
        INPUT=estimate,
        REFERENCE=made.OUTPUT,
        REFERENCE_ERRORS=compared.OUTPUT,
        DIFFERENCE=".tif",
        REPORT=".html",
    )
    assert assessed.summary["by_class"]["PV"] == pytest.approx(
        {"bias": 0.1, "mae": 0.1, "rmse": 0.1, "r2": 1, "reference_rmse": 0.02}, abs=0.003
    )
    np.testing.assert_allclose(read(assessed.DIFFERENCE)[..., 0], 0.1, atol=1e-6)


def test_the_2017_papers_tables(run, data):
    path = data / "tables/reference_versions.csv"
    result = run(
        "comparereference",
        INPUT=path,
        PLOT_FIELD="plot",
        VERSION_FIELD="version",
        CLASS_FIELDS=CLASSES,
        ZONE=7.5,
        OUTPUT=".gpkg",
        MOA=".gpkg",
        REPORT=".html",
    )
    rows = read_layer(result.OUTPUT)
    table_5 = {
        "mean_diff": [1.6, -1.5, -4.5, 4.3],
        "sd_diff": [3.8, 7.2, 6.4, 8.0],
        "ci_low": [-0.1, -4.4, -7.0, 3.0],
        "ci_high": [3.8, 1.1, -3.7, 7.2],
    }
    for column, expected in table_5.items():
        assert rows[column][rows["version"] == "RSRD-NNLS"] == pytest.approx(expected, abs=0.2)
    assert result.summary["zones"]["RSRD-NNLS"] == pytest.approx([-7.0, 7.2], abs=0.2)
    assert (result.summary["passes"]["RSRD-NNLS"], result.summary["passes"]["Analyst-A"]) == (True, False)
    pairs = result.summary["tables"]["pairwise"]
    sd, p = (pairs["columns"].index(title) for title in ("SD", "p"))
    table_3 = {("Field-A", "Field-B"): [3.83, 5.36, 3.63, 3.26], ("Analyst-B", "RSRD-NNLS"): [6.08, 8.73, 7.49, 10.04]}
    for pair, expected in table_3.items():
        assert [row[sd] for row in pairs["rows"] if row[0] == " − ".join(pair)] == pytest.approx(expected, abs=0.2)
    values = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(2, 3, 4, 5)).reshape(51, 7, 4)
    assert [row[p] for row in pairs["rows"][:4]] == pytest.approx(stats.ttest_rel(values[:, 0], values[:, 1]).pvalue)
    assert read_layer(result.MOA)["PV"] == pytest.approx(values[..., 0].mean(axis=1))


def test_sub_samples_are_compared_singly_and_as_plots(run, tmp_path):
    random, table = np.random.default_rng(0), tmp_path / "t.csv"
    table.write_text(
        "plot,cell,who,PV\n"
        + "".join(f"{p},{c},{w},{random.normal(50, 8):.2f}\n" for p in range(30) for c in range(16) for w in "AB")
    )
    given = {"INPUT": table, "PLOT_FIELD": "plot", "VERSION_FIELD": "who", "CLASS_FIELDS": ["PV"], "OUTPUT": ".csv"}
    scales = run("comparereference", **given, SAMPLE_FIELD="cell", REPORT=".html").summary["tables"]["scales"]["rows"]
    assert [row[4] for row in scales[::2]] == pytest.approx([8 / 2**0.5, 2 / 2**0.5], rel=0.25)
    with refused("more than once.*SAMPLE_FIELD"):
        run("comparereference", **given)
