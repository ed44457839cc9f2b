"""Faults of the tag and of the serial line, shown on a PN532."""

import pytest

from gcc_tag.errors import InputError
from gcc_tag_sim import make_tag
from support.hf_host import ACK, drain, frame, selected

OLD, NEW = b"old.", b"new!"
VERSION, ANSWER = frame("D4 02"), frame("D5 03 32 01 06 07")


@pytest.fixture
def host():
    return selected(make_tag("ntag215", data=OLD * 3))


def write_three(host):
    return [host.exchange(f"A2 {page:02X} {NEW.hex()}") for page in (4, 5, 6)]


@pytest.mark.parametrize(
    ("junk", "held"),
    [
        (None, OLD),
        ("new", NEW),
        (b"xyz", b"xyzx"),
        (b"too long", b"too "),
        (lambda old, new: new[:2] + old[2:], b"ned."),
    ],
)
def test_the_tag_leaves_at_a_write(host, junk, held):
    host.sim.faults.leave_at_write(2, junk)
    assert write_three(host) == ["00", "01", "01"]
    assert host.tag.user[:12] == NEW + held + OLD
    assert (host.sim.tags, host.sim.faults.fired) == ([], ["leave_at_write"])


@pytest.mark.parametrize("landed", [True, False])
def test_a_write_fails_and_the_tag_stays(host, landed):
    host.sim.faults.fail_write(3, landed)
    assert write_three(host) == ["00", "00", "13"]
    assert host.tag.user[:12] == NEW + NEW + (NEW if landed else OLD)
    assert host.select()


def test_a_swapped_in_tag_is_not_selected(host):
    other = make_tag("ntag215")
    host.sim.faults.swap_after_write(1, other)
    assert write_three(host) == ["00", "01", "01"]
    assert (host.sim.tags, other.writes) == ([other], 0)


def test_faults_count_from_arming_and_happen_once(host):
    write_three(host)
    host.sim.faults.lose_reply(2)
    assert [host.raw(VERSION) for _ in range(3)] == [ACK + ANSWER, ACK, ACK + ANSWER]


@pytest.mark.parametrize(
    ("fault", "arguments", "heard"),
    [
        ("lose_command", (1,), b""),
        ("corrupt_reply", (1, 57), ACK + ANSWER[:7] + b"\x72" + ANSWER[8:]),
        ("repeat_reply", (1,), ACK + ANSWER + ANSWER),
        ("noise", (1, b"\xff\x00"), ACK + b"\xff\x00" + ANSWER),
        ("silence", (), b""),
    ],
)
def test_line_faults(host, fault, arguments, heard):
    getattr(host.sim.faults, fault)(*arguments)
    assert host.raw(VERSION) == heard
    assert host.sim.faults.fired == [fault]
    host.sim.faults.clear()
    assert host.raw(VERSION) == ACK + ANSWER


@pytest.mark.parametrize("command", ["D4 02", "D4 14 01", "D4 40 01 30 04"])
def test_the_default_corruption_breaks_a_checksum(host, command):
    host.sim.faults.corrupt_reply(1)
    assert sum(host.raw(frame(command)).removeprefix(ACK)[5:-1]) % 256


def test_a_late_reply_holds_back_the_next(host):
    host.sim.faults.late_reply(1, 5)
    assert host.raw(VERSION) == ACK
    assert host.raw(ACK + frame("D4 14 01")) == b""
    assert drain(host.port, 5) == ANSWER + ACK + frame("D5 15")


def test_a_hook_runs_before_the_command(host):
    host.sim.faults.before_command(3, host.sim.clear)
    assert write_three(host) == ["00", "00", "01"]


def test_unplugging_kills_the_port_for_good(host):
    host.sim.faults.unplug_at(2)
    with pytest.raises(OSError, match="unplugged"):
        write_three(host)
    assert host.tag.writes == 1
    with pytest.raises(OSError, match="unplugged"):
        host.sim.open_port(115200)
    host.sim.plug()
    with pytest.raises(OSError, match="unplugged"):
        host.port.write(VERSION)


def test_clear_disarms(host):
    host.sim.faults.leave_at_write(1)
    host.sim.faults.clear()
    assert (write_three(host), host.sim.faults.fired) == (["00"] * 3, [])


def test_bad_arguments(host):
    with pytest.raises(InputError, match="count from 1"):
        host.sim.faults.lose_reply(0)
    with pytest.raises(InputError, match="junk"):
        host.sim.faults.leave_at_write(1, "FFFF")
