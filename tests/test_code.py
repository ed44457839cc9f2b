import copy
import math
import pickle
import struct
from dataclasses import FrozenInstanceError
from decimal import Decimal
from fractions import Fraction

import pytest
from geographiclib.geodesic import Geodesic
from hypothesis import given
from hypothesis import strategies as st

from gcc_tag import InputError, Location, decode, encode, rounding_error
from gcc_tag.layouts.marks import seal
from support.places import BOSTON, BOSTON_CODE, VECTORS

latitudes, longitudes = st.floats(-90, 90), st.floats(-180, 180)
altitudes = st.floats(-6378000, 3.4e38) | st.just(math.inf)
locations = st.builds(
    Location, st.none() | latitudes, st.none() | longitudes, st.none() | altitudes
)


@pytest.mark.parametrize(("location", "raw"), VECTORS)
def test_the_vectors(location, raw):
    assert encode(location) == raw[:13]
    assert seal(raw[:13]) == raw
    assert encode(decode(raw[:13])) == raw[:13]


def test_decoding_gives_the_stored_values():
    assert decode(bytes.fromhex("01423D0000C2F5000041200000")) == Location(47.25, -122.5, 10)


@pytest.mark.parametrize("field", range(3))
@pytest.mark.parametrize("nan", ["7FC00000", "FFC00000", "7F800001", "FFFFFFFF"])
def test_any_nan_is_absent_for_that_coordinate_alone(field, nan):
    words, values = ["3F800000"] * 3, [1.0] * 3
    words[field], values[field] = nan, None
    assert decode(bytes.fromhex("01" + "".join(words))) == Location(*values)
    words[field] = "7FC00000"
    for absent in (None, math.nan, -math.nan):
        values[field] = absent
        assert encode(Location(*values)) == bytes.fromhex("01" + "".join(words))


@pytest.mark.parametrize("zero", [-0.0, -1e-60, -(2.0**-150)])
def test_negative_zero_is_written_as_zero(zero):
    assert encode(Location(zero, zero, zero)) == b"\x01" + bytes(12)


def test_negative_zero_is_read_as_zero():
    assert repr(decode(bytes.fromhex("01" + "80000000" * 3))) == repr(Location(0.0, 0.0, 0.0))


def test_the_ends_of_the_ranges():
    assert encode(Location(-90, -180, math.inf)).hex() == "01c2b40000c33400007f800000"
    assert decode(bytes.fromhex("01c2b40000c33400007f800000")).altitude == math.inf
    assert encode(Location(0, 0, 3.4028235e38))[9:].hex() == "7f7fffff"


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ((90.0000001, 0), "Latitude"),
        ((-math.inf, 0), "Latitude"),
        ((0, 180.0000001), "Longitude"),
        ((0, 0, -6378000.001), "centre of the earth"),
        ((0, 0, -math.inf), "centre of the earth"),
        ((0, 0, 3.4028236e38), "too large"),
        ((0, 0, 10**400), "does not fit"),
        (("42", 0), "must be a number"),
        ((True, 0), "must be a number"),
    ],
)
def test_nothing_is_wrapped_or_clamped(values, named):
    with pytest.raises(InputError, match=named):
        Location(*values)


@pytest.mark.parametrize(
    "code",
    ["0142B400010000000000000000", "01000000007F80000000000000", "010000000000000000FF800000"],
)
def test_a_code_out_of_range_is_refused(code):
    with pytest.raises(InputError, match=r"outside|below"):
        decode(bytes.fromhex(code))


@pytest.mark.parametrize("code", [b"", BOSTON_CODE[:12], BOSTON_CODE + b"\0", BOSTON_CODE.hex()])
def test_only_thirteen_bytes_are_a_code(code):
    with pytest.raises(InputError, match="A code"):
        decode(code)


def test_another_header_is_refused_by_name_unless_given():
    code = b"\x2a" + BOSTON_CODE[1:]
    assert encode(BOSTON, header=0x2A) == code
    assert decode(code, header=0x2A) == decode(BOSTON_CODE)
    with pytest.raises(InputError, match="--header 2A"):
        decode(code)
    with pytest.raises(InputError, match="one byte"):
        encode(BOSTON, header=256)


def test_the_swapped_axis_order():
    swapped = bytes.fromhex("01 4317371E C2076D5D 7FC00000")
    assert encode(Location(-33.8568, 151.2153), axis_order="lon-lat") == swapped
    assert decode(swapped, axis_order="lon-lat").latitude == pytest.approx(-33.8568)
    with pytest.raises(InputError, match="--axis-order lon-lat"):
        decode(swapped)
    with pytest.raises(InputError, match="axis order"):
        decode(BOSTON_CODE, axis_order="xy")


def test_the_swap_is_suggested_only_where_it_would_be_valid():
    with pytest.raises(InputError) as refusal:
        decode(bytes.fromhex("01 4317371E 4317371E 7FC00000"))
    assert "axis-order" not in str(refusal.value)


def test_a_location_is_a_frozen_value():
    location = Location(Decimal("1.5"), Fraction(5, 2), 3)
    assert location == Location(1.5, 2.5, 3.0) == pickle.loads(pickle.dumps(location))
    assert {location} == {copy.deepcopy(location)}
    with pytest.raises(FrozenInstanceError):
        location.latitude = 0


@given(locations)
def test_a_code_survives_decoding_and_absent_stays_absent(location):
    stored = decode(encode(location))
    assert encode(stored) == encode(location)
    assert rounding_error(stored) == 0
    for name in ("latitude", "longitude", "altitude"):
        assert (getattr(stored, name) is None) == (getattr(location, name) is None)


@given(st.floats(1e-3, 180))
def test_rounding_is_to_nearest(value):
    bits = int.from_bytes(encode(Location(0, value))[5:9], "big")
    below, stored, above = (
        struct.unpack(">f", (bits + n).to_bytes(4, "big"))[0] for n in (-1, 0, 1)
    )
    assert abs(stored - value) <= min(abs(below - value), abs(above - value))


@given(latitudes, longitudes)
def test_the_error_agrees_with_geographiclib(latitude, longitude):
    stored = decode(encode(Location(latitude, longitude)))
    distance = Geodesic.WGS84.Inverse(latitude, longitude, stored.latitude, stored.longitude)["s12"]
    assert rounding_error(Location(latitude, longitude)) == pytest.approx(distance, abs=1e-4)
    assert distance <= 0.86


def test_the_error_includes_the_altitude():
    assert rounding_error(Location(0, 0, 2**24 + 1)) == 1


@given(st.binary(min_size=12, max_size=12))
def test_any_bytes_give_a_valid_location_or_our_error(body):
    try:
        location = decode(b"\x01" + body)
    except InputError:
        return
    assert Location(location.latitude, location.longitude, location.altitude) == location
