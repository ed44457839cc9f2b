import pytest

from gcc_tag.errors import InputError
from gcc_tag.positions.text import parse_coordinate, parse_position


@pytest.mark.parametrize(
    "text",
    [
        "42°30'00\"N - 71°15'00\"W",
        "N42.5 – W71.25",
        "71-15-00W - 42-30-00N",
        "42.5, -71.25.",
        "42,5; -71,25.",
        "(42.5, -71.25).",
        "42°30'N 71°15'W.",
        "geo:42.5,-71.25.",
        '{"lat": 42.5, "lng": -71.25}',
        '{"longitude":"-71.25","latitude":"42.5"}',
        "{'lat': 42.5, 'lon': -71.25}",
        "POINT(-71.25 42.5)",
        "SRID=4326;point (-71.25 42.5).",
        "042.5N 071.25W",
        "042.5, -071.25",
        "0042 30N 00071 15W",
    ],
)
def test_accepted(text):
    place = parse_position(text)
    assert (place.latitude, place.longitude, place.altitude) == (42.5, -71.25, None)


@pytest.mark.parametrize(
    "text", ["POINT Z (2 1 3)", '{"lat": 1, "lng": 2, "alt": 3}', "1N - 2E 3m.", "1.0, 2.0, 3."]
)
def test_with_an_altitude(text):
    place = parse_position(text)
    assert (place.latitude, place.longitude, place.altitude) == (1, 2, 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0030.50N 00015.20E", "packed"),
        ("0030.50, 15.2", "packed"),
        ("30.5, -00015.20", "packed"),
        ("E00015,20 N30,5", "packed"),
        ("000030N 0000015E", "packed"),
        ("42.5N -71.2E", "minus sign"),
        ("42.5N - 71.2", "letter"),
        ("42.5N - 43S", "two latitudes"),
        ("42.5, 71.2...", "misplaced point"),
        ("SRID=3857;POINT(10 20)", "not in WGS 84"),
        ("POINT(10 100)", "100"),
        ('{"x": 1, "y": 2}', "no part of a coordinate"),
    ],
)
def test_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_position(text)


def test_padding_depends_on_the_axis():
    assert parse_coordinate("0015.2", "longitude") == 15.2
    assert parse_coordinate("0000.00", "latitude") == 0
    assert parse_coordinate("00.0005", "latitude") == 0.0005
    for text in ("0015.2", "0015,2", "0015.2 S"):
        with pytest.raises(InputError, match="packed"):
            parse_coordinate(text, "latitude")
