"""Locations and readings, for people or as JSON."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from gcc_tag.cli.output import emit, result, say
from gcc_tag.code import Location
from gcc_tag.positions.display import format_altitude, format_decimal, format_dms

if TYPE_CHECKING:
    from gcc_tag.reading import Reading

Line = tuple[str, str]

_UNCHECKED = {
    "uri": "none: a link has no CRC",
    "bare": "none: the bare layout has no CRC",
}


def aligned(lines: Iterable[Line]) -> str:
    return "\n".join(f"{label:<10}{text}".rstrip() for label, text in lines)


def print_lines(lines: Iterable[Line]) -> None:
    result(aligned(lines))


def location_lines(location: Location) -> list[Line]:
    from gcc_tag.positions.links import map_link

    altitude = "absent" if location.altitude is None else format_altitude(location.altitude)
    lines = [
        ("Position", format_decimal(location)),
        ("DMS", format_dms(location)),
        ("Altitude", altitude),
    ]
    link = map_link(location)
    return [*lines, ("Map", link)] if link else lines


def rounding_text(error_m: float) -> str:
    return f"{error_m:.3f} m from the position given"


def reading_lines(reading: Reading) -> list[Line]:
    simulated = " (simulated)" if reading.simulated else ""
    lines = [("Tag", f"{reading.tag or 'TID unknown'}, {reading.chip}{simulated}")]
    if reading.epc is not None:
        signal = "" if reading.rssi is None else f", {reading.rssi} dBm"
        lines.append(("EPC", f"{reading.epc or 'empty'}{signal}"))
    if reading.location is None or reading.code is None:
        return [*lines, ("Status", reading.status)]
    check = "CRC matches" if reading.checked else _UNCHECKED.get(reading.layout or "", "none")
    return [
        *lines,
        *location_lines(reading.location),
        ("Code", f"{reading.code.hex().upper()} ({reading.layout} layout)"),
        ("Check", check),
    ]


def show_reading(reading: Reading, as_json: bool, *more: Line, name: str | None = None) -> None:
    from gcc_tag.reading import WriteResult
    from gcc_tag.records import reading_record

    if as_json:
        emit(reading_record(reading) | ({"name": name} if name else {}))
    else:
        print_lines([*reading_lines(reading), *more])
    if isinstance(reading, WriteResult):
        for notice in reading.notices:
            say(f"Note: {notice}")
