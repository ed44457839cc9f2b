"""A MIFARE Classic trailer can give away key B when it is read."""

_KEY_B = slice(10, 16)
_PUBLIC = (b"", bytes(6), b"\xff" * 6)


def holds_private_key(trailer: bytes) -> bool:
    return trailer[_KEY_B] not in _PUBLIC
