"""The mean of many fixes, in constant memory."""

from __future__ import annotations

import math
from dataclasses import replace

from gcc_tag.code import Location
from gcc_tag.positions.gps.fix import Fix

_EARTH_RADIUS = 6_371_000.0


class Average:
    """Averages directions from the earth's centre, so the 180th meridian and poles are no edge."""

    def __init__(self, first: Fix) -> None:
        self._newest = first
        self._count = 0
        self._mean = [0.0, 0.0, 0.0]
        self._squared_deviations = 0.0
        self._altitude = _Mean()
        self._accuracy = _Mean()
        self.add(first)

    def add(self, fix: Fix) -> None:
        self._newest = fix
        self._count += 1
        # Welford's update: a plain sum of squares would lose the metres beside the earth's radius.
        for axis, value in enumerate(_direction(fix.location)):
            step = value - self._mean[axis]
            self._mean[axis] += step / self._count
            self._squared_deviations += step * (value - self._mean[axis])
        self._altitude.add(fix.location.altitude)
        self._accuracy.add(fix.accuracy_m)

    def fix(self) -> Fix:
        """Return the mean. Its accuracy is that of its fixes, or their scatter if that is worse.

        The errors of fixes taken seconds apart are much alike, so no gain is claimed.
        """
        if self._count == 1:
            return self._newest
        x, y, z = self._mean
        latitude, longitude = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
        scatter = 2 * _EARTH_RADIUS * math.sqrt(max(self._squared_deviations, 0) / self._count)
        stated = self._accuracy.value
        return replace(
            self._newest,
            location=Location(
                math.degrees(latitude), math.degrees(longitude), self._altitude.value
            ),
            accuracy_m=None if stated is None else max(stated, scatter),
            samples=self._count,
        )


class _Mean:
    """The mean of the values that are present."""

    def __init__(self) -> None:
        self._total = 0.0
        self._count = 0

    def add(self, value: float | None) -> None:
        if value is not None:
            self._total += value
            self._count += 1

    @property
    def value(self) -> float | None:
        return self._total / self._count if self._count else None


def _direction(location: Location) -> tuple[float, float, float]:
    assert location.latitude is not None and location.longitude is not None
    latitude, longitude = math.radians(location.latitude), math.radians(location.longitude)
    radius = math.cos(latitude)
    return radius * math.cos(longitude), radius * math.sin(longitude), math.sin(latitude)
