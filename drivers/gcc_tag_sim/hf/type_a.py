"""The states of ISO 14443-3 type A, which decide whether a tag listens at all."""

from abc import abstractmethod
from enum import Enum, auto

from gcc_tag_sim.hf.crc import xor
from gcc_tag_sim.hf.tag import Answer, HfTag

CASCADE_TAG = b"\x88"
HLTA = b"\x50\x00"


class State(Enum):
    IDLE = auto()
    READY = auto()
    ACTIVE = auto()
    PROTOCOL = auto()  # ISO 14443-4, after RATS
    HALT = auto()


def cascaded(uid: bytes) -> bytes:
    """The UID as it travels: four bytes a level, with 88 before each incomplete part."""
    return uid if len(uid) == 4 else CASCADE_TAG + uid[:3] + cascaded(uid[3:])


class TypeATag(HfTag):
    technology = "a"
    atqa: int
    sak: int

    state = State.IDLE
    _rest = State.IDLE  # where an error leads: HALT if the tag was woken from there
    _level = 0

    @abstractmethod
    def command(self, frame: bytes) -> Answer:
        """Answer a frame while selected."""

    def end_session(self) -> None:
        """Forget what lasts only while selected, such as authentication."""

    def power_off(self) -> None:
        self._rest = State.IDLE
        self.drop()

    def drop(self, nak: int | None = None) -> Answer:
        """Fall out of selection, with a NAK or in silence."""
        self.state = self._rest
        self.end_session()
        return nak

    def halt(self) -> None:
        self._rest = State.HALT
        self.drop()

    def request(self, wake: bool) -> bool:
        """Hear REQA, or WUPA if `wake`. To a selected tag either is an error."""
        if self.state is State.IDLE or (wake and self.state is State.HALT):
            self._rest, self.state, self._level = self.state, State.READY, 0
            return True
        if self.state in (State.READY, State.ACTIVE):
            self.drop()
        return False

    def select(self) -> None:
        """Finish anticollision in this tag's favour."""
        self.state = State.ACTIVE

    def transceive(self, frame: bytes) -> Answer:
        if self.state is State.ACTIVE and frame == HLTA:
            self.halt()
        elif self.state in (State.ACTIVE, State.PROTOCOL):
            return self.command(frame) if frame else None
        elif self.state is State.READY:
            return self._anticollision(frame)
        return None

    def _anticollision(self, frame: bytes) -> Answer:
        rest = cascaded(self.uid)[4 * self._level :]
        part = rest[:4] + bytes([xor(rest[:4])])
        code = 0x93 + 2 * self._level
        if frame == bytes([code, 0x20]):
            return part
        if frame != bytes([code, 0x70]) + part:
            return self.drop()
        if len(rest) > 4:
            self._level += 1
            return b"\x04"
        self.select()
        return bytes([self.sak])
