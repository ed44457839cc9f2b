"""Cutting a byte stream into frames. No I/O."""

from collections.abc import Callable
from typing import Generic, TypeVar

F = TypeVar("F")

#: Looks at the start of a buffer and returns a frame with its size; (None, n) to skip n bytes
#: that start no frame; or (None, 0) when only more bytes can tell.
Parser = Callable[[bytearray], tuple[F | None, int]]

NEED_MORE = (None, 0)
NOT_A_FRAME = (None, 1)


class FrameStream(Generic[F]):
    """Holds at most one unfinished frame and the latest chunk, since parsers bound a frame."""

    def __init__(self, parse: Parser[F]) -> None:
        self._parse = parse
        self._buffer = bytearray()
        #: Bytes that belonged to no frame.
        self.skipped = 0

    @property
    def pending(self) -> bool:
        return bool(self._buffer)

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def pop(self, *, final: bool = False) -> F | None:
        """Return the next frame. `final`: no more is coming, so an unfinished frame is damaged.

        Until then nothing inside an unfinished frame is looked at: a tag's data can imitate one.
        """
        while self._buffer:
            frame, size = self._parse(self._buffer)
            if size == 0 and not final:
                return None
            del self._buffer[: size or 1]
            if frame is not None:
                return frame
            self.skipped += size or 1
        return None
