"""Places with their bytes, taken from the format's test vectors and not from the encoder."""

from dataclasses import dataclass

from gcc_tag import Location


@dataclass(frozen=True)
class Place:
    location: Location
    code: bytes
    trailer: bytes


BOSTON = Place(
    Location(42 + 21 / 60 + 30 / 3600, -(71 + 3 / 60 + 37 / 3600), 10),
    bytes.fromhex("01 42296EEF C28E1EDD 41200000"),
    bytes.fromhex("47 2EEB"),
)
SYDNEY = Place(
    Location(-33.8568, 151.2153, None),
    bytes.fromhex("01 C2076D5D 4317371E 7FC00000"),
    bytes.fromhex("47 B549"),
)
