import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn.metrics import cohen_kappa_score

from mtmf_qgis.methods.assessment.stratified import stratified_accuracy
from scenes import box, point, read_layer, refused, warned, write_layer, write_raster


def test_the_2018_papers_random_forest_row(run, tmp_path):
    truth = np.repeat([0, 0, 1, 1], [87, 57, 50, 131])
    mapped = np.repeat([0, 1, 0, 1], [87, 57, 50, 131]).astype(np.uint8)
    plots = write_layer(tmp_path / "p.gpkg", [point(0, c) for c in range(325)], truth=truth)
    result = run(
        "accuracy",
        INPUT=write_raster(tmp_path / "m.tif", mapped[None]),
        REFERENCE=plots,
        REFERENCE_FIELD="truth",
        REPORT=".html",
    )
    assert result.summary["users_accuracy"] == pytest.approx([0.635, 0.697], abs=5e-4)
    assert result.summary["producers_accuracy"] == pytest.approx([0.604, 0.724], abs=5e-4)
    assert pytest.approx((218 / 325, cohen_kappa_score(truth, mapped))) == (result.OVERALL_ACCURACY, result.KAPPA)
    assert (result.summary["quantity_disagreement"], result.summary["allocation_disagreement"]) == pytest.approx(
        (7 / 325, 100 / 325)
    )


@pytest.mark.parametrize("strata_are_the_map", [True, False])
def test_95_percent_intervals_cover_a_known_truth(strata_are_the_map):
    random = np.random.default_rng(1)
    truth = random.choice(3, 200_000, p=[0.6, 0.3, 0.1])
    mapped = np.where(random.random(len(truth)) < 0.7, truth, random.integers(3, size=len(truth)))
    strata = (
        mapped
        if strata_are_the_map
        else np.where(random.random(len(truth)) < 0.6, mapped, random.integers(4, size=len(truth)))
    )
    members, hits = [np.flatnonzero(strata == s) for s in np.unique(strata)], []
    right = np.bincount(truth, truth == mapped)
    known = {
        "overall": np.mean(truth == mapped),
        "users": right / np.bincount(mapped),
        "producers": right / np.bincount(truth),
    }
    for _ in range(1000):
        drawn = np.concatenate([random.choice(cells, 150) for cells in members])
        result = stratified_accuracy(mapped[drawn], truth[drawn], strata[drawn], np.bincount(strata).astype(float), 3)
        within = [np.abs(result.areas.value - np.bincount(truth)) <= result.areas.margin]
        for name, value in known.items():
            low, high = getattr(result, name).interval.T
            within.append((low <= value) & (value <= high))
        hits.append(np.concatenate(within))
    assert 0.92 <= np.mean(hits, axis=0).min() <= np.mean(hits, axis=0).max() <= 0.98


def test_areas_are_right_in_a_geographic_crs(run, tmp_path):
    from qgis.core import QgsDistanceArea, QgsGeometry

    degrees, classes = (10, 0.1, 0, 70, 0, -0.1), np.repeat([1, 2], 5000).reshape(100, 100).astype(np.uint8)
    plots = write_layer(
        tmp_path / "p.gpkg", [point(r, 5, degrees) for r in range(100)], epsg=4326, truth=classes[:, 0].astype(int)
    )
    result = run(
        "accuracy",
        INPUT=write_raster(tmp_path / "m.tif", classes, degrees, 4326),
        REFERENCE=plots,
        REFERENCE_FIELD="truth",
        STRATIFIED=True,
    )
    measure = QgsDistanceArea()
    measure.setEllipsoid("WGS84")
    expected = [
        measure.measureArea(QgsGeometry.fromWkt(box(top, 0, top + 50, 100, degrees)).densifyByCount(200)) / 1e4
        for top in (0, 50)
    ]
    assert result.summary["areas"][:2] == pytest.approx(expected, rel=1e-3)


def test_unclassified_pixels_a_second_map_and_a_reference_raster(run, tmp_path):
    truth = np.tile([1, 2], 50).reshape(10, 10).astype(np.uint8)
    first, second = truth.copy(), truth.copy()
    first[0], second[:3] = 0, 3 - truth[:3]
    second[0, :2] = truth[0, :2]
    maps = [write_raster(tmp_path / f"{n}.tif", values) for n, values in enumerate((first, second, truth))]
    result = run("accuracy", INPUT=maps[0], SECOND_MAP=maps[1], REFERENCE_RASTER=maps[2], REPORT=".html")
    assert (result.OVERALL_ACCURACY, result.summary["overall_accuracy_without_unclassified"]) == (0.9, 1)
    assert result.summary["mcnemar_p"] == pytest.approx(binomtest(2, 22).pvalue)


def test_classes_match_by_name_and_a_mismatch_is_reported(run, sample, tmp_path):
    mapped = run(
        "classify",
        INPUT=sample["image"],
        TRAINING=sample["training"],
        CLASS_FIELD="class",
        METHOD=4,
        SHRINKAGE=0.5,
        OUTPUT=".tif",
    )
    training = read_layer(sample["training"])
    names = [name.upper().replace("WATER", "lake") for name in training["class"]]
    plots = write_layer(
        tmp_path / "p.gpkg", ["POINT({} {})".format(*xy) for xy in training["xy"]], epsg=32613, name=names
    )
    result = run("accuracy", INPUT=mapped.OUTPUT, REFERENCE=plots, REFERENCE_FIELD="name")
    assert result.summary["overall_accuracy"] == pytest.approx(6 / 7, abs=0.01)
    assert warned(result, "the reference has lake")


