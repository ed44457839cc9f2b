"""MIFARE Ultralight C. It starts 3DES authentication, but no answer to its challenge is right."""

from gcc_tag_sim.hf.tag import Answer
from gcc_tag_sim.hf.type2 import Type2Tag

LOCKS, AUTH0, AUTH1, KEY = 40, 42, 43, 44
# Each block-locking bit of page 40, and the lock bits that it freezes.
_FROZEN_BY = {0: 0x000E, 4: 0x00E0, 8: 0x1000, 9: 0x2000, 10: 0x4000, 11: 0x8000}


class UltralightC(Type2Tag):
    def __init__(self, chip: str, uid: bytes | None, serial: int) -> None:
        super().__init__(chip, uid, serial)
        self.set_pages(LOCKS, bytes(8) + b"\x30" + bytes(7) + b"BREAKMEIFYOUCAN!")

    def command(self, frame: bytes) -> Answer:
        if frame == b"\x1a\x00":
            return b"\xaf" + self.uid + b"\x5c"
        return super().command(frame)

    def _stored_protection(self) -> tuple[int, bool]:
        return self.page(AUTH0)[0], not self.page(AUTH1)[0] & 1

    def _readable_pages(self) -> int:
        return min(super()._readable_pages(), KEY)

    def _all_dynamic_locks(self) -> int:
        return 0x00FF

    def _dynamic_lock_bit(self, page: int) -> int:
        if page < LOCKS:
            return 1 << (1, 2, 3, 5, 6, 7)[(page - 16) // 4]
        return 0 if page == LOCKS else 1 << 11 + min(page, KEY) - LOCKS

    def _settable_dynamic_locks(self) -> int:
        locks = self._lock_bits()[1]
        return 0xFFFF & ~sum(bits for n, bits in _FROZEN_BY.items() if locks >> n & 1)
