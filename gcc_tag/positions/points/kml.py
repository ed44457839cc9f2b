"""KML: the Point geometries of placemarks."""

from __future__ import annotations

import re

from gcc_tag.errors import InputError
from gcc_tag.positions.points import limits
from gcc_tag.positions.points.collector import Collector
from gcc_tag.positions.points.features import Features, Position, number
from gcc_tag.positions.points.xml_events import walk_xml
from gcc_tag.positions.text import quote

_SHAPES = frozenset(("linestring", "linearring", "polygon", "track", "multitrack", "model"))


def read_kml(text: str, collector: Collector) -> None:
    limits.check_rows(text.count("<Placemark"))
    features = Features(collector, "KML", "placemark")
    collector.refuse_options("crs")
    reader = _Reader(features, collector)
    walk_xml(text, reader.start, reader.end)
    features.finish()


class _Reader:
    def __init__(self, features: Features, collector: Collector) -> None:
        self._features, self._collector = features, collector
        self._row = self._depth = 0
        self._points: list[dict[str, str]] = []
        self._properties: dict[str, str] = {}
        self._name: str | None = None
        self._data_key = ""
        self._has_shape = False

    def start(self, path: list[str], attributes: dict[str, str]) -> None:
        element = path[-1]
        if element == "networklink":
            self._collector.notice("Network links are not followed. Save their content as KML.")
        elif not self._depth:
            if element == "placemark":
                self._row += 1
                limits.check_rows(self._row)
                self._depth, self._points, self._properties = len(path), [], dict(attributes)
                self._name, self._has_shape = None, False
        elif element == "point":
            self._points.append({})
            limits.check_rows(len(self._points))
        elif element in ("data", "simpledata"):
            self._data_key = attributes.get("name", "")
        elif element in _SHAPES:
            self._has_shape = True

    def end(self, path: list[str], text: str) -> None:
        if not self._depth:
            return
        element = path[-1]
        if len(path) == self._depth:
            self._depth = 0
            self._finish_placemark()
        elif path[-2] == "point" and self._points:
            self._points[-1][element] = text.strip()
        elif element == "simpledata" or path[-2:] == ["data", "value"]:
            self._properties[self._data_key] = text
        elif len(path) == self._depth + 1 and element in ("name", "description"):
            self._properties[element] = text
            if element == "name":
                self._name = text

    def _finish_placemark(self) -> None:
        collector, row = self._collector, self._row
        if not self._points and self._has_shape:
            collector.remark(row, "Left out, as lines and areas are not points")
            return
        try:
            if not self._points:
                raise InputError("It has no position.")
            for point in self._points:
                self._features.add(row, self._name, self._position(point), self._properties)
        except InputError as error:
            collector.reject(row, error)

    def _position(self, point: dict[str, str]) -> Position:
        text = point.get("coordinates", "")
        values = text.removesuffix(",").split(",", 3)
        # Decimal commas give four values or more, and a second position gives an inner space.
        if len(values) not in (2, 3) or any(re.search(r"\S\s+\S", value) for value in values):
            raise InputError(
                f"The coordinates {quote(text)} are not longitude,latitude or "
                "longitude,latitude,altitude with decimal points."
            )
        altitude = number(values[2], "altitude") if values[2:] else None
        mode = point.get("altitudemode", "").lower()
        if mode.startswith("relative"):
            if altitude:
                self._collector.remark(
                    self._row, "Altitude left out, as it is above the ground and not the sea"
                )
            altitude = None
        elif mode != "absolute" and altitude == 0:
            altitude = None
        return number(values[0], "longitude"), number(values[1], "latitude"), altitude
