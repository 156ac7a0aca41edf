import numpy as np
import pytest
from scipy.spatial.distance import pdist

from scenes import UTM, box, point, read_layer, write_layer, write_raster


def test_designed_plots_keep_their_spacing_and_mask_and_lead_to_the_true_area(run, tmp_path):
    random = np.random.default_rng(0)
    mf = random.beta(0.6, 2, (200, 200))
    present = mf + random.normal(0, 0.1, mf.shape) > 0.5
    scores, access = write_raster(tmp_path / "mf.tif", mf), write_layer(tmp_path / "a.gpkg", [box(0, 0, 200, 150)])
    plots = read_layer(
        run("designplots", INPUT=scores, MIN_SPACING=30, MASK=access, OUTPUT=".gpkg", REPORT=".html").OUTPUT
    )
    columns, rows = ((plots["xy"] - (UTM[0], UTM[3])) / (10, -10)).astype(int).T
    assert np.array_equal(plots["stratum"], np.repeat([1, 2, 3, 4, 5], 50))
    assert np.array_equal(plots["stratum"], (mf[rows, columns] * 5).astype(int) + 1)
    assert pdist(plots["xy"]).min() >= 30
    assert columns.max() < 150
    assert plots["weight"].sum() == pytest.approx(300)
    visited = write_layer(
        tmp_path / "v.gpkg",
        [point(*cell) for cell in zip(rows, columns)],
        found=present[rows, columns].astype(int),
        stratum=plots["stratum"],
        weight=plots["weight"],
    )
    result = run(
        "accuracy",
        INPUT=write_raster(tmp_path / "m.tif", (mf > 0.6).astype(np.uint8)),
        REFERENCE=visited,
        REFERENCE_FIELD="found",
        REPORT=".html",
    )
    assert abs(result.summary["areas"][1] - present[:, :150].sum() / 100) < result.summary["area_margins"][1] < 10


def test_the_sample_size_for_a_wanted_error(run, tmp_path):
    halves = write_raster(tmp_path / "m.tif", np.repeat([1, 2], 5000).reshape(100, 100).astype(np.uint8))
    result = run("designplots", INPUT=halves, TARGET_ERROR=0.05, EXPECTED_ACCURACY=0.5, OUTPUT=".csv")
    assert result.summary["plots"] == 386  # the textbook's 385 for ±5%, in two equal strata
