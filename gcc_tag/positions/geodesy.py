"""Distance and bearing on the WGS 84 ellipsoid."""

from __future__ import annotations

from gcc_tag.code import Location


def distance_and_bearing(a: Location, b: Location) -> tuple[float, float] | None:
    """Return the metres from `a` to `b` over the ground, and the degrees from true north at `a`.

    Altitude plays no part. The result is None if a latitude or longitude is absent.
    """
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return None
    from geographiclib.geodesic import Geodesic

    line = Geodesic.WGS84.Inverse(
        a.latitude, a.longitude, b.latitude, b.longitude, Geodesic.DISTANCE | Geodesic.AZIMUTH
    )
    metres: float = line["s12"]
    # Twice, because the remainder of a tiny negative angle rounds to 360.
    return metres, (line["azi1"] % 360 % 360 if metres else 0.0)
