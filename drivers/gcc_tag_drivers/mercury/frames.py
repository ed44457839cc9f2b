"""Mercury serial frames. No I/O. Source: the wire format of the Mercury API, 1.35 and 1.37."""

from binascii import crc_hqx
from dataclasses import dataclass

from gcc_tag_drivers.stream import NEED_MORE, NOT_A_FRAME

_HEAD = 0xFF


@dataclass(frozen=True)
class Reply:
    opcode: int
    status: int
    data: bytes


def command_frame(opcode: int, data: bytes = b"") -> bytes:
    body = bytes([len(data), opcode]) + data
    return bytes([_HEAD]) + body + _crc(body)


def parse(buffer: bytearray) -> tuple[Reply | None, int]:
    if buffer[0] != _HEAD:
        return NOT_A_FRAME
    if len(buffer) < 2 or len(buffer) < (end := buffer[1] + 7):
        return NEED_MORE
    body = bytes(buffer[1 : end - 2])
    if _crc(body) != buffer[end - 2 : end]:
        return NOT_A_FRAME
    return Reply(body[1], body[2] << 8 | body[3], body[4:]), end


def _crc(body: bytes) -> bytes:
    """Not CRC-CCITT: the message is shifted in without the 16 zero bits that normally follow."""
    return (crc_hqx(body[:-2], 0x1D0F) ^ int.from_bytes(body[-2:], "big")).to_bytes(2, "big")
