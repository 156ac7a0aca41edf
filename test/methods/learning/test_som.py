import numpy as np
import pytest

from mtmf_qgis.methods.learning.classifiers import SomHybrid
from mtmf_qgis.methods.learning.som import train_som


def test_the_som_unfolds_over_a_square_and_uses_all_its_neurons():
    square = np.random.default_rng(0).uniform(size=(5000, 2))
    som = train_som(square, 8, 50_000, 0)
    neurons, distances = som.nearest(square)
    assert np.bincount(neurons[:, 0], minlength=64).min() > 5000 / 64 / 3
    assert distances[:, 0].mean() < 1.3 * 0.3826 / 8  # the mean distance to the centre of a square cell
    assert som.u_matrix().max() < 2 / 8


@pytest.mark.parametrize("noise", [1e-5, 0.01])
def test_the_hybrid_gives_the_classes_of_exact_distances(noise):
    from scipy.spatial.distance import cdist

    random = np.random.default_rng(0)
    pixels = random.dirichlet([0.3] * 3, 20_000) @ random.uniform(size=(3, 60)) + random.normal(0, noise, (20_000, 60))
    som, layer = train_som(pixels, 20, 20_000, 0), random.uniform(size=(400, 4))
    distances = cdist((pixels - som.low) / som.span, som.weights)
    nearest = np.argsort(distances, axis=1)[:, :3]
    responses = 1 / np.take_along_axis(distances, nearest, 1)
    outputs = (layer[nearest] * responses[..., None]).sum(axis=1) / responses.sum(axis=1, keepdims=True)
    classes, strength = SomHybrid(som, layer)(pixels)
    assert np.array_equal(classes, outputs.argmax(axis=1))
    np.testing.assert_allclose(strength, outputs.max(axis=1), atol=1e-4)
