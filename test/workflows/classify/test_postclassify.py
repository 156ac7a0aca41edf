import numpy as np
import pytest

from scenes import box, centre, point, read, read_layer, refused, warned, write_layer, write_raster

SVM, BAYES, QDA, LDA, FOREST, NETWORK, LOGISTIC = range(7)


def quick(run, image, plots, **more):
    return run(
        "postclassify",
        **{
            "INPUT": image,
            "PLOTS": plots,
            "COVER_FIELD": "cover",
            "PRESENCE_THRESHOLD": 50,
            "LEARNERS": [LDA],
            "OUTPUT": ".tif",
        }
        | more,
    )


def test_all_learners_on_the_sample_and_the_model_repeats_the_map(run, sample):
    result = run(
        "postclassify",
        INPUT=sample["scores"],
        PLOTS=sample["plots"],
        COVER_FIELD="cover",
        OUTPUT=".tif",
        PROBABILITY=".tif",
        PLOTS_OUT=".gpkg",
        MODEL=".json",
        REPORT=".html",
    )
    plots, classes = read_layer(result.PLOTS_OUT), read(result.OUTPUT)[..., 0]
    assert len({row[0] for row in result.summary["tables"]["learners"]["rows"]} - {""}) == 8
    assert np.mean([plots["correct"][plots["fold"] == fold].mean() for fold in range(1, 11)]) == pytest.approx(
        result.OVERALL_ACCURACY
    )
    assert np.mean(classes == (read(sample["abundances"])[..., 5] >= 0.05)) > 0.95
    assert np.array_equal(classes == 1, read(result.PROBABILITY)[..., 0] > 0.5)
    assert np.array_equal(
        read(run("applymodel", INPUT=sample["scores"], MODEL=result.MODEL, OUTPUT=".tif").OUTPUT)[..., 0], classes
    )
    overfit = result.summary["tables"]["inflation"]["rows"][1]
    assert overfit[1] > overfit[2] + 0.1


def test_infeasibility_removes_most_false_positives_on_the_look_alike(run, sample, tmp_path):
    from osgeo import gdal

    truth = read(sample["abundances"])
    gdal.Translate(str(tmp_path / "mf.tif"), sample["scores"], bandList=[1])
    alone, both = (
        read(quick(run, image, sample["plots"], PRESENCE_THRESHOLD=5, LEARNERS=[SVM, QDA]).OUTPUT)[..., 0]
        for image in (tmp_path / "mf.tif", sample["scores"])
    )
    weed, look_alike = truth[..., 5] >= 0.05, truth[..., 6] > 0.2
    assert both[weed].mean() > alone[weed].mean()
    assert both[look_alike].mean() < alone[look_alike].mean() / 2
    # A learner on MF alone avoids the look-alike by giving up dense weed. A threshold that finds as much cannot.
    mf = read(sample["scores"])[..., 0]
    cut = mf >= np.quantile(mf[weed], 1 - both[weed].mean())
    assert both[look_alike].mean() < cut[look_alike].mean() / 5


def test_shuffled_labels_give_a_kappa_of_zero_and_a_plain_warning(run, planted, tmp_path):
    image, _, cells, cover = planted
    results = [
        quick(
            run,
            image,
            write_layer(
                tmp_path / f"{seed}.gpkg",
                [point(*c) for c in cells],
                cover=np.random.default_rng(seed).permutation(cover),
            ),
            LEARNERS=[SVM, BAYES, QDA, LDA, LOGISTIC],
            SEED=seed,
        )
        for seed in range(12)
    ]
    assert abs(np.mean([result.KAPPA for result in results])) < 0.05
    assert sum("no better than guessing" in result.summary["answer"][0] for result in results) >= 10


def test_plots_that_cannot_be_used_are_listed_and_kept(run, planted, tmp_path):
    image, _, cells, cover = planted
    shapes = [point(*cell) for cell in (*cells, (29, 39), (500, 500), (3, 3))]
    result = quick(
        run,
        image,
        write_layer(tmp_path / "p.gpkg", shapes, to_epsg=4326, cover=[*cover.tolist(), 9, 9, None]),
        PLOTS_OUT=".gpkg",
    )
    assert result.summary["plots_left_out"] == {"on no-data": [120], "off the image": [121], "no cover value": [122]}
    assert read_layer(result.PLOTS_OUT)["status"][-4:].tolist() == [
        "used",
        "on no-data",
        "off the image",
        "no cover value",
    ]
    assert result.OVERALL_ACCURACY > 0.93


def test_buffered_points_and_polygons_take_the_mean_of_their_pixels(run, planted, tmp_path):
    image, scores, *_ = planted
    cells, cover = [(r, c) for r in range(2, 27, 4) for c in range(2, 37, 4)], np.arange(63) * 1.5
    expected = [scores[r - 1 : r + 2, c - 1 : c + 2, 0].mean() for r, c in cells]
    points = write_layer(tmp_path / "a.gpkg", [point(*cell) for cell in cells], cover=cover)
    squares = write_layer(
        tmp_path / "b.gpkg", [box(r - 1, c - 1, r + 2, c + 2) for r, c in cells], to_epsg=3857, cover=cover
    )
    for plots, radius in ((points, 15), (squares, None)):
        assert read_layer(quick(run, image, plots, PLOT_RADIUS=radius, PLOTS_OUT=".gpkg").PLOTS_OUT)[
            "mf"
        ] == pytest.approx(expected)


