"""Short command APDUs of ISO 7816-4, and the status words that cards and readers give."""

from typing import NamedTuple

OK = b"\x90\x00"
END_OF_DATA = b"\x62\x82"
FAILED = b"\x63\x00"
MEMORY_FAILURE = b"\x65\x81"
WRONG_LENGTH = b"\x67\x00"
WRONG_CLASS = b"\x68\x00"
NOT_AUTHENTICATED = b"\x69\x82"
CONDITIONS_NOT_MET = b"\x69\x85"
NOT_ALLOWED = b"\x69\x86"
BAD_KEY_SLOT = b"\x69\x88"
NOT_SUPPORTED = b"\x6a\x81"
NOT_FOUND = b"\x6a\x82"
WRONG_PARAMETERS = b"\x6b\x00"
UNKNOWN_INSTRUCTION = b"\x6d\x00"
UNKNOWN_CLASS = b"\x6e\x00"


class Apdu(NamedTuple):
    cla: int
    ins: int
    p1: int
    p2: int
    data: bytes
    le: int | None  # as sent: 0 asks for all there is

    @property
    def address(self) -> int:
        return self.p1 << 8 | self.p2


def parse_apdu(raw: bytes) -> Apdu | None:
    """Return None if the length bytes do not match the length."""
    if len(raw) < 4:
        return None
    cla, ins, p1, p2 = raw[:4]
    if len(raw) <= 5:
        return Apdu(cla, ins, p1, p2, b"", raw[4] if len(raw) == 5 else None)
    end = 5 + raw[4]
    if raw[4] == 0 or len(raw) not in (end, end + 1):
        return None
    return Apdu(cla, ins, p1, p2, raw[5:end], raw[end] if len(raw) > end else None)
