"""The space in front of a reader's antenna."""

from collections.abc import Callable, Mapping
from typing import Any

from gcc_tag_sim.faults import Faults
from gcc_tag_sim.tag import SimTag


class Field:
    """The tags in reach, in order of arrival. Callers hold the clock's lock."""

    def __init__(
        self, faults: Faults, switches: Mapping[str, Any], on_change: Callable[[], object]
    ) -> None:
        self.tags: tuple[SimTag, ...] = ()
        self.faults = faults
        self.switches = switches
        self.on_change = on_change
        self.on_move: Callable[[], None] = lambda: None

    def place(self, tag: SimTag) -> None:
        if tag.field is self:
            return
        if tag.field is not None:
            tag.field.remove(tag)
        tag.field = self
        tag.power_off()
        self.tags += (tag,)
        self.on_move()

    def remove(self, tag: SimTag) -> None:
        if tag.field is not self:
            return
        self.tags = tuple(other for other in self.tags if other is not tag)
        tag.field = None
        tag.power_off()
        self.on_move()

    def power_off(self) -> None:
        """The carrier drops: every tag stays where it is and forgets its volatile state."""
        for tag in self.tags:
            tag.power_off()
