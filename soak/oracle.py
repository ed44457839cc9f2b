"""What a simulated tag truly holds, worked out without the product's own code."""

import struct


class ViolationError(Exception):
    """A promise was broken."""


def require(condition, broken_promise):
    if not condition:
        raise ViolationError(broken_promise)


def code_for(place):
    altitude = b"\x7f\xc0\x00\x00" if place.altitude is None else struct.pack(">f", place.altitude)
    return struct.pack(">Bff", 1, place.latitude, place.longitude) + altitude


def sealed(code):
    crc = 0xFFFF
    for byte in code + b"G":
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return code + b"G" + crc.to_bytes(2, "big")


def holds(tag, code, layout):
    if layout == "raw":
        return tag.user.startswith(sealed(code))
    return b"application/x-gcc" + sealed(code) in tag.user
