"""What every client has to do, and how the simulated tag's memory shows that it did."""

import binascii
import struct

import ndef

from bench.race import Job
from bench.station import TagDump

NFC_CHIP, UHF_CHIP = "ntag215", "higgs-3"

BOSTON = (42 + 21 / 60 + 30 / 3600, -(71 + 3 / 60 + 37 / 3600), 10.0)
RAW = bytes.fromhex("01 42296EEF C28E1EDD 41200000 47 2EEB")
_LINK = "https://www.openstreetmap.org/?mlat=42.3583336&mlon=-71.0602798"
MESSAGE = b"".join(
    ndef.message_encoder([ndef.UriRecord(_LINK), ndef.Record("application/x-gcc", data=RAW)])
)
MESSAGE_TLV = bytes([0x03, len(MESSAGE)]) + MESSAGE + b"\xfe"

#: By TID: the EPC and the code.
Scanned = dict[bytes, tuple[bytes, bytes]]


def _write(name: str, chip: str, image: bytes) -> Job:
    """The client returns whether its read-back matched."""
    return Job(name, chip, [b""], lambda ok, tags: ok and tags[0].user.startswith(image))


NFC_WRITE = _write("write", NFC_CHIP, RAW)
UHF_WRITE = _write("write", UHF_CHIP, RAW)
NDEF_WRITE = _write("write_ndef", NFC_CHIP, MESSAGE_TLV)
NDEF_READ = Job("read_ndef", NFC_CHIP, [MESSAGE_TLV], lambda code, tags: code == RAW[:13])


def site_codes(count: int) -> list[bytes]:
    """Return the raw layouts of as many different places."""
    marked = (struct.pack(">BfffB", 1, 42 + n / 1000, -71, 10, 0x47) for n in range(count))
    return [data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big") for data in marked]


def scan_job(count: int) -> Job:
    def is_done(found: Scanned, tags: list[TagDump]) -> bool:
        return found == {
            bytes.fromhex(tag.id): (bytes.fromhex(tag.epc or ""), tag.user[:13]) for tag in tags
        }

    return Job("scan", UHF_CHIP, site_codes(count), is_done)
