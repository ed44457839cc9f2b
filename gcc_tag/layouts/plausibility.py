"""Telling a code that has no CRC from other data that happens to begin with the header.

Half of all bit patterns are floats within a millionth of zero, so the range check alone would put
much foreign data at 0°, 0°. Values that no survey produces are therefore not believed.
"""

import math
import struct

from gcc_tag.code import CODE_SIZE, LOWEST_ALTITUDE

_SMALLEST_DEGREES = 1e-7  # a centimetre
_SMALLEST_METRES = 1e-4
_HIGHEST_METRES = 1e9  # beyond the moon
# Digits and punctuation, read as floats, lie between 1e-19 and 1e-3.
_NEAR_ZERO_DEGREES = 1e-3
_GROUND_METRES = (-12_000.0, 100_000.0)


def is_plausible(data: bytes) -> bool:
    """Judge a code that is in range, together with the byte that follows it."""
    first, second, altitude = struct.unpack_from(">fff", data, 1)
    if data[1:CODE_SIZE].count(0xFF) == CODE_SIZE - 1:
        return False  # erased memory, not three absent values
    if not (_is_angle(first) and _is_angle(second) and _is_height(altitude)):
        return False
    if data[CODE_SIZE : CODE_SIZE + 1] in (b"", b"\x00", b"\xff"):
        return not 0 < math.hypot(first, second) < _NEAR_ZERO_DEGREES
    # Not padded as a bare code is: believe only an ordinary place.
    low, high = _GROUND_METRES
    return (
        min(abs(first), abs(second)) >= _NEAR_ZERO_DEGREES
        and not math.isnan(first + second)
        and (low <= altitude <= high or data[9:CODE_SIZE] == b"\x7f\xc0\x00\x00")
    )


def has_plausible_tail(data: bytes) -> bool:
    """Whether some header and first coordinate would make these bytes a plausible code."""
    if len(data) < CODE_SIZE:
        return False
    second, altitude = struct.unpack_from(">ff", data, 5)
    return _is_angle(second) and _is_height(altitude)


def _is_angle(value: float) -> bool:
    return value == 0 or math.isnan(value) or _SMALLEST_DEGREES * 0.99 <= abs(value) <= 180


def _is_height(value: float) -> bool:
    if value in (0, math.inf) or math.isnan(value):
        return True
    return abs(value) >= _SMALLEST_METRES and LOWEST_ALTITUDE <= value <= _HIGHEST_METRES
