"""The Graticule Coordinate Code: a header byte and three big-endian IEEE 754 binary32 values.

Source: D. W. Engels, "The Graticule Coordinate Code", MIT Auto-ID Center. Standard library only.
"""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from typing import Literal

from gcc_tag.errors import InputError

AxisOrder = Literal["lat-lon", "lon-lat"]

CODE_SIZE = 13
DEFAULT_HEADER = 0x01
LOWEST_ALTITUDE = -6_378_000.0

_CODE = struct.Struct(">Bfff")
_pack, _unpack = _CODE.pack, _CODE.unpack
# Built from its bytes, because the sign of float("nan") differs between platforms.
_ABSENT: float = struct.unpack(">f", bytes.fromhex("7FC00000"))[0]
# From here up, rounding to nearest gives infinity.
_BINARY32_OVERFLOW = 2.0**128 - 2.0**103

_WGS84_RADIUS = 6_378_137.0
_WGS84_ECCENTRICITY_SQUARED = 6.69437999014e-3


@dataclass(frozen=True, slots=True, init=False)
class Location:
    """WGS 84 degrees, and metres above mean sea level. None (or NaN) means absent."""

    latitude: float | None
    longitude: float | None
    altitude: float | None

    def __init__(
        self, latitude: float | None, longitude: float | None, altitude: float | None = None
    ) -> None:
        # Floats in range, the usual case, need none of the calls below. NaN is in no range.
        if (
            type(latitude) is float
            and type(longitude) is float
            and -90.0 <= latitude <= 90.0
            and -180.0 <= longitude <= 180.0
            and (
                altitude is None
                or (type(altitude) is float and LOWEST_ALTITUDE <= altitude < _BINARY32_OVERFLOW)
            )
        ):
            _set_latitude(self, latitude + 0.0)
            _set_longitude(self, longitude + 0.0)
            _set_altitude(self, None if altitude is None else altitude + 0.0)
            return
        latitude = _coordinate("latitude", latitude)
        longitude = _coordinate("longitude", longitude)
        altitude = _coordinate("altitude", altitude)
        _check_ranges(latitude, longitude, altitude)
        _set_latitude(self, latitude)
        _set_longitude(self, longitude)
        _set_altitude(self, altitude)


_new = object.__new__
_set_latitude = vars(Location)["latitude"].__set__
_set_longitude = vars(Location)["longitude"].__set__
_set_altitude = vars(Location)["altitude"].__set__


def encode(
    location: Location, *, header: int = DEFAULT_HEADER, axis_order: AxisOrder = "lat-lon"
) -> bytes:
    """Return the 13 bytes for a location, each coordinate rounded to the nearest binary32."""
    try:
        first, second, altitude = location.latitude, location.longitude, location.altitude
    except AttributeError:
        raise InputError(
            f"A Location is needed, not {type(location).__name__}. "
            "Make one with Location(latitude, longitude, altitude)."
        ) from None
    if header != DEFAULT_HEADER or axis_order != "lat-lon":
        check_dialect(header, axis_order)
        if axis_order == "lon-lat":
            first, second = second, first
    # A negative value too small for binary32 would round to negative zero.
    return _pack(
        header,
        _ABSENT if first is None else 0.0 if -(2.0**-150) <= first <= 0.0 else first,
        _ABSENT if second is None else 0.0 if -(2.0**-150) <= second <= 0.0 else second,
        _ABSENT if altitude is None else 0.0 if -(2.0**-150) <= altitude <= 0.0 else altitude,
    )


