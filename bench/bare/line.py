"""A serial port that is read by length, with nothing in between."""

from types import TracebackType
from typing import TypeVar

import serial

from bench.report import check

L = TypeVar("L", bound="Line")

_LONGEST_ANSWER_SECONDS = 10


class Line:
    def __init__(self, port: str, baud: int = 115200) -> None:
        self._port = serial.Serial(port, baud, timeout=_LONGEST_ANSWER_SECONDS)

    def __enter__(self: L) -> L:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._port.close()

    def _take(self, size: int) -> bytes:
        data = self._port.read(size)
        check(len(data) == size, "The reader did not answer a bare command.")
        return data
