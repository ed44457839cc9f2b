"""The commands over a real serial device: a pseudo-terminal."""

import errno
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

import gcc_tag
from gcc_tag_drivers import diagnosis
from gcc_tag_sim import Simulator
from support.cli import run
from support.places import BOSTON_RAW, UHF_MODELS

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals")

BOSTON = ["42°21'30\"N 71°03'37\"W", "--alt", "10"]


@contextmanager
def started(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A test runner in the background ignores Ctrl-C, and its children would inherit that.
    pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([sys.executable, "-m", "gcc_tag", *arguments], **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("model", ["pn532", *UHF_MODELS])
def test_readers_finds_the_family_by_version_commands_and_then_it_writes(model):
    sim = Simulator(model)
    with sim.serve_pty() as port:
        [found] = run("readers", port, "--json").objects
        assert found["reader"] == f"{sim.driver}:{port}"
        # The command's byte in each family's frame: version, or the PN532's wake-up.
        at, harmless = {"pn532": (-3, (0x02, 0x01)), "chafon": (2, (0x21,))}.get(
            sim.driver, (2, (3,))
        )
        assert {command[at] for command in sim.commands} <= set(harmless)
        assert run("write", *BOSTON, "-r", found["reader"]).exit_code == 0
        assert run("read", "-r", found["reader"], "--json").objects[0]["latitude"] == 42.3583336
    assert sim.tags[0].user.startswith(BOSTON_RAW)


def test_the_sim_command_serves_until_it_is_told_to_stop(tmp_path):
    state = tmp_path / "tags.json"
    with started("sim", "pn532", "--tags", "ntag213", "--state", str(state)) as server:
        port = server.stdout.readline().strip()
        assert run("write", *BOSTON, "-r", f"pn532:{port}?baud=921600").exit_code == 0
        server.terminate()
        assert server.wait(30) == 0
        assert "simulated" in server.stderr.read()
    assert run("read", "-r", f"sim:pn532?state={state}", "--json").objects[0]["altitude"] == 10


def test_ctrl_c_while_waiting_ends_cleanly_and_leaves_the_reader_usable():
    sim = Simulator("pn532", [])
    with sim.serve_pty() as port:
        with started("read", "-r", f"pn532:{port}?baud=921600", "--timeout", "60") as process:
            assert any("Waiting" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert (process.wait(30), process.stderr.read()) == (130, "Interrupted.\n")
        assert sim.device.baud == 115200
        sim.place("ntag213")
        assert run("write", "1,2", "-r", f"pn532:{port}").exit_code == 0


@pytest.mark.parametrize("command", [["write", "1,2", "-r"], ["doctor", "-r"], ["doctor"]])
def test_a_missing_a_busy_and_a_forbidden_port_each_get_their_own_fix(command, tmp_path, mocker):
    def outcome_for(port):
        outcome = run(*command, f"pn532:{port}" if "-r" in command else port)
        assert outcome.exit_code == 3
        return outcome.stdout + outcome.stderr

    assert "does not exist" in outcome_for(str(tmp_path / "ttyUSB9"))
    (tmp_path / "file").touch()
    assert "cannot be opened as a serial port" in outcome_for(str(tmp_path / "file"))
    sim = Simulator("pn532")
    with sim.serve_pty() as port:
        with gcc_tag.open_reader(f"pn532:{port}"):
            assert "is busy. Close the program" in outcome_for(port)
        # Root may open anything, so the system's refusal is played.
        mocker.patch("os.open", side_effect=PermissionError(errno.EACCES, "Permission denied"))
        assert "sudo usermod -aG" in outcome_for(port)
        mocker.stopall()
    assert sim.tags[0].writes == 0


@pytest.mark.parametrize(
    ("model", "switches", "asked", "cause", "fix"),
    [
        ("m100", {"baud": 57600}, "m100", "baud rate is wrong", "m100:{}?baud=57600"),
        ("pn532", {}, "m100", "reader family is wrong", "pn532:{}"),
    ],
)
def test_doctor_finds_the_right_rate_and_family(model, switches, asked, cause, fix):
    with Simulator(model, **switches).serve_pty() as port:
        outcome = run("doctor", "-r", f"{asked}:{port}", "--json")
        [finding] = outcome.objects
        assert (outcome.exit_code, cause in finding["text"]) == (3, True)
        assert finding["reader"] == fix.format(port)
        assert run("doctor", "-r", finding["reader"]).exit_code == 0


def test_ports_are_listed_with_their_usb_names_but_not_opened(mocker):
    port = ListPortInfo("/dev/null", skip_link_detection=True)
    port.vid, port.pid, port.manufacturer, port.product = 0x1A86, 0x7523, "QinHeng", "USB Serial"
    mocker.patch("serial.tools.list_ports.comports", return_value=[port])
    mocker.patch.object(diagnosis, "list_slots", return_value=["ACS ACR122U PICC Interface 00 00"])
    opened = mocker.spy(serial, "serial_for_url")
    shown = run("readers").stdout
    assert "QinHeng USB Serial (USB 1A86:7523)" in shown
    assert '-r "pcsc:ACS ACR122U PICC Interface 00 00"' in shown
    assert (run("doctor").exit_code, opened.call_count) == (0, 0)


def test_report_07_doctor_names_the_kernel_module_that_holds_an_acr122u(mocker, tmp_path):
    modules = tmp_path / "modules"
    modules.write_text("pn533_usb 20480 0 - Live 0x0\npn533 45056 1 pn533_usb, Live 0x0\n")
    mocker.patch.object(diagnosis, "LINUX_MODULES", modules)
    mocker.patch.object(diagnosis, "list_slots", return_value=[])
    outcome = run("doctor")
    assert (outcome.exit_code, "modprobe -r pn533_usb" in outcome.stdout) == (3, True)


def test_without_pyscard_pcsc_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "smartcard", None)
    for command in (["read"], ["doctor"]):
        outcome = run(*command)
        assert outcome.exit_code == 3
        assert "pip install pyscard" in outcome.stdout + outcome.stderr


@pytest.mark.parametrize("comes_back", [True, False])
def test_a_port_that_vanishes_during_a_scan_is_waited_for(comes_back, tmp_path):
    sim = Simulator("m100", [])
    with sim.serve_pty(tmp_path / "port") as port, gcc_tag.open_reader(f"m100:{port}") as reader:
        sim.unplug()

        def plug_in(notice):
            if comes_back and "Waiting" in notice:
                sim.place("higgs-3")
                threading.Timer(0.7, sim.plug).start()

        if comes_back:
            assert len(list(reader.scan(duration=60, count=1, on_notice=plug_in))) == 1
        else:
            with pytest.raises(gcc_tag.ReaderError, match="does not exist"):
                list(reader.scan(duration=0.7))
