"""A short cut for the usual 42°21'30"N, which keeps large files quick.

It accepts only what the grammar reads the same way, and leaves every error to the grammar.
"""

from __future__ import annotations

import re
from functools import cache

_BELOW_60 = r"[0-5]?[0-9](?:\.[0-9]{1,12})?"
_ANGLE = (
    r"(?:([-NSEW]) ?)?([0-9]{1,3})[°º] ?"
    rf"(?:([0-5]?[0-9])['′] ?({_BELOW_60})[\"″]|({_BELOW_60})['′])"
    r"(?(1)| ?([NSEW]))"
)


@cache
def _pattern() -> re.Pattern[str]:
    return re.compile(_ANGLE)


def common_coordinate(text: str, axis: str) -> float | None:
    match = _pattern().match(text)
    return _degrees(match, axis) if match and match.end() == len(text) else None


def common_position(text: str) -> tuple[float, float] | None:
    """Return latitude and longitude, if they come in that order and both have letters."""
    first = _pattern().match(text)
    if first is None or "-" in text or not text.startswith((",", " "), first.end()):
        return None
    rest = text[first.end() :].removeprefix(",").removeprefix(" ")
    latitude, longitude = _degrees(first, "latitude"), common_coordinate(rest, "longitude")
    return None if latitude is None or longitude is None else (latitude, longitude)


def _degrees(match: re.Match[str], axis: str) -> float | None:
    before, degrees, minutes, seconds, minutes_alone, after = match.groups()
    side = before or after
    if side not in ("-NS" if axis == "latitude" else "-EW"):
        return None
    value = int(degrees) + float(minutes or minutes_alone) / 60 + float(seconds or 0) / 3600
    return -value if side in "-SW" else value
