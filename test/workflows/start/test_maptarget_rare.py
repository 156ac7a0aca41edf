"""Rare targets in noise: the blur, the class rule and what a spectrum does, judged on the planted truth."""

import json

import numpy as np
import pytest
from scipy import ndimage

import mtmf_qgis as m
from benchmarks import sites, surveys
from mtmf_qgis.fitting.target import estimator
from scenes import UTM, read, rms, write_raster
from surveyed import Weedy


@pytest.fixture(scope="module")
def patchy(tmp_path_factory):
    """A scene, its plots, and the map for which the blur is kept."""
    scene = Weedy(tmp_path_factory.mktemp("patchy"), noise=0.3, patch=5)
    plots = scene.plots(*scene.draw(150), presence_threshold=25, sampling=m.Sampling.RANDOM)
    return scene, plots, scene.map(plots, model=scene.folder / "model.json")


def test_patches_lost_in_noise_are_mapped_from_the_blur_unless_the_neighbourhood_is_off(patchy):
    scene, plots, found = patchy
    sharp = scene.map(plots, neighbourhood=False)
    errors = [rms(result["cover"][..., 0] - scene.cover) for result in (found, sharp)]
    assert errors[0] < 0.55 * errors[1]
    assert found["cover_rmse"] == pytest.approx(errors[0], rel=0.3)
    assert found["blurred_share"] > 0.5
    assert "blurred within the mask" in found["methods"]
    assert sharp["blurred_share"] is None
    assert "blurred" not in sharp["methods"]


def test_a_clear_scene_keeps_its_single_pixels(tmp_path):
    scene = Weedy(tmp_path, noise=0.003, patch=2)
    row, column = np.argwhere(ndimage.maximum_filter(scene.cover, 7) == 0)[0]
    scene.cube[row, column] = scene.cube[scene.cover > 80].mean(axis=0)
    scene.image = scene.tile(0, 0, 80, 80)
    found = scene.map(scene.plots(*scene.draw(150)))
    assert found["blurred_share"] == 0
    assert found["cover"][row, column, 0] > 70


def applied(scene, cube, transform=UTM, **settings):
    image, cover = write_raster(scene.new(".tif"), cube, transform, wavelengths=scene.wavelengths), scene.new(".tif")
    m.apply_model(image, scene.folder / "model.json", scene.new(".tif"), cover=cover, **settings)
    return read(cover)[..., 0]


def test_a_stored_blur_gives_the_same_map_with_no_seam_between_blocks(patchy):
    """Tiled four by four, the image spans several blocks each way."""
    scene, _, found = patchy
    np.testing.assert_allclose(applied(scene, scene.cube), found["cover"][..., 0], atol=0.01)
    large = np.tile(scene.cube, (4, 4, 1))
    cover = applied(scene, large, job=m.Job(block_values=50_000))
    for row, column in ((80, 240), (240, 80)):
        inner = cover[row + 8 : row + 72, column + 8 : column + 72]
        np.testing.assert_allclose(inner, found["cover"][8:72, 8:72, 0], atol=0.01)


def test_masked_ground_and_a_faulty_pixel_do_not_leak_through_the_blur(patchy):
    scene, _, found = patchy
    masked = np.zeros((80, 80), bool)
    masked[:, 30:36] = True
    mask = write_raster(scene.new(".tif"), (~masked).astype(np.uint8))
    weedy = np.where(masked[..., None], scene.cube[scene.cover > 80].mean(axis=0), scene.cube)
    np.testing.assert_allclose(applied(scene, weedy, mask=mask), applied(scene, scene.cube, mask=mask), atol=1e-3)

    row, column = np.unravel_index(ndimage.minimum_filter(scene.cover, 7, mode="constant").argmax(), (80, 80))
    faulty = scene.cube.copy()
    faulty[row, column] = np.resize([1e-3, -1e-3], 24)
    around = np.s_[row - 3 : row + 4, column - 3 : column + 4]
    assert np.median(applied(scene, faulty)[around]) > 0.8 * np.median(found["cover"][..., 0][around])


def test_a_stored_blur_keeps_its_size_on_the_ground(patchy):
    scene, _, found = patchy
    finer = applied(scene, scene.cube.repeat(2, axis=0).repeat(2, axis=1), (UTM[0], 5, 0, UTM[3], 0, -5))
    assert rms(finer.reshape(80, 2, 80, 2).mean(axis=(1, 3)) - found["cover"][..., 0]) < 3


@pytest.mark.parametrize(("part", "value"), [("sigmas", [1e6, 3]), ("sigmas", [1.5]), ("present_from", 7)])
def test_a_damaged_blur_or_cut_is_refused(patchy, part, value):
    scene = patchy[0]
    document = json.loads((scene.folder / "model.json").read_text())
    model = document["content"]
    (model["scorer"]["blurred"]["components"]["blurs"] if part == "sigmas" else model["rule"])[part] = value
    damaged = scene.new(".json")
    damaged.write_text(json.dumps(document))
    with pytest.raises(m.MtmfError, match="damaged"):
        m.apply_model(scene.image, damaged, scene.new(".tif"))


def test_plots_with_too_many_pixels_are_told_that_no_blur_was_tried(patchy, monkeypatch):
    monkeypatch.setattr(estimator, "_MOST_BLURRED_PIXELS", 100)
    found = patchy[0].map(patchy[1])
    assert found["blurred_share"] is None
    assert any("Blurred components were not tried" in note for note in found["notes"])


def test_a_target_that_is_hardly_anywhere_likelier_than_not_is_still_mapped_and_agrees_with_its_cover(tmp_path):
    scene = Weedy(tmp_path, noise=0.4, patch=0.5, rarity=0.6)
    rows, columns = scene.draw(300)
    plots = scene.plots(rows, columns, presence_threshold=25, sampling=m.Sampling.RANDOM)
    found, truth = scene.map(plots, report=tmp_path / "report.html"), scene.cover >= 24.5
    cut, shown, probability = found["present_from_probability"], found["map"] == 1, found["probability"][..., 0]
    assert (probability > 0.5).mean() < 0.4 * truth.mean()
    assert shown.mean() == pytest.approx(truth.mean(), rel=0.4)
    assert truth[shown].mean() > 2 * truth.mean()
    assert np.array_equal(shown, probability > cut)
    assert np.array_equal(shown, found["cover"][..., 0] >= 25)
    assert f"exceeded {cut:g}" in found["methods"]
    assert f"its probability is over {cut:.0%}" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert cut < 0.3
    assert scene.map(scene.plots(rows, columns, presence_threshold=25))["present_from_probability"] == 0.3


def test_the_right_spectrum_does_not_spoil_a_map_from_three_presences(data, tmp_path):
    """The best of the settings of MTMF parts these three plots from all others by luck."""
    site, survey = sites.indian_pines(4, tmp_path), surveys.Survey("random", True, False, False, 2)
    assert surveys.run_survey(sites.with_its_spectrum(site), survey, tmp_path).f1 > 0.7
