"""Bare commands to a Mercury module."""

import binascii
import struct

from bench.bare.gen2 import CODE_WORDS, NO_PASSWORD, TID, TID_WORDS, USER, BareGen2
from bench.jobs import Scanned
from bench.report import check

_SEARCH, _WRITE, _READ, _FETCH, _CLEAR = 0x22, 0x24, 0x28, 0x29, 0x2A
# Gen2; antenna 1 for access and for searches; list twins apart by their embedded data.
_SET_UP = ((0x93, "0005"), (0x91, "0101"), (0x91, "020101"), (0x9A, "010800"))
_BY_TID, _HAS_METADATA = 0x02, 0x10
_EMBEDDING_FLAGS, _DATA_ONLY = 0x0017, 0x0080
_ACCESS_MS = 500
# Under the timing model a search has to be this long to hear every tag, and one more.
_SEARCH_MS = 7
_SEARCH_MS_PER_TAG = {TID: 9.0, USER: 9.5}


class BareMercury(BareGen2):
    def _set_up(self) -> None:
        for opcode, data in _SET_UP:
            self._ask(opcode, bytes.fromhex(data))

    def scan(self) -> Scanned:
        return {
            tid: (epc, self._read(tid, USER, CODE_WORDS)[:13])
            for epc, tid in self._search(TID, TID_WORDS)
        }

    def _single_out(self) -> bytes:
        [(_, tid)] = self._search(TID, TID_WORDS)
        return tid

    def _search(self, bank: int, words: int) -> list[tuple[bytes, bytes]]:
        """Return each tag's EPC, with the words that were read on the way."""
        ms = _SEARCH_MS + round(_SEARCH_MS_PER_TAG[bank] * (self._crowd + 1))
        search = struct.pack(">BBHHH", 0x88, _HAS_METADATA, _EMBEDDING_FLAGS, ms, _DATA_ONLY)
        embedded = struct.pack(">BBBHBBIB", 1, 9, _READ, _ACCESS_MS, 0, bank, 0, words)
        self._ask(_CLEAR, b"")
        count = int.from_bytes(self._ask(_SEARCH, search + embedded)[4:8], "big")
        found: list[tuple[bytes, bytes]] = []
        while len(found) < count:
            rest = self._ask(_FETCH, struct.pack(">HB", _DATA_ONLY, 0))[4:]
            while rest:
                data, rest = _counted_in_bits(rest)
                announced, rest = _counted_in_bits(rest)
                found.append((announced[2:-2], data))
        return found

    def _read(self, tag: bytes, bank: int, words: int) -> bytes:
        start = struct.pack(">HBHBIB", _ACCESS_MS, _BY_TID | _HAS_METADATA, 0, bank, 0, words)
        return self._ask(_READ, start + _filter(tag))[-2 * words :]

    def _write(self, tag: bytes, word: int, data: bytes) -> None:
        start = struct.pack(">HBIB", _ACCESS_MS, _BY_TID, word, USER)
        self._ask(_WRITE, start + _filter(tag) + data)

    def _ask(self, opcode: int, data: bytes) -> bytes:
        body = bytes([len(data), opcode]) + data
        crc = binascii.crc_hqx(body[:-2], 0x1D0F) ^ int.from_bytes(body[-2:], "big")
        self._port.write(b"\xff" + body + crc.to_bytes(2, "big"))
        _, size, _, status = struct.unpack(">BBBH", self._take(5))
        check(status == 0, f"The module answered {opcode:02X} with status {status:04X}.")
        return self._take(size + 2)[:-2]


class BareMercuryByEpc(BareMercury):
    """Two searches, joined by EPC. A twin that only one of them hears gets the wrong memory."""

    def scan(self) -> Scanned:
        tids = self._search(TID, TID_WORDS)
        memories = dict(self._search(USER, CODE_WORDS))
        return {tid: (epc, memories[epc][:13]) for epc, tid in tids}


def _filter(tid: bytes) -> bytes:
    return NO_PASSWORD + struct.pack(">IB", 0, len(tid) * 8) + tid


def _counted_in_bits(data: bytes) -> tuple[bytes, bytes]:
    end = 2 + int.from_bytes(data[:2], "big") // 8
    return data[2:end], data[end:]
