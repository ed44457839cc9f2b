"""Which column of a table holds what, from its headings and the user's options."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from gcc_tag.errors import InputError
from gcc_tag.positions.points import headings as known
from gcc_tag.positions.points.collector import Collector
from gcc_tag.positions.points.headings import words
from gcc_tag.positions.text import quote

_AXES = {"latitude": known.LATITUDE, "longitude": known.LONGITUDE}
_PARTS = known.MINUTES | known.SECONDS | known.HEMISPHERE
_LISTED = 30


@dataclass(frozen=True)
class Angle:
    """A latitude or longitude, which may be spread over several columns."""

    degrees: int
    #: Columns of minutes, seconds and hemisphere, where there are any.
    rest: tuple[int, ...] = ()
    #: S or W, if the heading says that the column counts that way.
    letter: str = ""


def given_column(header: list[str], wanted: str) -> int | None:
    """Find the column that the user means: by its heading, else by its number from 1."""
    matches = [index for index, heading in enumerate(header) if heading.strip() == wanted.strip()]
    if not matches and words(wanted):
        joined = "".join(words(wanted))
        matches = [i for i, heading in enumerate(header) if "".join(words(heading)) == joined]
    if matches[1:]:
        raise InputError(
            f"Several columns are headed {quote(wanted)}. "
            f"Give the number of one: {' or '.join(str(index + 1) for index in matches)}."
        )
    if matches:
        return matches[0]
    number = column_number(wanted)
    return number - 1 if number and number <= len(header) else None


def column_number(wanted: str) -> int | None:
    return int(wanted) if wanted.isascii() and wanted.isdigit() and len(wanted) < 6 else None


def required_column(header: list[str], wanted: str) -> int:
    index = given_column(header, wanted)
    if index is None:
        raise InputError(f"There is no column {quote(wanted)}. It has: {listed(header)}.")
    return index


def listed(header: Iterable[str]) -> str:
    names = [quote(heading.strip()) for heading in header if heading.strip()]
    return ", ".join(names[:_LISTED] + ["..."] * (len(names) > _LISTED)) or "no headings"


def axis_candidates(header: list[str], axis: str) -> list[int]:
    """Return the columns whose headings name the axis best. Several mean ambiguity."""
    other = known.LONGITUDE if axis == "latitude" else known.LATITUDE
    ranked: dict[int, list[int]] = {}
    for index, heading in enumerate(header):
        found = set(words(heading))
        if not found & _AXES[axis] or found & other or found & known.STATISTICS:
            continue
        # Such a heading was split at the wrong separator.
        if any(separator in heading.partition("(")[0] for separator in ",;\t|"):
            continue
        extra = found - _AXES[axis]
        if extra & (_PARTS - {"s"}) and not extra & {"d", "dd", "deg", "degrees"}:
            continue
        rank = 0 if not extra else 1 if extra <= known.ANGLE_WORDS | _PARTS else 2
        if found & known.DIMENSIONS:
            rank += 3
        # Beside lat_d and lat_m, lat_s is the seconds and not a southern latitude.
        ranked.setdefault(2 * rank + (extra == {"s"}), []).append(index)
    return ranked[min(ranked)] if ranked else []


def subject(heading: str) -> frozenset[str]:
    """Return what a heading is the latitude, longitude or altitude of: `start` for start_lat."""
    return frozenset(words(heading)) - known.LATITUDE - known.LONGITUDE - known.ANGLE_WORDS - _PARTS


def angle_columns(header: list[str], collector: Collector) -> tuple[Angle, Angle]:
    options = collector.options
    latitude = _axis_column(header, "latitude", options.lat, "--lat")
    longitude = _axis_column(header, "longitude", options.lon, "--lon")
    if latitude == longitude:
        raise InputError("Latitude and longitude are one column. Give it with --position.")
    both = [header[latitude], header[longitude]]
    if not (options.lat and options.lon):
        if not (options.lat or options.lon) and subject(both[0]) != subject(both[1]):
            raise InputError(
                f"The columns {listed(both)} may not belong together. Give --lat and --lon."
            )
        if known.DIMENSIONS.intersection(words(both[0])) or subject(both[0]):
            collector.notice(f"The columns {listed(both)} were taken as the position.")
    if not options.crs and known.OLD_DATUM.search("".join(words(both[0]))):
        raise InputError(
            f"The column {quote(both[0])} is not in WGS 84. Give its datum with --crs EPSG:n."
        )
    return _angle(header, latitude, "latitude"), _angle(header, longitude, "longitude")


def grid_candidates(header: list[str]) -> tuple[list[int], list[int]]:
    """Return the columns that could be eastings, and those that could be northings."""
    for east, north in ((known.EASTING, known.NORTHING), ({"x"}, {"y"}), ({"e"}, {"n"})):
        eastings, northings = (
            [index for index, heading in enumerate(header) if _names(heading, this, other)]
            for this, other in ((east, north), (north, east))
        )
        if eastings and northings:
            return eastings, northings
    return [], []


def grid_columns(header: list[str], collector: Collector) -> tuple[int, int]:
    options, projection = collector.options, collector.projection
    if options.x and options.y:
        x, y = required_column(header, options.x), required_column(header, options.y)
        if x == y:
            raise InputError("--x and --y name the same column. Give two.")
        return x, y
    eastings, northings = grid_candidates(header)
    if not eastings:
        raise InputError(f"Give the easting with --x, the northing with --y: {listed(header)}.")
    east, north = quote(header[eastings[0]].strip()), quote(header[northings[0]].strip())
    is_xy = "x" in words(header[eastings[0]])
    if not options.crs:
        x_word, y_word = (_as_argument(header, found[0]) for found in (eastings, northings))
        degrees = f" For WGS 84 degrees, give --lon {x_word} --lat {y_word}." if is_xy else ""
        raise InputError(
            f"The columns {east} and {north} do not say which reference system (CRS) they are in. "
            f"For projected coordinates, give --crs EPSG:n --x {x_word} --y {y_word}.{degrees}"
        )
    if eastings[1:] or northings[1:] or (is_xy and projection and projection.northing_first):
        raise InputError(
            "It is unclear which columns are the easting and the northing. Give --x (east) and "
            f"--y (north) from: {listed(header[index] for index in eastings + northings)}."
        )
    return eastings[0], northings[0]


def altitude_column(header: list[str], owner: frozenset[str], collector: Collector) -> int | None:
    """Find the altitude that belongs to the position, whose subject is `owner`."""
    if wanted := collector.options.alt_column:
        return None if wanted == "none" else required_column(header, wanted)
    harmless = known.ALTITUDE | known.HEIGHT | known.ALTITUDE_WORDS | known.UNITS.keys() | owner
    doubtful = []
    for vocabulary in (known.ALTITUDE, known.HEIGHT):
        named = [i for i, heading in enumerate(header) if vocabulary.intersection(words(heading))]
        fitting = [index for index in named if _is_altitude(header[index], harmless)]
        if fitting[1:]:
            raise InputError(
                f"Several columns could be the altitude: {listed(header[i] for i in fitting)}. "
                "Choose with --alt-column, or give --alt-column none."
            )
        if fitting:
            if vocabulary is known.HEIGHT:
                collector.notice(
                    f"The column {quote(header[fitting[0]])} was taken as altitude above sea "
                    "level. If it is not, give --alt-column none."
                )
            return fitting[0]
        doubtful += named
    if doubtful:
        collector.notice(
            f"No altitude is used, as {listed(header[index] for index in doubtful)} may not be "
            "above sea level. If it is, give it with --alt-column."
        )
    return None


def _as_argument(header: list[str], index: int) -> str:
    """Name a column in a way that can be pasted into any shell."""
    heading = header[index].strip()
    return heading if heading.isidentifier() else str(index + 1)


def _is_altitude(heading: str, harmless: set[str] | frozenset[str]) -> bool:
    found = set(words(heading))
    # Above the ground is not the ground's own elevation.
    return found <= harmless and not {"above", "ground"} <= found


def _names(heading: str, this: set[str] | frozenset[str], other: set[str] | frozenset[str]) -> bool:
    found = set(words(heading)) | {w.replace("coord", "") for w in words(heading)}
    return bool(found & this and not found & other and not found & known.STATISTICS)


def _axis_column(header: list[str], axis: str, wanted: str | None, flag: str) -> int:
    if wanted:
        return required_column(header, wanted)
    candidates = axis_candidates(header, axis)
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise InputError(f"No column is the {axis}. Give it with {flag}: {listed(header)}.")
    choices = ", ".join(f"{quote(header[index].strip())} ({index + 1})" for index in candidates[:9])
    raise InputError(f"Several columns could be the {axis}: {choices}. Choose with {flag}.")


def _angle(header: list[str], degrees: int, axis: str) -> Angle:
    """Find the columns that complete an angle. Leaving them out would move it by kilometres."""
    own = set(words(header[degrees]))
    related = [
        (index, set(words(heading)) - _AXES[axis] - subject(heading))
        for index, heading in enumerate(header)
        if index != degrees
        and _AXES[axis].intersection(words(heading))
        and subject(heading) == subject(header[degrees])
    ]
    # Columns such as Min, Sec and N/S may follow without repeating the axis.
    letters = {"n", "s"} if axis == "latitude" else {"e", "w"}
    for index in range(degrees + 1, min(degrees + 4, len(header))):
        found = set(words(header[index]))
        if not found or not (
            found <= _PARTS - {"h", "ref", "dir", "direction"} or found == letters
        ):
            break
        related.append((index, found))
    pair = ("ns", "sn") if axis == "latitude" else ("ew", "we")
    related += [(i, {"hem"}) for i, heading in enumerate(header) if "".join(words(heading)) in pair]

    def first(vocabulary: frozenset[str]) -> list[int]:
        return [index for index, found in related if found and found - {"gps"} <= vocabulary][:1]

    is_bounded = any({"max", *own} <= set(words(heading)) for heading in header)
    minutes = [] if is_bounded else first(known.MINUTES)
    seconds = first(known.SECONDS) if minutes else []
    hemisphere = first(known.HEMISPHERE) or [i for i, found in related if found >= letters][:1]
    southern = {"s", "south"} if axis == "latitude" else {"w", "west"}
    counts_back = own & southern and not own & {"n", "north", "e", "east", "m", "d"}
    letter = min(southern).upper() if counts_back and not hemisphere else ""
    return Angle(degrees, (*minutes, *seconds, *hemisphere), letter)
