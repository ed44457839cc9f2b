"""M100 and R200 frames. No I/O. Source: R200 user protocol V2.3.3."""

from dataclasses import dataclass

from gcc_tag.driver import Gen2Sighting
from gcc_tag_drivers.stream import NEED_MORE, NOT_A_FRAME

M100_HEAD, R200_HEAD = 0xBB, 0xAA
COMMAND, RESPONSE, NOTICE = 0, 1, 2
ERROR = 0xFF

_TAILS = {M100_HEAD: 0x7E, R200_HEAD: 0xDD}
_LONGEST_PARAMETERS = 600
_PC_HAS_XPC = 0x02


@dataclass(frozen=True)
class Frame:
    head: int
    kind: int
    command: int
    parameters: bytes


def command_frame(head: int, command: int, parameters: bytes = b"") -> bytes:
    body = bytes([COMMAND, command]) + len(parameters).to_bytes(2, "big") + parameters
    return bytes([head, *body, sum(body) & 0xFF, _TAILS[head]])


def parse(buffer: bytearray) -> tuple[Frame | None, int]:
    """Nothing is escaped, so head and tail values occur in data: only the length ends a frame."""
    if buffer[0] not in _TAILS or bytes(buffer[1:2]) not in (b"", b"\x01", b"\x02"):
        return NOT_A_FRAME
    if len(buffer) < 5:
        return NEED_MORE
    length = buffer[3] << 8 | buffer[4]
    if length > _LONGEST_PARAMETERS:
        return NOT_A_FRAME
    end = length + 7
    if len(buffer) < end:
        return NEED_MORE
    if buffer[end - 1] != _TAILS[buffer[0]] or sum(buffer[1 : end - 2]) & 0xFF != buffer[end - 2]:
        return NOT_A_FRAME
    return Frame(buffer[0], buffer[1], buffer[2], bytes(buffer[5 : end - 2])), end


def sighting(frame: Frame) -> Gen2Sighting | None:
    """Read a notice: RSSI, PC, EPC and the tag's CRC."""
    if frame.kind != NOTICE or len(frame.parameters) < 5:
        return None
    rssi = int.from_bytes(frame.parameters[:1], "big", signed=True)
    return Gen2Sighting(_epc(frame.parameters[1:-2]), rssi)


def split_access_reply(parameters: bytes) -> tuple[bytes, bytes]:
    """Return the EPC of the tag that answered, and what follows it."""
    end = 1 + parameters[0] if parameters else 0
    return _epc(parameters[1:end]), parameters[end:]


def _epc(reply: bytes) -> bytes:
    """Drop the PC word, and the XPC word that some tags send after it."""
    has_xpc = len(reply) >= 4 and reply[0] & _PC_HAS_XPC
    return reply[4:] if has_xpc else reply[2:]
