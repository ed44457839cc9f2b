"""Bare commands to a PN532 with an NTAG215."""

from bench.bare.line import Line
from bench.jobs import MESSAGE_TLV, RAW
from bench.report import check

_ACK = bytes.fromhex("0000FF00FF00")
_WAKE_UP = b"\x55\x55" + bytes(14)
_SAM_NORMAL, _LIST_ONE_TAG = b"\x14\x01", b"\x4a\x01\x00"
_READ, _WRITE, _FAST_READ = b"\x40\x01\x30", b"\x40\x01\xa2", b"\x42\x3a"
_FIRST_PAGE = 4


class BarePn532(Line):
    def __init__(self, port: str, fast: bool = False) -> None:
        super().__init__(port)
        self._port.write(_WAKE_UP)
        self._ask(_SAM_NORMAL)
        if fast:
            self._ask(b"\x10\x07")
            self._port.write(_ACK)
            self._port.flush()
            self._port.baudrate = 921600

    def write(self) -> bool:
        """List, read, four writes, read back."""
        self._look()
        self._store(RAW)
        return self._tag(_READ + bytes([_FIRST_PAGE])) == RAW

    def write_ndef(self) -> bool:
        """List, read, a write for each page, one FAST_READ."""
        self._look()
        self._store(MESSAGE_TLV)
        return self._fast_read(0, len(MESSAGE_TLV)).startswith(MESSAGE_TLV)

    def read_ndef(self) -> bytes:
        """List, read the length, one FAST_READ for the rest."""
        start = self._look()
        end = 2 + start[1]
        return (start + self._fast_read(len(start), end))[end - 16 : end - 3]

    def _look(self) -> bytes:
        check(self._ask(_LIST_ONE_TAG)[0] == 1, "The PN532 lists no tag.")
        return self._tag(_READ + bytes([_FIRST_PAGE]))

    def _store(self, image: bytes) -> None:
        for offset in (*range(4, len(image), 4), 0):
            data = image[offset : offset + 4].ljust(4, b"\0")
            self._tag(_WRITE + bytes([_FIRST_PAGE + offset // 4]) + data)

    def _fast_read(self, start: int, end: int) -> bytes:
        pages = bytes([_FIRST_PAGE + start // 4, _FIRST_PAGE + (end - 1) // 4])
        return self._tag(_FAST_READ + pages)

    def _tag(self, command: bytes) -> bytes:
        answer = self._ask(command)
        check(answer[0] == 0, "The tag refused a bare command.")
        return answer[1:]

    def _ask(self, command: bytes) -> bytes:
        body = b"\xd4" + command
        head = bytes([0, 0, 0xFF, len(body), -len(body) & 0xFF])
        self._port.write(head + body + bytes([-sum(body) & 0xFF, 0]))
        size = self._take(len(_ACK) + 5)[-2]
        return self._take(size + 2)[2:-2]
