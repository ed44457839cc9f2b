"""Bare commands to an M100."""

from bench.bare.gen2 import CODE_WORDS, EPC, NO_PASSWORD, TID, TID_WORDS, USER, BareGen2
from bench.jobs import Scanned
from bench.report import check

_SELECT, _INVENTORY, _READ, _WRITE = 0x0C, 0x22, 0x39, 0x49
_EPC_BIT = 32


class BareM100(BareGen2):
    """Never waits for the end of an inventory: it counts on the module to queue the next command.

    A further tag's notice then arrives in place of that command's reply, which stops the job.
    """

    def scan(self) -> Scanned:
        found = {}
        for epc in self._inventory():
            self._select(EPC, _EPC_BIT, epc)
            tid = self._read(epc, TID, TID_WORDS)
            found[tid] = epc, self._read(epc, USER, CODE_WORDS)[:13]
        return found

    def _single_out(self) -> bytes:
        [epc] = self._inventory()
        self._select(EPC, _EPC_BIT, epc)
        tid = self._read(epc, TID, TID_WORDS)
        self._select(TID, 0, tid)
        return tid

    def _inventory(self) -> list[bytes]:
        self._send(_INVENTORY, b"")
        return [self._receive(_INVENTORY)[3:-2] for _ in range(self._crowd)]

    def _select(self, bank: int, bit: int, mask: bytes) -> None:
        self._ask(_SELECT, bytes([bank, 0, 0, 0, bit, len(mask) * 8, 0]) + mask)

    def _read(self, tag: bytes, bank: int, words: int) -> bytes:
        return self._ask(_READ, NO_PASSWORD + bytes([bank, 0, 0, 0, words]))[-2 * words :]

    def _write(self, tag: bytes, word: int, data: bytes) -> None:
        self._ask(_WRITE, NO_PASSWORD + bytes([USER, 0, word, 0, len(data) // 2]) + data)

    def _ask(self, command: int, parameters: bytes) -> bytes:
        self._send(command, parameters)
        return self._receive(command)

    def _send(self, command: int, parameters: bytes) -> None:
        body = bytes([0, command, 0, len(parameters)]) + parameters
        self._port.write(b"\xbb" + body + bytes([sum(body) & 0xFF, 0x7E]))

    def _receive(self, command: int) -> bytes:
        head = self._take(5)
        check(head[2] == command, f"The M100 answered {command:02X} with {head[2]:02X}.")
        return self._take(head[4] + 2)[:-2]
