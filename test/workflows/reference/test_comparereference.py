import numpy as np
import pytest
from scipy import stats

from scenes import (
    CLASSES,
    read_layer,
    refused,
)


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
