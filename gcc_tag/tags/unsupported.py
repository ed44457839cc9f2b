"""Cards that are named, and otherwise left alone."""

from collections.abc import Iterator

from gcc_tag.errors import UnsupportedTagError
from gcc_tag.layouts.memory import Container
from gcc_tag.reading import MemoryRow
from gcc_tag.tags.base import NfcTag

_REFUSAL = "This kind of card is not supported. Use an NTAG, Classic, ISO 15693 or Type 4 tag."


class UnsupportedTag(NfcTag):
    unit = 1
    container = Container.NONE

    def open(self) -> None:
        raise UnsupportedTagError(_REFUSAL)

    @property
    def capacity(self) -> int:
        return 0

    def rows(self) -> Iterator[MemoryRow]:
        return iter(())

    def _fetch(self, offset: int, end: int) -> bytes:
        raise UnsupportedTagError(_REFUSAL)

    def _store(self, offset: int, data: bytes) -> None:
        raise UnsupportedTagError(_REFUSAL)
