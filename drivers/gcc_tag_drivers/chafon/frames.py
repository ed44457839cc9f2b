"""Chafon frames and the replies inside them. No I/O.

Sources: "USB UHF RFID Reader User's Manual V1.2" (18); "UR-Series User Manual v1.14" (288).
"""

from dataclasses import dataclass

from gcc_tag_drivers.stream import NEED_MORE, NOT_A_FRAME

ANY_ADDRESS = 0xFF
NOT_UNDERSTOOD, INVENTORY, READ, WRITE, LOCK = 0x00, 0x01, 0x02, 0x03, 0x06
INFORMATION, SET_REGION, SET_POWER, PUSHED = 0x21, 0x22, 0x2F, 0xEE

_COMMANDS = (
    NOT_UNDERSTOOD,
    INVENTORY,
    READ,
    WRITE,
    LOCK,
    INFORMATION,
    SET_REGION,
    SET_POWER,
    PUSHED,
)
_SHORTEST_LENGTH = 5
_TYPES_288 = (0x0C, 0x20, 0x8B)
_TYPES_18 = (0x03, 0x08, 0x09)


@dataclass(frozen=True)
class Reply:
    address: int
    command: int
    status: int
    data: bytes


@dataclass(frozen=True)
class Information:
    version: str
    is_288: bool
    band: int
    channels: range
    dbm: int
    scan_seconds: float


def command_frame(address: int, command: int, data: bytes = b"") -> bytes:
    body = bytes([len(data) + 4, address, command]) + data
    return body + _crc(body).to_bytes(2, "little")


def parse(buffer: bytearray) -> tuple[Reply | None, int]:
    """No byte marks a frame's start, so the command must be one that we use."""
    if buffer[0] < _SHORTEST_LENGTH or (len(buffer) > 2 and buffer[2] not in _COMMANDS):
        return NOT_A_FRAME
    if len(buffer) < (end := buffer[0] + 1):
        return NEED_MORE
    frame = bytes(buffer[:end])
    return NOT_A_FRAME if _crc(frame) else (Reply(frame[1], frame[2], frame[3], frame[4:-2]), end)


def information(data: bytes) -> Information:
    major, minor, kind, _, top, bottom, dbm, scan_time = data[:8]
    return Information(
        version=f"{major}.{minor}",
        is_288=kind in _TYPES_288 or (kind not in _TYPES_18 and len(data) > 8),
        band=top >> 6 << 2 | bottom >> 6,
        channels=range(bottom & 0x3F, (top & 0x3F) + 1),
        dbm=dbm,
        scan_seconds=scan_time / 10,
    )


def region_data(band: int, channels: range) -> bytes:
    return bytes([band >> 2 << 6 | channels[-1], (band & 3) << 6 | channels[0]])


def listed_tags(data: bytes) -> list[bytes]:
    """Return the EPCs (or TIDs) in an inventory frame, by whichever dialect's layout fits it."""
    for header, trailer in ((1, 0), (2, 1)):
        found, rest = [], data[header:]
        for _ in range(data[header - 1] if len(data) >= header else 0):
            if not rest or len(rest) < 1 + rest[0] + trailer or rest[0] % 2:
                break
            found.append(rest[1 : 1 + rest[0]])
            rest = rest[1 + rest[0] + trailer :]
        else:
            # An empty 288 frame, 01 00, would also pass as one tag without an EPC.
            if not rest and found != [b""]:
                return found
    return []


def _crc_table_entry(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0x8408 if value & 1 else 0)
    return value


_CRC_TABLE = [_crc_table_entry(value) for value in range(256)]


def _crc(data: bytes) -> int:
    crc = 0xFFFF
    for byte in data:
        crc = crc >> 8 ^ _CRC_TABLE[(crc ^ byte) & 0xFF]
    return crc
