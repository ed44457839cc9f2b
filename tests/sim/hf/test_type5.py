"""ISO 15693 tags, through storage-card APDUs and through raw frames."""

import pytest

from gcc_tag_sim import make_tag
from support.hf_host import SlotHost, in_session, spaced


@pytest.mark.parametrize(
    ("chip", "size"), [("slix", 112), ("slix2", 316), ("st25dv04k", 512), ("st25dv64k", 8192)]
)
def test_the_last_user_block_is_the_last_that_takes_a_write(chip, size):
    host, last = SlotHost("pcsc", chip), size // 4 - 1
    system = host.tag.system
    assert host.ask(f"FF D6 {last:04X} 04 01 02 03 04") == "90 00"
    assert host.ask(f"FF B0 {last:04X} 00") == "01 02 03 04 90 00"
    assert host.ask(f"FF D6 {last + 1:04X} 04 01 02 03 04") != "90 00"
    assert (host.tag.user, host.tag.system) == (bytes(size - 4) + b"\1\2\3\4", system)
    host.tag.lock()
    assert host.ask(f"FF D6 {last:04X} 04 00 00 00 00") == "69 82"


def test_the_slix2_counter_counts():
    host = SlotHost("pcsc", "slix2")
    for _ in range(2):
        assert host.ask("FF D6 00 4F 04 01 00 00 00") == "90 00"
    assert host.ask("FF B0 00 4F 04") == "02 00 00 00 90 00"


def test_reader_switches():
    tag = make_tag("slix", id="E004015001020304", data=bytes(range(8)))
    host = SlotHost("pcsc", tag)
    assert host.ask("FF CA 00 00 00") == "04 03 02 01 50 01 04 E0 90 00"
    assert host.ask("FF B0 00 00 08") == "00 01 02 03 04 05 06 07 90 00"
    assert SlotHost("omnikey", tag).ask("FF B0 00 00 08") == "00 01 02 03 90 00"
    assert SlotHost("acr122u", tag).atr is None


def test_system_information():
    host = in_session("slix")
    assert host.air("02 2B") == f"00 0F {spaced(host.tag.uid[::-1])} 00 00 1B 03 01"
    host = in_session("st25dv64k")
    assert host.air("02 2B") == f"00 0B {spaced(host.tag.uid[::-1])} 00 00 26"
    assert host.air("02 3B 0F").endswith("FF 07 03 26")


@pytest.mark.parametrize(
    ("style", "refusal"), [("specific", "01 12"), ("unspecified", "01 0F"), ("silent", None)]
)
def test_a_block_locks_for_good(style, refusal):
    host = in_session("slix", type5_errors=style)
    assert host.air("02 21 01 01 02 03 04") == host.air("02 22 01") == "00"
    assert host.air("02 21 01 00 00 00 00") == refusal
    assert host.air("42 23 00 01") == "00 00 00 00 00 00 01 01 02 03 04"
    assert host.air("02 2C 00 02") == "00 00 01 00"


def test_afi_locks_for_good():
    host = in_session("slix")
    assert [host.air(frame) for frame in ("02 27 07", "02 28", "02 27 00")] == ["00", "00", "01 12"]


def test_read_multiple_can_be_missing():
    assert in_session("slix", type5_read_multiple=False).air("02 23 00 01") == "01 01"


def test_an_unaddressed_write_reaches_every_tag():
    host = in_session("slix")
    other = host.sim.place("slix")
    assert host.air(f"22 21 {other.uid[::-1].hex()} 00 01 01 01 01") == "00"
    assert host.air("02 21 01 02 02 02 02") == "00"
    assert (host.tag.user[:8], other.user[:8]) == (bytes(4) + b"\2" * 4, b"\1" * 4 + b"\2" * 4)


def test_a_quiet_tag_answers_only_when_addressed():
    host = in_session("slix")
    uid = host.tag.uid[::-1].hex()
    assert host.air(f"22 02 {uid}") is host.air("26 01 00") is host.air("02 20 00") is None
    assert host.air(f"22 20 {uid} 00") == "00 00 00 00 00"
