import numpy as np

from mtmf_qgis.methods.learning.som import train_som


def test_the_som_unfolds_over_a_square_and_uses_all_its_neurons():
    square = np.random.default_rng(0).uniform(size=(5000, 2))
    som = train_som(square, 8, 50_000, 0)
    neurons, distances = som.nearest(square)
    assert np.bincount(neurons[:, 0], minlength=64).min() > 5000 / 64 / 3
    assert distances[:, 0].mean() < 1.3 * 0.3826 / 8  # the mean distance to the centre of a square cell
    assert som.u_matrix().max() < 2 / 8
