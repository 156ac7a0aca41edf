import numpy as np

from scenes import UTM, read_layer, write_raster


def test_the_noise_region_is_the_calm_patch_and_not_the_saturated_one(run, tmp_path):
    cube = np.random.default_rng(0).normal(500, 20, (90, 90, 8))
    cube[50:75, 10:35] = 500 + (cube[50:75, 10:35] - 500) / 10
    cube[:30, 50:] = 4095
    region = read_layer(run("noiseregion", INPUT=write_raster(tmp_path / "a.tif", cube), OUTPUT=".gpkg").OUTPUT)
    assert 50 <= region["row"][0] <= 59
    assert 10 <= region["column"][0] <= 19
    assert region["xy"][0, 0] == UTM[0] + 10 * (region["column"][0] + 8)
