import pytest

from gcc_tag.code import Location
from gcc_tag.positions.geodesy import distance_and_bearing

# A degree of the equator is 6378137 m times pi / 180; the meridian quadrant is a WGS 84 constant.
EQUATOR_DEGREE, QUADRANT = 111_319.4908, 10_001_965.7293


@pytest.mark.parametrize(
    ("start", "end", "metres", "bearing"),
    [
        ((0, 0), (0, 1), EQUATOR_DEGREE, 90),
        ((0, 0), (0, -1), EQUATOR_DEGREE, 270),
        ((0, 179.5), (0, -179.5), EQUATOR_DEGREE, 90),
        ((0, 10), (90, 10), QUADRANT, 0),
        ((0, 10), (-90, 10), QUADRANT, 180),
        ((42, -71, 0), (42, -71, 5000), 0, 0),
    ],
)
def test_known_lines(start, end, metres, bearing):
    found = distance_and_bearing(Location(*start), Location(*end))
    assert found == pytest.approx((metres, bearing), abs=1e-3)


def test_a_hair_west_of_north_stays_below_360():
    assert 0 <= distance_and_bearing(Location(0, 0), Location(80, -1e-15))[1] < 360


@pytest.mark.parametrize("partial", [Location(None, 1), Location(1, None)])
def test_an_absent_coordinate_has_no_distance(partial):
    assert distance_and_bearing(partial, Location(1, 1)) is None
    assert distance_and_bearing(Location(1, 1), partial) is None
