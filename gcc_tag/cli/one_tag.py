"""What the commands that work on one tag have in common."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from gcc_tag.cli.code_options import json_option, stack
from gcc_tag.cli.log_options import LogChoice, log_options
from gcc_tag.cli.options import ReaderChoice, one_tag_options, reader_options
from gcc_tag.cli.report import say_waiting
from gcc_tag.errors import NoLocationError, RefusedError, WriteNotConfirmedError
from gcc_tag.operations import arguments

if TYPE_CHECKING:
    from gcc_tag.fieldwork.log_recorder import Recorder
    from gcc_tag.reader import Reader

tag_command_options = stack(one_tag_options, reader_options, log_options, json_option)


@contextmanager
def waiting_for_tag(
    choice: ReaderChoice, log: LogChoice, tag: str | None, timeout: float, *, signal: bool = True
) -> Iterator[tuple[Reader, Recorder]]:
    """Open the reader and the log. `signal`: let the reader blink and beep at the outcome."""
    arguments.tag_id(tag)
    with choice.open() as reader, log.recorder(reader) as recorder:
        say_waiting(tag, timeout)
        try:
            yield reader, recorder
        except (NoLocationError, RefusedError, WriteNotConfirmedError):
            if signal:
                reader.signal(False)
            raise
        if signal:
            reader.signal(True)
