"""Type 4 tags, bank cards and phones."""

import pytest

from support.hf_host import Pn532Host, SlotHost, selected

APPLICATION = "00 A4 04 00 07 D2 76 00 00 85 01 01 00"
CC, NDEF = "00 A4 00 0C 02 E1 03", "00 A4 00 0C 02 E1 04"


def in_file(chip, file=NDEF):
    host = SlotHost("pcsc", chip)
    assert host.ask(APPLICATION) == host.ask(file) == "90 00"
    return host


def test_a_factory_ntag424():
    assert Pn532Host("ntag424").ask("D4 4A 01 00").startswith("D5 4B 01 01 03 44 20 07 04")
    assert Pn532Host("ntag424").ask("D4 4A 01 00").endswith("06 77 77 71 02 80")
    assert in_file("ntag424", CC).ask("00 B0 00 00 17") == (
        "00 17 20 01 00 00 FF 04 06 E1 04 01 00 00 00 05 06 E1 05 00 80 82 83 90 00"
    )
    assert in_file("ntag424").ask("00 B0 00 00 00") == "00 " * 256 + "90 00"


def test_files_need_selecting_in_order_and_a_reset_forgets_them():
    host = SlotHost("pcsc", "ntag424")
    assert host.ask(NDEF) == "6A 82"
    assert host.ask(APPLICATION) == "90 00"
    assert host.ask("00 B0 00 00 02") == "69 85"
    host.slot.reset()
    assert host.ask(NDEF) == "6A 82"


@pytest.mark.parametrize(
    ("chip", "file", "apdu", "status"),
    [
        ("ntag424", NDEF, "00 D6 00 FF 02 01 02", "69 85"),
        ("ntag424", NDEF, "00 B0 01 00 01", "69 85"),
        ("ntag424", NDEF, "00 D6 00 00 03 01", "67 00"),
        ("ntag424", CC, "00 D6 00 00 01 00", "69 82"),
        ("desfire-ndef", NDEF, "00 B0 00 00 3C", "67 00"),
        ("desfire-ndef", NDEF, "00 D6 00 00 35" + "00" * 0x35, "67 00"),
    ],
)
def test_limits(chip, file, apdu, status):
    host = in_file(chip, file)
    assert (host.ask(apdu), host.tag.writes) == (status, 0)


def test_a_locked_tag_says_so_in_its_cc():
    host = in_file("ntag424")
    host.tag.lock()
    assert host.ask("00 D6 00 00 01 01") == "69 82"
    host.ask(CC)
    assert host.ask("00 B0 00 0E 01") == "FF 90 00"


@pytest.mark.parametrize(
    ("chip", "size", "torn"),
    [("ntag424", 120, False), ("ntag424", 121, True), ("desfire-ndef", 2, True)],
)
def test_only_an_ntag424_write_in_one_frame_is_tear_proof(chip, size, torn):
    host = in_file(chip)
    host.sim.faults.leave_at_write(1, b"\xee")
    assert host.ask(f"00 D6 00 00 {size:02X}" + "11" * size) == "63 00"
    assert host.tag.user[:size] == (b"\xee" if torn else b"\0") * size


@pytest.mark.parametrize("chip", ["desfire-blank", "bank-card", "phone"])
def test_strangers_have_no_ndef_application(chip):
    assert selected(chip).exchange(APPLICATION) == "00 6A 82"


def test_a_bank_card_has_a_payment_directory():
    answer = SlotHost("pcsc", "bank-card").ask("00 A4 04 00 0E" + b"2PAY.SYS.DDF01".hex() + "00")
    assert answer.startswith("6F")
    assert answer.endswith("90 00")


def test_get_version_comes_in_three_parts():
    host = SlotHost("pcsc", "ntag424")
    assert host.ask("90 60 00 00 00") == "04 04 02 30 00 11 05 91 AF"
    assert [host.ask("90 AF 00 00 00")[-5:] for _ in range(3)] == ["91 AF", "91 00", "91 1C"]


@pytest.mark.parametrize(("chip", "switches"), [("phone", {}), ("ntag424", {"random_uid": True})])
def test_a_random_uid_changes_with_the_field(chip, switches):
    host = selected(chip, **switches)
    first = host.tag.id
    assert host.select()
    assert host.tag.id == first
    assert host.cycle_field()
    assert host.tag.id != first
    assert host.tag.id[:2] == first[:2] == "08"


def test_blocks_are_chained_and_repeated():
    host = Pn532Host("ntag424")
    host.ask("D4 12 00")  # no automatic RATS
    host.select()
    assert host.thru("E0 00") == "00 06 77 77 71 02 80"  # 16-byte frames for the reader
    assert host.thru("12" + APPLICATION[:11]) == "00 A2"
    assert host.thru("03" + APPLICATION[11:]) == host.thru("B3") == "00 03 90 00"
    assert host.thru("02" + NDEF) == "00 02 90 00"
    assert host.thru("03 00 B0 00 00 0E") == "00 13" + " 00" * 13
    assert host.thru("A2") == "00 02 00 90 00"
    assert host.thru("C2") == "00 C2"
    assert not host.select()
