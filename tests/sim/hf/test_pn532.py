"""The PN532's serial link and its handling of targets."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gcc_tag_sim import CHIPS, Simulator, make_tag
from support.hf_host import ACK, ERROR, WAKE_UP, Pn532Host, drain, frame, selected, spaced

VERSION = frame("D4 02")
VERSION_REPLY = ACK + frame("D5 03 32 01 06 07")
NACK = bytes.fromhex("00 00 FF FF 00 00")


def talk(port, data):
    port.write(data)
    return drain(port)


def test_it_sleeps_until_woken_and_configured():
    port = Simulator("pn532").open_port(115200)
    assert talk(port, VERSION) == b""
    assert talk(port, bytes(10) + VERSION) == VERSION_REPLY
    assert talk(port, VERSION) == b""
    assert talk(port, WAKE_UP + frame("D4 4A 01 00")) == ACK + ERROR
    assert talk(port, WAKE_UP + frame("D4 14 01")) == ACK + frame("D5 15")
    assert talk(port, VERSION) == VERSION_REPLY
    assert talk(port, frame("D4 16 F0")) == ACK + frame("D5 17 00")
    assert talk(port, VERSION) == b""


def test_frames_may_be_split_joined_and_amid_noise():
    host = Pn532Host()
    for byte in b"\x00\xff\x07\x13\x00" + VERSION:
        host.port.write(bytes([byte]))
    assert drain(host.port) == VERSION_REPLY
    assert host.raw(VERSION + VERSION[1:-1] + VERSION[1:]) == VERSION_REPLY * 3


def test_half_a_frame_is_forgotten_after_a_pause():
    host = Pn532Host()
    assert host.raw(frame("D4 00 00" + "55" * 100)[:20]) == b""
    assert host.raw(VERSION) == VERSION_REPLY


def test_extended_frames():
    line_test = b"\xd4\x00\x00" + bytes(262)
    sent = bytes.fromhex("0000FFFFFF 0109F6") + line_test + b"\x2c\x00"
    echo = bytes.fromhex("0000FFFFFF 0109F6 D501") + bytes(263) + b"\x2a\x00"
    assert Pn532Host().raw(sent) == ACK + echo


@pytest.mark.parametrize(("style", "reply"), [("silent", b""), ("nack", NACK), ("error", ERROR)])
def test_a_bad_checksum(style, reply):
    assert Pn532Host(bad_checksum=style).raw(VERSION[:-2] + b"\x00\x00") == reply


@pytest.mark.parametrize("repeats", [True, False])
def test_a_nack_from_the_host(repeats):
    assert Pn532Host(nack_repeats=repeats).raw(NACK) == (frame("D5 33") if repeats else b"")


@pytest.mark.parametrize(
    "payload",
    ["D4 4A 03 00", "D4 32 05 00", "D4 FE", "D5 02", "D4 40 01 60", "D4 40 01 1B 00 00 00 00"],
)
def test_a_bad_command_draws_the_error_frame(payload):
    assert selected("ntag213").raw(frame(payload)) == ACK + ERROR


def test_by_default_a_poll_waits_until_a_tag_comes():
    sim = Simulator("pn532", [], awake=True)
    port = sim.open_port(115200)
    assert talk(port, frame("D4 4A 01 00")) == ACK
    sim.at(3600, lambda: sim.place(make_tag("classic-1k", id="01020304")))
    assert port.read(3599) == b""
    assert port.read(2) == frame("D5 4B 01 01 00 04 08 04 01 02 03 04")


@pytest.mark.parametrize(("style", "reply"), [("ignore", b""), ("abort", VERSION_REPLY)])
def test_an_endless_poll_is_ended_by_an_ack(style, reply):
    sim = Simulator("pn532", [], polling=True, while_polling=style)
    port = sim.open_port(115200)
    assert talk(port, VERSION) == reply
    port.write(ACK)
    sim.place("ntag213")
    assert talk(port, VERSION) == VERSION_REPLY


@pytest.mark.parametrize("confirmed", [True, False])
def test_the_speed_changes_at_the_hosts_ack(confirmed):
    host = Pn532Host()
    assert host.ask("D4 10 07") == "D5 11"
    host.port.write(ACK if confirmed else b"")
    for speed in (921600, 115200):
        host.port.set_baud(speed)
        assert host.raw(VERSION) == (VERSION_REPLY if confirmed == (speed == 921600) else b"")


def test_a_reader_left_at_high_speed_forgets_it_when_unplugged():
    sim = Simulator("pn532", baud="921600", awake="true")
    assert talk(sim.open_port(115200), VERSION) == b""
    assert talk(sim.open_port(921600), VERSION) == VERSION_REPLY
    sim.unplug()
    sim.plug()
    assert talk(sim.open_port(115200), VERSION) == b""
    assert talk(sim.open_port(115200), WAKE_UP + VERSION) == VERSION_REPLY


def test_the_speed_change_can_be_refused():
    assert Pn532Host(speed_change=False).ask("D4 10 07") == "7F"


@pytest.mark.parametrize("halts", [True, False])
def test_two_targets_are_told_apart(halts):
    first, second = (
        make_tag("ntag213", id="04010101010101"),
        make_tag("ntag215", id="04020202020202"),
    )
    host = Pn532Host(first, second, "ntag216", search_halts=halts)
    assert host.ask("D4 4A 02 00") == (
        f"D5 4B 02 01 00 44 00 07 {spaced(first.uid)} 02 00 44 00 07 {spaced(second.uid)}"
    )
    assert host.exchange("A2 04 02 02 02 02", 2) == host.exchange("A2 04 01 01 01 01", 1) == "00"
    assert (first.user[:4], second.user[:4]) == (b"\1" * 4, b"\2" * 4)
    assert host.exchange("30 04", 3) == "27"


@pytest.mark.parametrize("halts", [True, False])
def test_the_search_for_a_second_target_may_halt_the_only_one(halts):
    host = Pn532Host("ntag213", search_halts=halts)
    assert host.ask("D4 4A 02 00").startswith("D5 4B 01")
    assert host.thru("60")[:2] == ("01" if halts else "00")
    assert host.exchange("30 04").startswith("00")


def test_a_tag_is_selected_by_its_cascaded_uid():
    wanted = make_tag("ntag213")
    host = Pn532Host("ntag213", wanted)
    assert host.ask(f"D4 4A 01 00 {wanted.id}") == "D5 4B 00"
    assert host.ask(f"D4 4A 01 00 88 {wanted.id}").endswith(spaced(wanted.uid))


def test_a_single_try_misses_a_tag_that_is_still_selected():
    host = selected("ntag213")
    host.ask("D4 32 05 00 01 00")
    assert [host.select(), host.select()] == [False, True]


@pytest.mark.parametrize("chip", ["ntag213", "ntag424"])
@pytest.mark.parametrize("halts", [True, False])
def test_a_released_tag_is_missed_until_the_field_is_cycled(chip, halts):
    host = selected(chip, release_halts=halts)
    assert host.ask("D4 52 00") == "D5 53 00"
    assert host.exchange("30 04") == "27"
    assert host.select() != halts
    assert host.cycle_field()


@pytest.mark.parametrize("found", [True, False])
def test_polling_for_a_type4_target_again(found):
    assert selected("ntag424", relist_type4=found).select() == found


def test_a_write_through_incommunicatethru_lands_but_looks_like_a_crc_error():
    host = selected("ntag213")
    assert host.thru("A2 04 01 02 03 04") == "02"
    assert host.tag.user[:4] == b"\1\2\3\4"


def test_a_time_out_shorter_than_the_write_hides_that_it_landed():
    host = selected("ntag213")
    host.ask("D4 32 02 00 0B 06")  # 3.2 ms
    assert host.exchange("A2 04 01 02 03 04") == "01"
    assert host.tag.user[:4] == b"\1\2\3\4"


def test_the_status_of_a_nak_is_a_switch():
    assert selected("ntag213", nak_status="0x14").exchange("30 FF") == "14"


def test_it_sees_neither_type5_nor_uhf_and_felica_only_when_asked():
    host = Pn532Host("slix", "higgs-3", make_tag("felica", id="0102030405060708"))
    assert not host.select()
    assert host.ask("D4 4A 01 01 00 FF FF 01 00").startswith("D5 4B 01 01 14 01 01 02 03 04")


def test_the_timing_model_matches_a_logged_read():
    """The log has the ACK 1 ms and the answer 6 ms after the command, in whole milliseconds."""
    host = selected("ntag213", timing=True)
    host.ask("D4 08 63 03 00")
    start, times = host.sim.now(), []
    host.port.write(frame("D4 42 30 00"))
    while host.port.read(0.1):
        times.append(round((host.sim.now() - start) * 1000))
    assert times == [1, 6]


CODES = st.sampled_from(
    ["40 01", "40 02", "42", "4A 01", "4A 02 00", "32", "44", "52", "54", "08 63", ""]
)
TAG_CODES = st.sampled_from(["30", "A2", "A0", "3A", "1B", "60", "E0", "02", "00 B0", "00 D6", ""])


@settings(max_examples=150)
@given(
    st.sampled_from(list(CHIPS)),
    st.lists(st.tuples(CODES, TAG_CODES, st.binary(max_size=18)), max_size=10),
)
def test_any_command_is_acknowledged(chip, commands):
    host = Pn532Host(chip, while_polling="abort")
    host.select()
    for code, tag_code, rest in commands:
        assert host.raw(WAKE_UP + frame(f"D4 {code} {tag_code} {rest.hex()}")).startswith(ACK)
