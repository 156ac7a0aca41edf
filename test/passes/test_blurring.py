"""The blurred components around plots are those of the whole image, however the reads are batched."""

import numpy as np
import pytest
from scipy import ndimage

from mtmf_qgis.engine.job import Job
from mtmf_qgis.io.rasters.reading.opening import open_cube
from mtmf_qgis.methods.cover.bases import Basis
from mtmf_qgis.methods.cover.blurred import BLURS, BlurredComponents
from mtmf_qgis.methods.spatial.surroundings import places_of, split_places
from mtmf_qgis.passes.blurring import blur_surroundings
from mtmf_qgis.passes.scene_group import SceneGroup
from scenes import write_raster


@pytest.mark.parametrize("block_values", [1000, 12_000, 6_000_000])
def test_batches_of_any_width_give_scipys_blur_within_the_mask(tmp_path, block_values):
    random = np.random.default_rng(0)
    image = random.random((70, 300, 3))
    image[random.random((70, 300)) < 0.1] = np.nan
    group = SceneGroup([open_cube(write_raster(tmp_path / "cube.tif", image))])
    job = Job(block_values=block_values)
    cells = np.unique([0, 70 * 300 - 1, *random.choice(70 * 300, 60)])
    surroundings = group.surroundings(places_of(0, *np.divmod(cells, 300)), np.float32, job)
    components = BlurredComponents(Basis.linear(np.zeros(3), np.eye(3)), BLURS)
    found = blur_surroundings(group, surroundings, [components], job)

    _, rows, columns = split_places(surroundings.places)
    for ours, sigma in zip(found.swapaxes(0, 1), BLURS.sigmas):
        sums, weights = (
            ndimage.gaussian_filter(values, (sigma, sigma, 0), mode="constant", truncate=2)
            for values in (np.nan_to_num(image), np.isfinite(image).astype(float))
        )
        np.testing.assert_allclose(ours, (sums / weights)[rows, columns], atol=1e-5)
