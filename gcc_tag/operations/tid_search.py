"""Finding the tags that hide behind one EPC, with nothing but Select on a prefix of the TID."""

from collections.abc import Iterator

from gcc_tag.driver import Gen2Driver, Gen2Selector, TagCommandError
from gcc_tag.tags.gen2 import read_tid

# Serial numbers start at bit 32 or 48. Random ones differ there, counted ones at the end.
_SERIAL_STARTS = (32, 48)
# A Select mask has at most 255 bits.
_LONGEST_MASK = 248


def other_tids(driver: Gen2Driver, known: bytes, probes: int) -> Iterator[bytes]:
    """Yield the other TIDs in the field, as far as that many probes reach.

    Every other TID agrees with a known one up to some bit and then differs, so asking for each such
    prefix finds them all. Bits near earlier finds are tried first.
    """
    pending = set(_branches(known, 0))
    promising = {*_SERIAL_STARTS, len(known) * 8 - 1}
    for _ in range(probes):
        if not pending:
            return
        tid, bit = min(pending, key=lambda at: (min(abs(at[1] - b) for b in promising), at))
        pending.remove((tid, bit))
        try:
            found = read_tid(driver, Gen2Selector(tid=_flipped(tid, bit), tid_bits=bit + 1))
        except TagCommandError:
            continue
        promising.add(bit)
        pending.update(_branches(found, bit + 1))
        yield found


def _branches(tid: bytes, first_bit: int) -> Iterator[tuple[bytes, int]]:
    return ((tid, bit) for bit in range(first_bit, min(len(tid) * 8, _LONGEST_MASK)))


def _flipped(tid: bytes, bit: int) -> bytes:
    """Return the first bits of the TID, with the last of them inverted and zeros after it."""
    index, shift = bit // 8, 7 - bit % 8
    return tid[:index] + bytes([(tid[index] >> shift ^ 1) << shift])
