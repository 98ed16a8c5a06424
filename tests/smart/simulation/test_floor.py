import itertools
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import Point, Polygon, union_all

from smart.simulation import floor
from smart.simulation.walking import Walker

SITE = floor.site()
ZONES = {zone.id: zone for zone in SITE.zones}
SHAPES = {zone.id: Polygon(zone.polygon) for zone in SITE.zones}
SCALES = {detector.id: detector.scale for detector in SITE.detectors}


def test_the_floor_is_418_square_metres_of_rooms_that_do_not_overlap():
    assert sum(shape.area for shape in SHAPES.values()) == pytest.approx(418)
    assert union_all(list(SHAPES.values())).area == pytest.approx(418)


def test_each_of_15_detectors_is_inside_its_zone():
    assert len(SITE.detectors) == 15
    assert all(SHAPES[each.zone].contains(Point(each.x, each.y)) for each in SITE.detectors)


@given(st.sampled_from(list(ZONES)), st.sampled_from(list(ZONES)), st.integers(0, 1000))
def test_a_walker_arrives_through_neighbouring_zones(start, end, seed):
    chance = random.Random(seed)
    walker, goal = Walker(start, {}, chance), floor.spot_in(end, chance)
    walker.go_to(goal)
    passed = [start]
    for _ in range(400):
        walker.advance(0.4)
        passed.append(floor.zone_at(walker.point))
    assert walker.point == goal
    assert all(one == other or other in ZONES[one].neighbours for one, other in itertools.pairwise(passed))


@pytest.mark.parametrize("zone", ZONES)
def test_several_detectors_hear_a_tag_and_its_own_is_nearly_always_the_loudest_once_scaled(zone):
    chance = random.Random(1)
    heard = [floor.hearings(floor.spot_in(zone, chance), chance) for _ in range(200)]
    winners = [max(each, key=lambda detector: each[detector] * SCALES[detector]) for each in heard]
    assert min(map(len, heard)) >= 2
    assert winners.count(floor.DETECTORS[zone]) >= 195


def test_nothing_hears_a_tag_in_the_street():
    assert floor.hearings(floor.STREET, random.Random(1)) == {}
