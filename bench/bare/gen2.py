"""What the bare UHF clients share: the steps of a write, once the tag's TID is known."""

from abc import ABC, abstractmethod

from bench.bare.line import Line
from bench.jobs import RAW

EPC, TID, USER = 1, 2, 3
TID_WORDS, CODE_WORDS = 6, 8
NO_PASSWORD = bytes(4)


class BareGen2(Line, ABC):
    _baud = 115200

    def __init__(self, port: str, crowd: int = 1) -> None:
        """`crowd` is the number of tags, which a real client would have to find out."""
        super().__init__(port, self._baud)
        self._crowd = crowd
        self._set_up()

    def _set_up(self) -> None:
        """Send the settings that the jobs need."""

    @abstractmethod
    def _single_out(self) -> bytes:
        """Return what addresses the only tag in the field."""

    @abstractmethod
    def _read(self, tag: bytes, bank: int, words: int) -> bytes: ...

    @abstractmethod
    def _write(self, tag: bytes, word: int, data: bytes) -> None: ...

    def write(self) -> bool:
        return self._write_code(self._single_out())

    def _write_code(self, tag: bytes) -> bool:
        """Read, write all but the header's word, write that word, read back."""
        self._read(tag, USER, CODE_WORDS)
        self._write(tag, 1, RAW[2:])
        self._write(tag, 0, RAW[:2])
        return self._read(tag, USER, CODE_WORDS) == RAW
