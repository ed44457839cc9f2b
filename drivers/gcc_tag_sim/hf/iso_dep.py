"""ISO 14443-4: RATS, and the blocks that carry APDUs. CID and NAD are left out."""

import hashlib
from abc import abstractmethod

from gcc_tag_sim.hf.tag import Answer
from gcc_tag_sim.hf.type_a import State, TypeATag

FRAME_SIZES = (16, 24, 32, 40, 48, 64, 96, 128, 256)
APDU_LIMIT = 1024
_CHAINING = 0x10


class IsoDepTag(TypeATag):
    """A card that takes APDUs: in blocks through `transceive`, or whole through `apdu`."""

    atqa = 0x0344
    sak = 0x20
    ats: bytes
    always_random = False

    _random_uid: bytes | None = None
    _fresh = True

    @abstractmethod
    def apdu(self, command: bytes) -> bytes:
        """Return the response with its status word. May raise TagLeft."""

    @property
    def uid(self) -> bytes:
        """With a random UID, the one shown last."""
        return self._random_uid or super().uid

    @property
    def historical_bytes(self) -> bytes:
        return self.ats[2 + (self.ats[1] & 0x70).bit_count() :]

    @property
    def frame_size(self) -> int:
        return FRAME_SIZES[self.ats[1] & 0x0F]

    def power_off(self) -> None:
        super().power_off()
        self._fresh = True

    def request(self, wake: bool) -> bool:
        if self._fresh and (self.always_random or self.switch("random_uid")):
            self._random_uid = b"\x08" + hashlib.sha256(self.uid).digest()[:3]
        self._fresh = False
        return super().request(wake)

    def end_session(self) -> None:
        self._number = 1
        self._received = self._unsent = b""
        self._last_block: bytes | None = None

    def command(self, frame: bytes) -> Answer:
        pcb = frame[0]
        if self.state is State.ACTIVE:
            if pcb != 0xE0 or len(frame) != 2:
                return self.drop()
            self.state = State.PROTOCOL
            self._reader_frame_size = FRAME_SIZES[min(frame[1] >> 4, 8)]
            return self.ats
        if len(frame) + 2 > self.frame_size:
            return None
        if pcb & 0xEE == 0x02:
            self._last_block = self._information(frame)
            return self._last_block
        if pcb & 0xEE == 0xA2:
            return self._acknowledgement(pcb)
        if frame == b"\xc2":  # DESELECT
            self.halt()
            return frame
        if pcb == 0xD0 and self._last_block is None:  # PPS
            return frame[:1]
        return None

    def _information(self, frame: bytes) -> bytes:
        self._number ^= 1
        self._received = (self._received + frame[1:])[:APDU_LIMIT]
        if frame[0] & _CHAINING:
            return bytes([0xA2 | self._number])
        command, self._received = self._received, b""
        self._unsent = self.apdu(command)
        return self._next_block()

    def _acknowledgement(self, pcb: int) -> bytes | None:
        if pcb & 1 == self._number:
            return self._last_block
        if pcb & 0x10:  # R(NAK), which readers also use to see that the card is still there
            return bytes([0xA2 | self._number])
        if not self._unsent:
            return None
        self._number ^= 1
        self._last_block = self._next_block()
        return self._last_block

    def _next_block(self) -> bytes:
        room = self._reader_frame_size - 3
        part, self._unsent = self._unsent[:room], self._unsent[room:]
        return bytes([0x02 | self._number | (_CHAINING if self._unsent else 0)]) + part
