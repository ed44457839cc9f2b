"""The trailer that vouches for a code, and the marks that an unfinished write leaves."""

from binascii import crc_hqx

from gcc_tag.code import CODE_SIZE

MARKER = 0x47
SEALED_SIZE = 16

#: Takes the header's place during a write. As a latitude it would be 49,987.
VOID = b"\x00GCC"
#: A marker with (nearly always) the wrong CRC: keeps a torn first unit from passing as `bare`.
GUARD = b"GCC"
#: Where one unit holds the whole code (Classic), the next unit holds this during a write.
BUSY = b"GCC WRITE BEGUN."


def seal(code: bytes) -> bytes:
    """Append the marker and the CRC-16 (polynomial 1021, start FFFF, not reflected)."""
    marked = code + bytes([MARKER])
    return marked + crc_hqx(marked, 0xFFFF).to_bytes(2, "big")


def is_marked(data: bytes) -> bool:
    return len(data) > CODE_SIZE and data[CODE_SIZE] == MARKER


def is_sealed(data: bytes) -> bool:
    return len(data) == SEALED_SIZE and seal(data[:CODE_SIZE]) == data
