"""A simulated reader on a pseudo-terminal, seen through pyserial."""

import os
import time

import pytest
import serial

from gcc_tag.errors import StorageError
from gcc_tag_sim import Simulator
from support.hf_host import ACK, frame

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals")

VERSION, REPLY = frame("D4 02"), ACK + frame("D5 03 32 01 06 07")


def ask_version(port):
    port.write(VERSION)
    return port.read(len(REPLY))


def wait_until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_clients_come_and_go_and_need_the_right_speed():
    sim = Simulator("pn532", awake=True, chunk=3)
    with sim.serve_pty() as path:
        with serial.Serial(path, 9600) as port:
            port.write(VERSION)
            wait_until(lambda: sim.bytes_in == len(VERSION))
        for _ in range(2):
            with serial.Serial(path, 115200, timeout=20) as port:
                assert ask_version(port) == REPLY
    assert sim.exchanges == 2


def test_a_change_of_speed():
    with Simulator("pn532", awake=True).serve_pty() as path:
        with serial.Serial(path, 115200, timeout=20) as port:
            port.write(frame("D4 10 07"))
            assert port.read(15) == ACK + frame("D5 11")
            port.write(ACK)
        with serial.Serial(path, 921600, timeout=20) as port:
            assert ask_version(port) == REPLY


def test_timers_run_while_the_client_waits():
    sim = Simulator("pn532", [], polling=True)
    with sim.serve_pty() as path, serial.Serial(path, 115200, timeout=20) as port:
        sim.at(0.01, lambda: sim.place("ntag213"))
        assert port.read(8)[5:] == b"\xd5\x4b\x01"


def test_a_link_follows_the_reader_when_it_is_plugged_in_again(tmp_path):
    sim, link = Simulator("pn532", awake=True), tmp_path / "reader"
    with sim.serve_pty(link) as path:
        sim.faults.unplug_at(1)
        with serial.Serial(path, 115200, timeout=20) as port, pytest.raises(OSError, match="read"):
            ask_version(port)
        assert not link.is_symlink()
        sim.plug()
        wait_until(link.exists)
        with serial.Serial(path, 115200, timeout=20) as port:
            port.write(bytes(10))
            assert ask_version(port) == REPLY
    assert not link.is_symlink()


def test_a_link_never_replaces_a_file(tmp_path):
    (tmp_path / "mine").write_text("keep")
    with (
        pytest.raises(StorageError, match="exists"),
        Simulator("pn532").serve_pty(tmp_path / "mine"),
    ):
        pass
    assert (tmp_path / "mine").read_text() == "keep"


def test_a_failing_callback_is_raised_when_serving_ends():
    sim, called = Simulator("pn532"), []
    with pytest.raises(ZeroDivisionError), sim.serve_pty():
        sim.at(0, lambda: called.append(True) or 1 / 0)
        wait_until(lambda: called)
