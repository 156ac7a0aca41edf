import numpy as np
import pytest

from scenes import write_raster


@pytest.fixture
def planted(tmp_path):
    """Scores whose MF is the cover, and a plot on every tenth pixel."""
    random = np.random.default_rng(0)
    scores = np.dstack([random.uniform(0, 1, (30, 40)), random.uniform(0, 5, (30, 40))])
    scores[29, 39] = np.nan
    cells = [divmod(cell, 40) for cell in range(0, 1190, 10)]
    return (
        write_raster(tmp_path / "scores.tif", scores),
        scores,
        cells,
        np.array([100 * scores[cell][0] for cell in cells]),
    )


@pytest.fixture
def pines(data):
    folder = data / "indian_pines"
    return {
        "INPUT": folder / "aviris.tif",
        "TRAINING_RASTER": folder / "train.tif",
        "OUTPUT": ".tif",
    }, folder / "test.tif"
