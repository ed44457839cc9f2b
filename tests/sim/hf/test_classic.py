"""MIFARE Classic, against the access tables of the MF1S50YYX_V1 data sheet."""

import pytest

from gcc_tag_sim import make_tag
from support.hf_host import Pn532Host, selected

FACTORY, KEY_A, KEY_B = "FF" * 6, "A1" * 6, "B2" * 6
DATA = " ".join(["5A"] * 16)


def authenticate(host, block, key=FACTORY, code="60"):
    assert host.select()
    return host.exchange(f"{code} {block:02X} {key} {host.tag.id[-8:]}")


def rights(host, block, key, code):
    found = ""
    for right, command in (("r", f"30 {block:02X}"), ("w", f"A0 {block:02X} {DATA}")):
        assert authenticate(host, block, key, code) == "00"
        found += right * host.exchange(command).startswith("00")
    return found


@pytest.mark.parametrize(
    ("access", "with_a", "with_b"),
    [
        ("FF0780", "rw", ""),  # as shipped: key B can be read, so it opens nothing
        ("7F0788", "rw", "rw"),
        ("787788", "r", "rw"),
        ("078F0F", "r", "r"),
        ("0F00FF", "", "rw"),
        ("00F0FF", "", ""),
    ],
)
def test_access_bits(access, with_a, with_b):
    host = Pn532Host("classic-1k")
    host.tag.set_trailer(1, *map(bytes.fromhex, (KEY_A, access + "00", KEY_B)))
    assert (rights(host, 5, KEY_A, "60"), rights(host, 5, KEY_B, "61")) == (with_a, with_b)


def test_large_sectors_share_access_bits_among_five_blocks():
    host = Pn532Host("classic-4k")
    host.tag.set_trailer(32, access=bytes.fromhex("DF078200"))  # the second group is read-only
    read_only = [block for block in range(128, 143) if rights(host, block, FACTORY, "60") == "r"]
    assert read_only == [133, 134, 135, 136, 137]


def test_authentication_opens_one_sector_and_a_failure_deselects():
    host = selected("classic-1k")
    assert host.exchange("30 04") == "13"
    assert authenticate(host, 4) == "00"
    assert host.exchange("30 08") == "13"
    assert authenticate(host, 4, KEY_A) == "14"
    assert host.exchange(f"60 04 {FACTORY} {host.tag.id}") == "14"
    assert host.select()
    assert host.exchange(f"60 04 {FACTORY} 00000000") == "14"


def test_a_seven_byte_uid_authenticates_with_its_last_four():
    assert authenticate(Pn532Host(make_tag("classic-1k", id="04010203040506")), 4) == "00"


def test_block_0_is_read_only_and_key_a_reads_as_zeros():
    host = Pn532Host("classic-1k")
    assert rights(host, 0, FACTORY, "60") == "r"
    authenticate(host, 3)
    assert host.exchange("30 03") == "00 " * 7 + "FF 07 80 69" + " FF" * 6


def test_data_written_to_a_trailer_blocks_the_sector_for_good():
    host = Pn532Host("classic-1k")
    authenticate(host, 7)
    assert host.exchange(f"A0 07 {KEY_A} 11 22 33 44 {KEY_B}") == "00"
    for block in (4, 7):
        assert rights(host, block, KEY_A, "60") == rights(host, block, KEY_B, "61") == ""
    assert rights(host, 8, FACTORY, "60") == "rw"


@pytest.mark.parametrize(("chip", "size"), [("classic-1k", 720), ("classic-4k", 3408)])
def test_user_memory_skips_trailers(chip, size):
    host = Pn532Host(chip)
    system = host.tag.system
    rights(host, 8, FACTORY, "60")
    assert host.tag.user == bytes(48) + b"\x5a" * 16 + bytes(size - 64)
    assert host.tag.system == system
    host.tag.lock()
    assert rights(host, 8, FACTORY, "60") == "r"
