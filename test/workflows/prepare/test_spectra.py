import numpy as np
import pytest

import mtmf_qgis as m
from scenes import mixtures, point, warned, write_layer, write_raster, write_spectra


@pytest.mark.parametrize("ending", [".csv", ".sli"])
def test_readings_are_averaged_by_name_without_the_outlier(run, tmp_path, ending):
    axis, levels = np.arange(400, 2500, 10), [0.30, 0.31, 0.29, 0.30, 0.9]
    files = [
        write_spectra(tmp_path / f"{i}.csv", axis, **{f"weed{i:05}": np.full(len(axis), level)})
        for i, level in enumerate(levels)
    ]
    result = run("spectra", FILES=files, STRIP_NUMBERS=True, DROP_OUTLIERS=True, OUTPUT=ending, REPORT=".html")
    written = m.read_spectra(result.OUTPUT)
    assert (written.names, result.summary["outliers"]) == (("weed",), ["weed00004"])
    np.testing.assert_allclose(written.values, 0.3)


def test_files_and_regions_are_brought_to_the_bands_and_one_scale(run, tmp_path):
    cube, wavelengths, *_ = mixtures()
    result = run(
        "spectra",
        FILES=[write_spectra(tmp_path / "s.csv", [0.4, 1.4, 2.4], ramp=[4, 14, 24])],
        OUTPUT=".csv",
        INPUT=write_raster(tmp_path / "a.tif", cube, wavelengths=wavelengths),
        TARGET_REGIONS=write_layer(tmp_path / "r.gpkg", [point(3, 4)]),
    )
    np.testing.assert_allclose(m.read_spectra(result.OUTPUT).values, [wavelengths / 10_000, cube[3, 4]], atol=1e-9)
    assert warned(result, "different scales")
