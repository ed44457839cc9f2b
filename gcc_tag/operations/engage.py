"""Waiting for the one tag that is meant."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from gcc_tag.driver import Clock, TagCommandError, TagGoneError
from gcc_tag.errors import NoTagError, RefusedError, TagTooSmallError
from gcc_tag.layouts.content import Content
from gcc_tag.operations.field import POLL_SECONDS, Field
from gcc_tag.tags.base import Tag

T = TypeVar("T")

_ROUNDS_UNTIL_UNREADABLE = 4


class UnreadableError(RefusedError):
    """The tag is there, but will not be read."""

    def __init__(self, tag: Tag, cause: TagCommandError) -> None:
        super().__init__(f"{tag} was seen, but cannot be read. {cause}")
        self.tag, self.content = tag, Content("unreadable", str(cause))


def engage(
    field: Field,
    clock: Clock,
    wanted: bytes | None,
    password: bytes | None,
    timeout: float,
    look: Callable[[Tag], T],
) -> tuple[Tag, T]:
    """Poll until `look`, which must change nothing, gets through on that tag."""
    deadline = clock.now() + timeout
    failures = 0
    while True:
        unreadable = None
        if tag := field.find(wanted):
            tag.password = password
            try:
                with _named_in_refusals(tag):
                    return tag, tag.persist(partial(look, tag))
            except TagGoneError:
                pass
            except TagCommandError as error:
                unreadable = UnreadableError(tag, error)
        failures = failures + 1 if unreadable else 0
        expired = clock.now() >= deadline
        # A tag that was taken away also fails, but is not found again.
        if unreadable and failures >= (2 if expired else _ROUNDS_UNTIL_UNREADABLE):
            raise unreadable
        if expired and not unreadable:
            which = f"The tag {wanted.hex().upper()} did not come" if wanted else "No tag came"
            raise NoTagError(
                f"{which} within {timeout:g} s. Hold it still on the reader, "
                "or allow more time with --timeout."
            )
        clock.sleep(POLL_SECONDS)


@contextmanager
def _named_in_refusals(tag: Tag) -> Iterator[None]:
    try:
        yield
    except RefusedError as error:
        advice = f" {tag.size_advice}" if isinstance(error, TagTooSmallError) else ""
        raise type(error)(f"{tag} was left untouched. {error}{advice}".strip()) from None
