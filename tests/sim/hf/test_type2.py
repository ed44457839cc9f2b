"""Type 2 tags behind a PN532, against the NTAG213/215/216 data sheet."""

import pytest

from gcc_tag_sim import make_tag
from support.hf_host import Pn532Host, selected, spaced

NAK, SILENT = "13", "01"
DATA = "11 22 33 44"
USER_BYTES = {
    "ntag210": 48,
    "ntag212": 128,
    "ntag213": 144,
    "ntag215": 504,
    "ntag216": 888,
    "ultralight": 48,
    "ultralight-c": 144,
    "ultralight-ev1-11": 48,
    "ultralight-ev1-21": 128,
    "ntag213-other-vendor": 144,
    "ntag213-no-version": 144,
}


def writable(host, page):
    assert host.select()
    return host.exchange(f"A2 {page:02X} {DATA}") == "00"


@pytest.mark.parametrize(("chip", "size"), USER_BYTES.items())
def test_every_user_page_takes_a_write_until_locked(chip, size):
    host, pages = Pn532Host(chip), range(4, 4 + size // 4)
    system = host.tag.system
    assert all(writable(host, page) for page in pages)
    assert host.tag.user == bytes.fromhex(DATA) * len(pages)
    assert (host.tag.system, host.tag.writes) == (system, len(pages))
    host.tag.lock()
    assert not any(writable(host, page) for page in pages)


def test_a_factory_ntag213():
    host = selected("ntag213")
    assert host.exchange("30 03") == "00 E1 10 12 00 01 03 A0 0C 34 03 00 FE 00 00 00 00"
    assert host.exchange("30 28") == "00 00 00 00 BD 04 00 00 FF 00 05 00 00 00 00 00 00"


@pytest.mark.parametrize(
    ("chip", "last"), [("ntag213", 44), ("ultralight", 15), ("ultralight-c", 43)]
)
def test_read_wraps_to_page_0_and_refuses_a_start_beyond(chip, last):
    host = selected(chip)
    assert host.exchange(f"30 {last:02X}") == "00 00 00 00 00 " + spaced(host.tag.memory[:12])
    assert host.exchange(f"30 {last + 1:02X}") == NAK


@pytest.mark.parametrize("refused", ["30 2D", f"A2 00 {DATA}", f"A2 01 {DATA}", f"A2 2D {DATA}"])
def test_after_a_nak_the_tag_is_deaf_until_selected(refused):
    host = selected("ntag213")
    assert host.exchange(refused) == NAK
    assert host.exchange(f"A2 04 {DATA}") == SILENT
    assert host.tag.writes == 0
    assert writable(host, 4)


def test_fast_read_does_not_wrap_and_must_fit_the_buffer():
    host = selected("ntag216")
    assert host.thru("3A 04 44") == "00 " + spaced(host.tag.user[:260])
    assert host.thru("3A 04 45") == "0E"
    for refused in ("3A 05 04", "3A E6 E7"):
        assert host.select()
        assert host.thru(refused) == "02"


def test_compatibility_write_stores_four_bytes():
    host = selected("ultralight")
    assert host.exchange("A0 04" + bytes(range(1, 17)).hex()) == "00"
    assert host.tag.user[:16] == b"\1\2\3\4" + bytes(12)


@pytest.mark.parametrize("chip", ["ultralight", "ultralight-c", "ntag213-no-version"])
@pytest.mark.parametrize(("style", "status"), [("silent", "01"), ("nak", "02")])
def test_a_chip_without_get_version_drops_out(chip, style, status):
    host = selected(chip, unknown_command=style)
    assert host.thru("60") == status
    assert host.exchange("30 04") == SILENT


def test_only_ultralight_c_starts_3des():
    assert selected("ultralight-c").thru("1A 00").startswith("00 AF")
    assert selected("ultralight").thru("1A 00") == SILENT


def test_cc_and_lock_bits_only_go_one_way():
    host = selected("ntag213")
    check_bytes = host.tag.page(2)[:2]
    for command in (
        "A2 03 00 00 01 0F",
        "A2 03 00 00 00 00",
        "A2 02 FF FF 10 01",
        "A2 02 00 00 00 00",
    ):
        assert host.exchange(command) == "00"
    assert host.tag.page(3) == bytes.fromhex("E1 10 13 0F")
    assert host.tag.page(2) == check_bytes + b"\x10\x01"
    assert [page for page in range(4, 16) if not writable(host, page)] == [4, 8]


def test_block_locks_freeze_lock_bits():
    host = selected("ntag213")
    for command in (
        "A2 02 00 00 02 00",
        "A2 02 00 00 F8 FF",
        "A2 28 00 00 01 00",
        "A2 28 0F 00 00 00",
    ):
        assert host.exchange(command) == "00"
    assert host.tag.page(2)[2:] == b"\x0a\xfc"
    assert host.tag.page(40) == b"\x0c\x00\x01\xbd"


@pytest.mark.parametrize(
    ("chip", "lock_page", "locked"),
    [
        ("ntag213", 40, range(18, 20)),
        ("ntag215", 130, range(32, 48)),
        ("ultralight-c", 40, range(16, 20)),
    ],
)
def test_dynamic_lock_bit_1(chip, lock_page, locked):
    host = selected(chip)
    assert host.exchange(f"A2 {lock_page:02X} 02 00 00 00") == "00"
    assert [page for page in range(4, lock_page) if not writable(host, page)] == list(locked)


def test_the_first_ultralight_heeds_new_locks_from_the_next_selection():
    host = selected("ultralight")
    assert host.exchange("A2 02 00 00 10 00") == host.exchange(f"A2 04 {DATA}") == "00"
    assert not writable(host, 4)


def test_a_password_opens_writes_while_selected_and_never_shows():
    host = selected("ntag213")
    host.tag.protect(b"\1\2\3\4")
    host.tag.set_pages(44, b"\xab\xcd\0\0")
    assert not writable(host, 4)
    assert host.select()
    assert host.thru("1B 01 02 03 04") == "00 AB CD"
    assert host.exchange(f"A2 04 {DATA}") == "00"
    assert host.thru("3A 2B 2C") == "00" + " 00" * 8
    assert not writable(host, 4)


def test_read_protection_wraps_at_auth0():
    host = selected("ntag213")
    host.tag.set_pages(41, bytes.fromhex("04000005 80050000"))
    assert host.exchange("30 04") == "00 01 03 A0 0C " + spaced(host.tag.memory[:12])
    assert host.thru("3A 04 05") == "02"


@pytest.mark.parametrize(
    ("when", "expected"),
    [
        ("now", [False, False, False]),
        ("select", [True, False, False]),
        ("power", [True, True, False]),
    ],
)
def test_when_auth0_applies(when, expected):
    host = selected("ntag213", auth0_applies=when)
    assert host.exchange("A2 29 04 00 00 04") == "00"
    at_once, reselected = host.exchange(f"A2 04 {DATA}") == "00", writable(host, 4)
    host.cycle_field()
    assert [at_once, reselected, writable(host, 4)] == expected


@pytest.mark.parametrize(("wrong_tries", "opens"), [(2, True), (3, False)])
def test_authlim_is_for_ever_but_a_success_resets_the_count(wrong_tries, opens):
    host = selected("ntag213")
    assert host.exchange("A2 2A 03 05 00 00") == "00"
    for _ in range(2):
        for _ in range(wrong_tries):
            assert host.thru("1B 00 00 00 00") == "02"
            host.cycle_field()
        assert host.thru("1B FF FF FF FF") == ("00 00 00" if opens else "02")
        host.cycle_field()


def test_a_wrong_password_can_be_met_with_silence():
    assert selected("ntag213", wrong_password="silent").thru("1B 00 00 00 00") == SILENT


def test_cfglck_holds_from_the_next_power_up_and_spares_the_password():
    host = selected("ntag213")
    assert host.exchange("A2 2A 40 05 00 00") == host.exchange("A2 29 04 00 00 FE") == "00"
    host.cycle_field()
    assert [writable(host, page) for page in (41, 42, 43, 44)] == [False, False, True, True]


def test_the_mirror_overlays_reads_but_not_memory():
    tag = make_tag("ntag213", id="04E141124C2880", data=b"." * 32)
    tag.set_pages(41, bytes.fromhex("D40004FF 10050000"))  # UID and counter from page 4, byte 1
    host = selected(tag)
    for count in (b"000001", b"000002"):
        for _ in range(2):
            assert host.thru("3A 04 09") == "00 " + spaced(b".04E141124C2880x" + count + b"..")
        host.cycle_field()
    assert tag.user[:32] == b"." * 32


def test_lock_pages_are_tear_proof():
    host = selected("ntag213")
    system = host.tag.system
    host.sim.faults.leave_at_write(1, b"\xff")
    assert host.exchange("A2 02 00 00 10 00") == SILENT
    assert host.tag.system == system