@pytest.mark.parametrize("scheme", [{"CLASSES": 1, "BREAKS": "33, 66"}, {"CLASSES": 2}, {"CLASSES": 3}])
def test_cover_classes(run, planted, tmp_path, scheme):
    image, scores, cells, cover = planted
    result = quick(
        run,
        image,
        write_layer(tmp_path / "p.gpkg", [point(*c) for c in cells], cover=cover),
        PROBABILITY=".tif",
        REPORT=".html",
        **scheme,
    )
    assert np.mean(read(result.OUTPUT)[..., 0] == np.digitize(scores[..., 0], [0.33, 0.66])) > 0.85
    np.testing.assert_allclose(read(result.PROBABILITY)[:29].sum(axis=2), 1, atol=1e-5)


def test_an_extra_predictor_is_learned_from_and_asked_for_again(run, planted, tmp_path):
    image, _, cells, _ = planted
    height = np.random.default_rng(1).uniform(0, 100, (30, 40))
    plots, extra = (
        write_layer(tmp_path / "p.gpkg", [point(*c) for c in cells], cover=[height[c] for c in cells]),
        write_raster(tmp_path / "h.tif", height),
    )
    result = quick(run, image, plots, EXTRA_PREDICTORS=extra, MODEL=".json", REPORT=".html")
    assert result.OVERALL_ACCURACY > 0.9
    with refused("EXTRA_PREDICTORS"):
        run("applymodel", INPUT=image, MODEL=result.MODEL, OUTPUT=".tif")


def test_clustered_plots_flatter_random_folds_but_not_spatial_or_grouped_ones(run, tmp_path):
    random = np.random.default_rng(0)
    scores = np.kron(random.uniform(0, 1, (6, 6, 2)), np.ones((20, 20, 1))) + random.normal(0, 0.002, (120, 120, 2))
    cells = [(20 * r + 8 + i // 2, 20 * c + 8 + i % 2) for r in range(6) for c in range(6) for i in (0, 1, 2, 3, 3)]
    sites = np.repeat(np.arange(36), 5)
    plots = write_layer(
        tmp_path / "p.gpkg",
        [point(*c) for c in cells],
        cover=80.0 * random.permutation(np.arange(36) % 2)[sites],
        site=sites,
    )
    image, common = write_raster(tmp_path / "s.tif", scores), {"LEARNERS": [FOREST], "FOLDS": 5, "PLOTS_OUT": ".gpkg"}
    flattered = quick(run, image, plots, **common)
    assert flattered.OVERALL_ACCURACY > 0.9
    assert warned(flattered, "Random folds score well above spatial")
    folds = read_layer(flattered.PLOTS_OUT)["fold"]
    assert np.array_equal(folds[3::5], folds[4::5])
    for kind in ({"VALIDATION": 1}, {"VALIDATION": 2, "GROUP_FIELD": "site"}):
        honest = quick(run, image, plots, **common, **kind)
        assert honest.OVERALL_ACCURACY < 0.7
        assert not np.ptp(read_layer(honest.PLOTS_OUT)["fold"].reshape(36, 5), axis=1).any()


def test_few_plots_give_fewer_folds_and_too_few_a_message(run, planted, tmp_path):
    image, _, cells, cover = planted
    plots = write_layer(tmp_path / "p.gpkg", [point(*c) for c in cells], cover=cover)
    assert warned(
        quick(run, image, plots, PRESENCE_THRESHOLD=float(np.sort(cover)[-4]) - 1e-3), "4 folds were used instead of 10"
    )
    with refused("fall in one class"):
        quick(run, image, plots, PRESENCE_THRESHOLD=100)
    with refused("None of the 119 plots.*EPSG:32610"):
        quick(run, image, write_layer(tmp_path / "q.gpkg", [point(*c) for c in cells], epsg=32610, cover=cover))


def test_selections_filters_memory_layers_and_sheets_are_all_plots(run, planted, tmp_path):
    import openpyxl
    from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

    image, _, cells, cover = planted
    layer = QgsProject.instance().addMapLayer(
        QgsVectorLayer(write_layer(tmp_path / "p.gpkg", [point(*c) for c in cells], cover=cover), "plots")
    )
    rows = [
        ["Survey 2026"],
        [],
        ["Easting", "Northing", "Cover"],
        *([*centre(*c), v] for c, v in zip(cells[:60], cover.tolist())),
    ]
    (tmp_path / "p.csv").write_text(
        "\r\n".join(";".join(str(v).replace(".", ",") for v in row) for row in rows), encoding="utf-16"
    )
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    layer.selectByExpression("fid <= 60")
    filtered = layer.clone()
    filtered.setSubsetString("fid <= 60")
    sources = [
        QgsProcessingFeatureSourceDefinition(layer.id(), True),
        filtered,
        layer.materialize(QgsFeatureRequest().setLimit(60)),
        tmp_path / "p.csv",
        tmp_path / "p.xlsx",
        QgsVectorLayer(str(tmp_path / "p.xlsx"), "sheet"),
    ]
    for source in sources:
        tested = read_layer(quick(run, image, source, PLOTS_OUT=".gpkg").PLOTS_OUT)
        assert 100 * tested["mf"] == pytest.approx(cover[:60]), source
