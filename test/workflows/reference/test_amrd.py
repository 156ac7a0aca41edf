import numpy as np
import pytest

from scenes import (
    CLASSES,
    UTM,
    box,
    mixtures,
    read,
    read_layer,
    rms,
    warned,
    write_layer,
    write_raster,
    write_spectra,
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
