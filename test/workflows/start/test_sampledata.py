import numpy as np

from scenes import read


def test_the_sample_depends_on_its_seed_alone(run, sample, tmp_path):
    same, other = (read(run("sampledata", SEED=seed, OUTPUT=tmp_path / str(seed)).IMAGE) for seed in (0, 1))
    assert np.array_equal(same, read(sample["image"]))
    assert not np.array_equal(same, other)