def decode(
    code: bytes, *, header: int = DEFAULT_HEADER, axis_order: AxisOrder = "lat-lon"
) -> Location:
    """Return the location in 13 bytes. Another header or a value out of range is an InputError."""
    try:
        found, latitude, longitude, altitude = _unpack(code)
    except struct.error:
        raise InputError(
            f"A code has {CODE_SIZE} bytes (26 hex digits), but this has {len(code)}. "
            "Check that it was copied whole."
        ) from None
    except TypeError:
        raise InputError(
            f"A code is bytes, not {type(code).__name__}. Convert hex with bytes.fromhex()."
        ) from None
    if found != header:
        check_dialect(header, axis_order)
        raise InputError(
            f"The code has header {found:02X}, not {header:02X}. "
            f"If it is a coordinate code all the same, pass --header {found:02X}."
        )
    if axis_order != "lat-lon":
        check_dialect(header, axis_order)
        latitude, longitude = longitude, latitude
    # Every comparison with NaN is false, so absent values pass.
    if (
        latitude > 90.0
        or latitude < -90.0
        or longitude > 180.0
        or longitude < -180.0
        or altitude < LOWEST_ALTITUDE
    ):
        other = "lon-lat" if axis_order == "lat-lon" else "lat-lon"
        _check_ranges(latitude, longitude, altitude, f"try --axis-order {other}")
    # The constructor would check all of this again.
    location = _new(Location)
    _set_latitude(location, latitude + 0.0 if latitude == latitude else None)
    _set_longitude(location, longitude + 0.0 if longitude == longitude else None)
    _set_altitude(location, altitude + 0.0 if altitude == altitude else None)
    return location


def rounding_error(location: Location) -> float:
    """Return the distance in metres between a location and what its code stores."""
    stored = decode(encode(location))
    # The offsets are below a metre, so the ellipsoid's local radii are exact enough.
    meridian, parallel = radii_of_curvature(math.radians(location.latitude or 0.0))
    return math.hypot(
        math.radians(_offset(location.latitude, stored.latitude)) * meridian,
        math.radians(_offset(location.longitude, stored.longitude)) * parallel,
        _offset(location.altitude, stored.altitude),
    )


def radii_of_curvature(latitude: float) -> tuple[float, float]:
    """Return the metres in a radian of latitude, and of longitude, at a latitude in radians."""
    flattening = 1 - _WGS84_ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    prime_vertical = _WGS84_RADIUS / math.sqrt(flattening)
    meridian = prime_vertical * (1 - _WGS84_ECCENTRICITY_SQUARED) / flattening
    return meridian, prime_vertical * math.cos(latitude)


def check_dialect(header: int, axis_order: str) -> None:
    """Refuse a header or axis order that no code can have."""
    if not isinstance(header, int) or not 0 <= header <= 0xFF:
        raise InputError(f"The header is one byte, 00 to FF, not {header!r}.")
    if axis_order not in ("lat-lon", "lon-lat"):
        raise InputError(f"The axis order is 'lat-lon' or 'lon-lat', not {axis_order!r}.")


def _offset(exact: float | None, stored: float | None) -> float:
    return 0.0 if exact is None or stored is None or exact == stored else stored - exact


def _coordinate(name: str, value: float | None) -> float | None:
    if value is None:
        return None
    if type(value) is not float:
        if isinstance(value, bool) or not hasattr(value, "__float__"):
            raise InputError(
                f"The {name} must be a number or None, not {value!r}. "
                "Read text with parse_position()."
            )
        try:
            value = float(value)
        except (OverflowError, TypeError, ValueError):
            raise InputError(f"The {name} does not fit a float. Check the value.") from None
    return value + 0.0 if value == value else None


def _check_ranges(
    latitude: float | None,
    longitude: float | None,
    altitude: float | None,
    swap_advice: str = "give the latitude first (--axis-order lon-lat only changes the code)",
) -> None:
    if latitude is not None and abs(latitude) > 90:
        swappable = abs(latitude) <= 180 and not abs(longitude or 0.0) > 90
        advice = f"Swapped, the two would be valid: {swap_advice}." if swappable else "Check it."
        raise InputError(f"Latitude {latitude:.12g} is outside -90 to 90. {advice}")
    if longitude is not None and abs(longitude) > 180:
        raise InputError(
            f"Longitude {longitude:.12g} is outside -180 to 180. Check it; west is negative."
        )
    if altitude is not None and altitude < LOWEST_ALTITUDE:
        raise InputError(
            f"Altitude {altitude:.12g} m is below the centre of the earth (-6378000 m). Check it."
        )
    if altitude is not None and _BINARY32_OVERFLOW <= altitude < math.inf:
        raise InputError(
            f"Altitude {altitude:.12g} m is too large for the code (3.4e38 m at most). "
            "Use a smaller value, or infinity."
        )
