"""Names and places that tend to break exports and pages."""

from gcc_tag.code import Location
from support.site_log import SiteLog

HOSTILE_NAMES = [
    "=1+1",
    "@SUM(A1)",
    "a;=2+2",
    "<script>alert(1)</script>",
    "</script><img src=x onerror=alert(1)>",
    "<!--<script>",
    "]]></name>&amp;",
    'O\'Brien, "Pat"',
    "$title ${data} {z} \\u003c",
    "Süd 北 🌲",
]
PLACES = [
    Location(42.358333, -71.060278, 10),
    Location(-33.8568, 151.2153),
    Location(0, 0, 0),
    Location(0.00001234567, -0.3456789012, -0.001234567),
    Location(90, 180, -6378000),
    Location(-90, -180, 8848.86),
    Location(-16.8, 179.99998, 0),
    Location(51.4779, -0.0014771234, 45.678),
    Location(31.5, 35.5, -430.5),
    Location(1e-30, -1e-30, 1e-30),
]


def awkward_site():
    site = SiteLog()
    for number, (name, place) in enumerate(zip(HOSTILE_NAMES, PLACES, strict=True)):
        site.write(f"04A{number}B2C3D4E5F6", place, name)
    return site
