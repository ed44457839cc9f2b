"""Bare commands to Chafon readers of both dialects."""

import binascii

from bench.bare.gen2 import CODE_WORDS, NO_PASSWORD, TID, TID_WORDS, USER, BareGen2
from bench.jobs import Scanned
from bench.report import check

_INVENTORY, _READ, _WRITE, _SET_SCAN_TIME = 0x01, 0x02, 0x03, 0x25
_DONE, _FINISHED, _MORE_FOLLOWS = 0x00, 0x01, 0x03
_Q_AND_SESSION = b"\x04\x00"
# Five seconds, so that one inventory lists every tag. It ends as soon as it has.
_SCAN_TIME = 50
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class BareChafon(BareGen2):
    """The 288 dialect, which can list tags by TID and address them by it."""

    _baud = 57600
    _inventory_data = _Q_AND_SESSION
    # Bytes before the count in an inventory frame, and after each tag.
    _antenna_size = _rssi_size = 1

    def _set_up(self) -> None:
        self._ask(_SET_SCAN_TIME, bytes([_SCAN_TIME]))

    def scan(self) -> Scanned:
        found = {}
        for epc in self._list(self._inventory_data):
            tid = self._read(epc, TID, TID_WORDS)
            found[tid] = epc, self._read(epc, USER, CODE_WORDS)[:13]
        return found

    def _single_out(self) -> bytes:
        [tid] = self._list(_Q_AND_SESSION + bytes([0, TID_WORDS]))
        return tid

    def _list(self, data: bytes) -> list[bytes]:
        self._send(_INVENTORY, data)
        names, status = [], _MORE_FOLLOWS
        while status == _MORE_FOLLOWS:
            status, listed = self._receive()
            rest = listed[self._antenna_size + 1 :]
            while rest:
                names.append(rest[1 : 1 + rest[0]])
                rest = rest[1 + rest[0] + self._rssi_size :]
        check(status == _FINISHED, f"The inventory ended with status {status:02X}.")
        return names

    def _read(self, tag: bytes, bank: int, words: int) -> bytes:
        return self._ask(_READ, _addressed(tag, bytes([bank, 0, words])))

    def _write(self, tag: bytes, word: int, data: bytes) -> None:
        self._ask(_WRITE, bytes([len(data) // 2]) + _addressed(tag, bytes([USER, word]) + data))

    def _ask(self, command: int, data: bytes) -> bytes:
        self._send(command, data)
        status, answer = self._receive()
        check(status == _DONE, f"The reader answered {command:02X} with status {status:02X}.")
        return answer

    def _send(self, command: int, data: bytes) -> None:
        body = bytes([len(data) + 4, 0, command]) + data
        # The reflected CRC, from the plain one over reversed bits.
        crc = binascii.crc_hqx(body.translate(_REVERSED), 0xFFFF).to_bytes(2, "big")
        self._port.write(body + crc.translate(_REVERSED))

    def _receive(self) -> tuple[int, bytes]:
        frame = self._take(self._take(1)[0])
        return frame[2], frame[3:-2]


class BareChafon18(BareChafon):
    """The 18 dialect addresses by EPC alone. This client cannot notice a twin."""

    _inventory_data = b""
    _antenna_size = _rssi_size = 0

    def write(self) -> bool:
        [epc] = self._list(b"")
        tid = self._read(epc, TID, TID_WORDS)
        return self._write_code(epc) and self._read(epc, TID, TID_WORDS) == tid


def _addressed(tag: bytes, body: bytes) -> bytes:
    if tag.startswith(b"\xe2"):  # a TID: the simulated EPCs begin with 30
        return b"\xff" + body + NO_PASSWORD + bytes([TID, 0, 0, len(tag) * 8]) + tag
    return bytes([len(tag) // 2]) + tag + body + NO_PASSWORD