def test_a_continuous_raster_is_not_taken_for_classes(run, sample):
    with refused("continuous values"):
        run("accuracy", INPUT=sample["scores"], REFERENCE=sample["plots"], REFERENCE_FIELD="cover")


@pytest.fixture
def survey(run, tmp_path):
    """A synthetic map of 100 ha whose last 20 rows show class 1, and 20 plots in each class, half to the left.

    Class 1 is truly at 4 of its own plots, all on the left, and at none of the others.
    """
    rows, columns = np.r_[0:80:4, 80:100], np.tile(np.r_[0:50:5, 50:100:5], 2)
    truth = np.r_[[0] * 20, [1] * 4, [0] * 16]

    def assessed(plots=range(40), masked=np.s_[:0], labels=None, **parameters):
        classes, plots = np.repeat([0, 1], [8000, 2000]).reshape(100, 100).astype(np.uint8), list(plots)
        classes[masked] = 255
        name = str(len(list(tmp_path.iterdir())))
        reference = write_layer(
            tmp_path / f"p{name}.gpkg",
            [point(*cell) for cell in zip(rows[plots], columns[plots])],
            found=[str(label) for label in (truth[plots] if labels is None else labels)],
            stratum=np.repeat([0, 1], 20)[plots],
            weight=np.repeat([4.0, 1.0], 20)[plots],
        )
        image = write_raster(tmp_path / f"m{name}.tif", classes, nodata=255)
        return run("accuracy", INPUT=image, REFERENCE=reference, REFERENCE_FIELD="found", **parameters).summary

    assessed.truth = truth
    return assessed


def test_the_answer_opens_with_how_often_the_target_is_right_and_how_much_is_found(survey):
    summary = survey(REPORT=".html")
    assert summary["overall_accuracy"] == pytest.approx(0.84)
    assert summary["answer"][0].startswith("Where the map shows class 1, it is right 20% of the time (95% interval")
    # No sample found the target on the large stratum without it, which says little about how much is missed there.
    assert summary["weighted_producers_accuracy"][1] == 1
    assert summary["answer"][1].startswith("These samples cannot tell how much of class 1 the map finds (95% interval")
    # Twenty plots may well miss a class that covers a tenth of their 80 ha.
    low, high = summary["area_intervals"][1]
    assert 0 < low < 4 < 4 + 8 < high < 100
    assert summary["weighted_producers_intervals"][1][0] < 4 / (4 + 8)


@pytest.mark.parametrize(
    ("matrix", "sentence"),
    [
        ([[9, 1, 0], [0, 10, 0], [4, 3, 3]], "class 3: where the map shows it, it is right 30% of the time"),
        ([[7, 3, 0], [0, 2, 0], [0, 3, 7]], "class 2: the map finds 25% of it"),
    ],
)
def test_with_many_classes_the_answer_names_the_weakest(run, tmp_path, matrix, sentence):
    mapped, truth = np.add(np.divmod(np.repeat(range(9), np.ravel(matrix)), 3), 1)
    plots = write_layer(tmp_path / "p.gpkg", [point(0, c) for c in range(len(truth))], truth=truth)
    image = write_raster(tmp_path / "m.tif", mapped[None].astype(np.uint8))
    assert sentence in run("accuracy", INPUT=image, REFERENCE=plots, REFERENCE_FIELD="truth").summary["answer"][1]


def test_rows_that_repeat_a_plot_change_no_figure(survey):
    once, twice = survey(), survey([*range(40), *range(20, 40)])
    assert twice["areas"][:2] == pytest.approx([96, 4])
    assert twice["area_intervals"] == once["area_intervals"]


def test_visits_that_differ_share_their_plots_weight(survey):
    summary = survey([*range(40), 0, 20], labels=[*survey.truth, 1, 1])
    assert summary["areas"][:2] == pytest.approx([94, 4 + 4 / 2])


@pytest.mark.parametrize("labelled_there", [True, False])
def test_a_mask_shrinks_the_strata(survey, labelled_there):
    labels = [label if labelled_there or plot not in range(10, 20) else "" for plot, label in enumerate(survey.truth)]
    summary = survey(masked=np.s_[:80, 50:], labels=labels)
    assert summary["areas"][:2] == pytest.approx([56, 4])
    assert summary["overall_accuracy"] == pytest.approx(44 / 60)
    assert np.max(summary["area_intervals"]) <= 60 + 1e-9
    assert "domain estimation" in summary["methods"]


def test_unvisited_plots_leave_their_share_to_the_visited_on_the_map(survey):
    labels = ["" if plot in (0, 1, *range(30, 40)) else label for plot, label in enumerate(survey.truth)]
    assert survey(labels=labels)["areas"][:2] == pytest.approx([92, 8])
    assert survey(masked=np.s_[:80, 50:], labels=labels)["areas"][:2] == pytest.approx([52, 8])


def test_a_stratum_that_is_masked_whole_is_left_out(survey):
    summary = survey(masked=np.s_[:80])
    assert sum(summary["areas"]) == pytest.approx(20)
    assert any("No plot of the strata 0" in warning for warning in summary["warnings"])


def test_the_methods_name_only_what_was_done(survey):
    for parameters, cited in (({}, "Stehman"), ({"STRATIFIED": True}, "Olofsson")):
        summary = survey(**parameters)
        assert [reference.split()[0] for reference in summary["references"]] == [cited]
        assert not any(word in summary["methods"] for word in ("McNemar", "domain", "Repeated", "alike"))
