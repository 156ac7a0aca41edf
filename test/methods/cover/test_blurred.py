import numpy as np

from mtmf_qgis.methods.cover.blurred import BLURRED, BlurredComponents, BlurredTerms, blurred_bases
from mtmf_qgis.methods.transform.mnf import fit_mnf


def scene(rows, columns):
    """Spectra, and the components of their shapes."""
    random = np.random.default_rng(0)
    cube = 1 + random.normal(0, 0.05, (rows, columns, 3)) @ random.normal(size=(3, 8))
    cube += random.normal(0, 0.01, cube.shape)
    shapes = (cube / np.linalg.norm(cube, axis=2, keepdims=True)).reshape(-1, 8)
    return cube, BlurredComponents.of(fit_mnf(shapes.mean(axis=0), np.cov(shapes.T), 1e-5 * np.eye(8)))


def test_components_have_a_variance_of_one_ignore_brightness_and_are_never_wild():
    cube, components = scene(50, 50)
    pixels = cube.reshape(-1, 8)
    assert abs(components(pixels).var(axis=0).sum() - 1) < 0.02
    np.testing.assert_allclose(components(0.3 * pixels), components(pixels), atol=1e-6)
    np.testing.assert_allclose(np.linalg.norm(components(np.eye(8)), axis=1), 5)


def test_a_block_of_several_tiles_gets_what_its_pixels_get_one_by_one():
    cube, components = scene(90, 150)
    image = components(cube.reshape(-1, 8)).reshape(90, 150, -1)
    image[20:30, 60:80] = np.nan
    blurred = np.moveaxis(components.blurs(image), (2, 3), (0, 1))
    bases = blurred_bases(blurred[60, :20].astype(float), np.arange(20.0))
    terms = BlurredTerms(components, tuple(basis.times(np.ones((basis.width, 1))) for basis in bases.values()))
    valid, found = np.isfinite(image[6:-6, 6:-6, 0]), terms.over_block(image)
    assert np.array_equal(np.isfinite(found), valid)
    np.testing.assert_allclose(found[valid], terms.at_pixels(blurred[valid]), atol=1e-3)
    assert found[valid].std() > 0.1


def test_every_plot_of_a_rare_target_is_a_landmark_but_a_common_one_leaves_room_for_the_others():
    means = np.random.default_rng(0).normal(size=(1000, 2, 3))
    for presences, least, most in ((30, 30, 30), (950, 64, 127)):
        cover = 100.0 * (np.arange(1000) < presences)
        basis = blurred_bases(means, cover)[BLURRED[0]]
        is_landmark = np.isclose(basis.features(means[:, 0]), 1, atol=1e-9, rtol=0).any(axis=1)
        assert is_landmark.sum() == 128
        assert least <= is_landmark[:presences].sum() <= most
