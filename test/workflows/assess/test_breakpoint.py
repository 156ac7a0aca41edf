import numpy as np
import pytest

from mtmf_qgis.methods.assessment.detection_limit import DetectionCurve, trend_t
from scenes import point, read_layer, refused, warned, write_layer, write_raster

AT_30 = [1, 3, 6, 17, 16, 18, 16, 17, 17, 17]
AT_20 = [1, 5, 16, 17, 15, 16, 17, 15, 16, 16]
RISING = [1, 3, 5, 7, 9, 11, 13, 15, 17, 20]


def sheet(path, covers=range(5, 100, 10), **found):
    """Twenty plots a bin, of which so many are detected."""
    rows = [
        [cover, *(int(plot < hits[i]) for hits in found.values())]
        for i, cover in enumerate(covers)
        for plot in range(20)
    ]
    path.write_text("\n".join(",".join(map(str, row)) for row in [["cover", *found], *rows]))
    return path


def test_the_papers_t_values_follow_from_the_number_of_plots():
    assert (round(trend_t(0.06, 60), 2), round(trend_t(0.14, 70), 2)) == (1.92, 3.33)


def test_the_three_outcomes_side_by_side(run, tmp_path):
    plots = sheet(tmp_path / "p.csv", mtmf=AT_30, sam=AT_20, none=RISING)
    result = run("breakpoint", PLOTS=plots, COVER_FIELD="cover", DETECTED_FIELD=["mtmf", "sam", "none"], REPORT=".html")
    assert [each["detection_limit"] for each in result.summary["maps"]] == [30, 20, None]
    above = np.array(AT_30[3:]) / 20
    assert pytest.approx((30, above.mean(), above.std(ddof=1))) == (
        result.DETECTION_LIMIT,
        result.PROJECTED_ACCURACY,
        result.ACCURACY_SD,
    )
    assert result.summary["category_1_r2"] == pytest.approx(np.corrcoef([5, 15, 25], AT_30[:3])[0, 1] ** 2)
    assert run("breakpoint", PLOTS=plots, COVER_FIELD="cover", DETECTED_FIELD="none").DETECTION_LIMIT is None


def test_range_labels_bin_like_numbers(run, tmp_path):
    labels = ["<10", *(f"{low}-{low + 9}" for low in range(10, 90, 10)), ">90"]
    assert (
        run(
            "breakpoint", PLOTS=sheet(tmp_path / "p.csv", labels, hit=AT_30), COVER_FIELD="cover", DETECTED_FIELD="hit"
        ).DETECTION_LIMIT
        == 30
    )


def test_a_map_from_any_tool_gives_the_same_limit(run, tmp_path):
    found = (np.arange(20) < np.array(AT_30)[:, None]).astype(np.uint8)
    plots = write_layer(
        tmp_path / "p.gpkg",
        [point(r, c) for r in range(10) for c in range(20)],
        to_epsg=4326,
        cover=np.repeat(np.arange(5, 100, 10), 20),
    )
    result = run(
        "breakpoint",
        PLOTS=plots,
        COVER_FIELD="cover",
        MAP=write_raster(tmp_path / "m.tif", 2 + found),
        TARGET_CLASS="3",
    )
    assert result.DETECTION_LIMIT == 30


def test_float32_cover_falls_in_the_bins_that_a_person_would_choose(run, data, tmp_path):
    path = data / "potsdam/vegetation_plots.gpkg"
    cover = read_layer(path)["vegetation_fraction"]
    typed = np.array([round(float(str(np.float32(value))) * 100_000) for value in cover if value > 0])
    assert (np.floor(cover[cover > 0] * 10) != typed // 10_000).any()
    table = tmp_path / "p.csv"
    table.write_text("cover,hit\n" + "".join(f"{value!r},1\n" for value in cover.tolist()))
    bins = run("breakpoint", PLOTS=table, COVER_FIELD="cover", DETECTED_FIELD="hit").summary["tables"]["bins_1"]["rows"]
    assert [row[2] for row in bins] == np.bincount(np.minimum(typed // 10_000, 9)).tolist()


def test_the_logistic_curve_recovers_a_planted_one():
    random = np.random.default_rng(0)
    cover = random.uniform(0, 100, 20_000)
    curve = DetectionCurve.fit(cover, random.random(20_000) < 1 / (1 + np.exp(-(cover - 30) / 10)))
    assert (curve.cover_for(0.5), curve.cover_for(0.9)) == pytest.approx((30, 30 + 10 * np.log(9)), abs=1)


def test_a_falling_trend_and_too_few_bins_are_warned_of(run, tmp_path):
    assert warned(
        run("breakpoint", PLOTS=sheet(tmp_path / "a.csv", hit=RISING[::-1]), COVER_FIELD="cover", DETECTED_FIELD="hit"),
        "falling",
    )
    few = run(
        "breakpoint",
        PLOTS=sheet(tmp_path / "b.csv", [5, 55], hit=[3, 18]),
        COVER_FIELD="cover",
        DETECTED_FIELD="hit",
        REPORT=".html",
    )
    assert warned(few, "Too few bins")
    assert few.DETECTION_LIMIT is None


@pytest.mark.parametrize(
    ("covers", "message"),
    [
        ([5, 140], "'cover'.*0 to 100%.*row 21"),
        ([5, "lots"], "row 21 .'lots'"),
        ([0.0, "0%"], "No plot has the target"),
    ],
)
def test_bad_cover_is_refused_by_field_and_row(run, tmp_path, covers, message):
    with refused(message):
        run(
            "breakpoint", PLOTS=sheet(tmp_path / "p.csv", covers, hit=[3, 3]), COVER_FIELD="cover", DETECTED_FIELD="hit"
        )
