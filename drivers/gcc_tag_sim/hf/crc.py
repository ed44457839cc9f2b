"""The checksums that HF tags use."""


def crc_a(data: bytes) -> bytes:
    """CRC_A of ISO 14443-3, in the order in which it is sent."""
    crc = 0x6363
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x8408 if crc & 1 else 0)
    return crc.to_bytes(2, "little")


def mad_crc(data: bytes) -> int:
    """The CRC-8 of a MIFARE Application Directory."""
    crc = 0xC7
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ (0x1D if crc & 0x80 else 0)) & 0xFF
    return crc


def xor(data: bytes) -> int:
    result = 0
    for byte in data:
        result ^= byte
    return result
