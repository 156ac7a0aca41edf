import numpy as np
import pytest
from hypothesis import given

from mtmf_qgis.methods.assessment.whole_map import Figure, MapShares, WholeMap
from mtmf_qgis.methods.assessment.zones import zone_areas
from strategies import randoms


def zoned(present, probability, zone, area, users, patch_width=3):
    """Each pixel has an area of one."""
    scene = MapShares.of(present, probability, np.ones(len(zone), bool), np.ones(len(zone)))
    slots, size = 2 * zone + present, 2 * zone.max() + 2
    ground, expected = (np.bincount(slots, each, size).reshape(-1, 2) for each in (np.ones(len(zone)), probability))
    unused = Figure(np.nan, np.nan, np.nan)
    whole = WholeMap(Figure(*area), Figure(users, 0, 1), unused, unused)
    return zone_areas(ground, expected, scene, whole, patch_width), ground.sum(axis=1)


def any_map(random, zones):
    probability = random.beta(*random.uniform(0.1, 3, 2), 600)
    low, value, high = np.sort(random.uniform(0, 1, 3))
    present = probability > random.uniform(0, 1.1)
    return present, probability, random.integers(0, zones, 600), (value, low, high), random.uniform()


@given(randoms)
def test_zones_that_tile_the_map_add_up_and_none_has_more_than_its_ground(random):
    settings = any_map(random, 7)
    areas, ground = zoned(*settings)
    value, low, high = areas.T
    assert value.sum() == pytest.approx(600 * settings[3][0])
    assert (np.diff([0 * ground, low, value, high, ground], axis=0) > -1e-9).all()


@given(randoms)
def test_a_zone_that_is_the_whole_map_has_its_interval(random):
    settings = any_map(random, 1)
    assert zoned(*settings)[0][0] == pytest.approx(600 * np.array(settings[3]), abs=1e-3)


def test_a_zone_gets_its_share_of_what_the_map_found_and_missed():
    # The map shows 100 of 1,000 pixels and is right on 80. The area is 110, so it missed 30.
    present = np.arange(1000) < 100
    zone = np.repeat([0, 1, 1, 2], [75, 25, 300, 600])
    areas, _ = zoned(present, np.where(present, 0.9, 0.05), zone, (0.11, 0.08, 0.15), 0.8)
    assert areas[:, 0] == pytest.approx([60, 20 + 10, 20])


def test_a_small_zone_is_less_sure_than_its_share_of_the_whole_maps_interval():
    present = np.arange(10_000) % 10 == 0
    zone = (np.arange(10_000) >= 100).astype(int)
    settings = present, np.where(present, 0.9, 0.01), zone, (0.1, 0.09, 0.11), 0.9
    narrow, wide = (np.ptp(zoned(*settings, patch_width=width)[0][0]) for width in (1, 5))
    assert 2 * 100 * (0.11 - 0.09) < narrow < wide


def test_a_zone_where_the_map_shows_none_may_have_none():
    present = np.arange(100_000) < 5000
    zone = np.arange(100_000) // 20_000
    areas, _ = zoned(present, np.where(present, 0.9, 0.02), zone, (0.064, 0.06, 0.068), 0.9)
    assert areas[1:, 0] == pytest.approx([400] * 4)
    assert areas[1:, 1].tolist() == [0] * 4
    assert areas[0, 1] > 4000
