"""What the bench suite does when it is given too little, is cut off, or meets a bad reader."""

import json
import os
import shlex
import signal
from functools import partial
from pathlib import Path

import pytest
from click.testing import CliRunner

from gcc_tag import InputError, RefusedError, StorageError
from gcc_tag_sim import Simulator, make_tag
from hil import backup, restore
from hil.bench import Bench, Settings
from hil.report import Report
from hil.scratch import ScratchTag
from support.hil_bench import PROJECT, operator, run_python, run_suite, used_tag

FIXTURE = PROJECT / "tests/fixtures/hil-backup-v1.json"
KEY = "A1B2C3D4E5F6"


class Rig:
    """A used NTAG213 on a PN532 on a pty."""

    def __init__(self, folder):
        self.folder, self.tag = folder, used_tag("ntag213")
        self.before = self.tag.user
        self.sim = Simulator("pn532", [self.tag])
        self.backup = folder / "home" / "hil" / f"{self.tag.id}.json"

    def run(self, case, *options, **how):
        options += ("--scratch-tag", self.tag.id, "-k", case, "--wait=0.2")
        return run_suite(self.folder, self.address, *options, **how)

    def on_writes(self, effect):
        """Call `effect(count, write, memory, offset, data)` in place of each unit write."""
        write, counter = self.tag.write_unit, iter(range(1, 10**9))
        self.tag.write_unit = lambda *unit, **_: effect(next(counter), write, *unit)

    def signal_at_write(self, wanted, *signals):
        """Return an `on_line` by which the suite gets one signal (0: none) in each write."""
        suite = []

        def effect(count, write, *unit):
            write(*unit)
            if 0 <= count - wanted < len(signals):
                suite[0].send_signal(signals[count - wanted])

        self.on_writes(effect)
        return lambda line, process: suite.append(process)


@pytest.fixture
def rig(tmp_path):
    if os.name != "posix":
        pytest.skip("needs pseudo-terminals")
    rig = Rig(tmp_path)
    with rig.sim.serve_pty() as port:
        rig.address = f"pn532:{port}"
        yield rig


def bench_for(sim, **settings):
    return Bench(Settings(sim.address, wait=0.2, **settings), print)


def test_with_no_reader_it_skips_and_says_why(rig):
    environment = {"GCC_TAG_READER": rig.address, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": ""}
    status, output = run_python(rig.folder, "-m", "pytest", "hil", "-q", env=environment)
    assert (status, rig.sim.exchanges) == (0, 0)
    assert "no reader is named: pass --reader" in output
    assert "passed" not in output


def test_plain_pytest_leaves_it_out(tmp_path):
    options = ["--collect-only", "--ignore-glob=tests/*", "-p", "no:cacheprovider"]
    status, output = run_python(tmp_path, "-m", "pytest", *options)
    assert status == pytest.ExitCode.NO_TESTS_COLLECTED, output


def test_without_a_scratch_tag_nothing_is_written(rig):
    outcome = run_suite(rig.folder, rig.address)
    assert (outcome.status, rig.tag.writes) == (0, 0), outcome.output
    assert "passed   scan and read agree" in outcome.report
    assert "skipped  repeated writes: needs a tag that may be written" in outcome.report
    assert "Hardware:  probably simulated" in outcome.report


def test_with_the_wrong_tag_it_stops(rig):
    outcome = run_suite(rig.folder, rig.address, "--scratch-tag=04:11:22:33:44:55:66", "--wait=0")
    assert (outcome.status, rig.tag.writes) == (2, 0), outcome.output
    assert f"04112233445566 is not on the reader, which sees NTAG213 {rig.tag.id}" in outcome.report
    assert "0 passed" in outcome.report


def test_another_file_is_not_replaced_by_the_report(rig):
    notes = rig.folder / "notes.txt"
    notes.write_text("mine")
    outcome = rig.run("erase", f"--report={notes}")
    assert (outcome.status, notes.read_text(), rig.sim.exchanges) == (4, "mine", 0)
    assert "is not a report" in outcome.output


@pytest.mark.parametrize(
    ("model", "chip", "prepare", "complaint"),
    [
        ("pn532", "ntag213", lambda tag: tag.lock(), "locked for good"),
        ("pn532", "ntag213", lambda tag: tag.protect(b"1234"), "password is needed"),
        ("pn532", "bank-card", lambda tag: None, "not a tag that can hold"),
        ("m100", "monza-r6", lambda tag: None, "no room for a code"),
        ("m100", "higgs-3", lambda tag: tag.epc, "Name it by its TID"),
    ],
)
def test_an_unfit_scratch_tag_is_refused(model, chip, prepare, complaint):
    tag = make_tag(chip)
    name = prepare(tag) or tag.id
    sim = Simulator(model, [tag])
    with pytest.raises(RefusedError, match=complaint):
        ScratchTag(bench_for(sim), name)
    assert tag.writes == 0


def test_a_tid_without_a_serial_number_is_refused():
    sim = Simulator("m100", [make_tag("higgs-4", id="E2003414")])
    with pytest.raises(RefusedError, match="no serial number"):
        ScratchTag(bench_for(sim), "E2003414")


def test_no_backup_means_no_run(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GCC_TAG_HOME", str(tmp_path / "file"))
    sim = Simulator("pn532")
    with pytest.raises(StorageError, match="for the backup"):
        ScratchTag(bench_for(sim), sim.tags[0].id)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_the_tag_is_restored_after_an_interruption(rig, name):
    # The second signal comes while the tag is being restored.
    number = getattr(signal, name)
    on_line = rig.signal_at_write(8, number, 0, 0, number)
    outcome = rig.run("repeated", on_line=on_line)
    assert (outcome.status, rig.tag.user) == (2, rig.before), outcome.output
    assert rig.tag.writes >= 11
    assert "restored byte for byte" in outcome.report
    assert "stopped: interrupted" in outcome.report
    assert not rig.backup.exists()


def test_after_a_crash_the_printed_command_restores_the_tag(rig):
    crashed = rig.run("repeated", on_line=rig.signal_at_write(8, signal.SIGKILL))
    assert crashed.status == -signal.SIGKILL
    assert rig.tag.user != rig.before

    writes = rig.tag.writes
    again = rig.run("repeated")
    assert (again.status, rig.tag.writes) == (2, writes)
    assert "An earlier run did not restore" in again.output

    _, *words = shlex.split(crashed.output.split("`")[1])
    status, output = run_python(rig.folder, *words)
    assert (status, rig.tag.user) == (0, rig.before), output
    assert not rig.backup.exists()


def test_a_tag_that_is_gone_at_the_end_fails_the_run_and_keeps_its_backup(rig):
    def leave_while_being_restored(count, write, memory, offset, data):
        write(memory, offset, data)
        if data == rig.before[100:104]:
            rig.sim.clear()

    rig.on_writes(leave_while_being_restored)
    outcome = rig.run("erase")
    assert outcome.status == 1, outcome.output
    assert "Content:   NOT RESTORED" in outcome.report
    assert "1 passed, 0 failed" in outcome.report
    assert backup.load(rig.backup).memory == rig.before


def test_it_fails_against_a_reader_that_drops_a_write(rig):
    # Each write of a code is five unit writes, so this falls into the second that is timed.
    rig.on_writes(lambda count, write, *unit: count == 13 or write(*unit))
    outcome = rig.run("repeated", "--repeat=4")
    assert (outcome.status, rig.tag.user) == (1, rig.before), outcome.output
    assert "3 of 4 verified (75.0%)" in outcome.report
    assert "1 WriteNotConfirmedError" in outcome.report


def test_it_fails_against_a_reader_that_also_writes_elsewhere(rig):
    def effect(count, write, memory, offset, data):
        write(memory, offset, data)
        if count == 8:
            write(memory, 16 + 100, b"oops")
            memory[12:16] = bytes.fromhex("E110120F")

    rig.on_writes(effect)
    outcome = rig.run("(write_and_read and raw) or system_memory")
    assert (outcome.status, rig.tag.user) == (1, rig.before), outcome.output
    assert "changed memory behind the code, from byte 100" in outcome.report
    assert "failed   locks and system memory are as they were" in outcome.report


def test_it_fails_if_a_pull_leaves_a_wrong_place(rig):
    follow = operator(rig.sim, rig.tag)

    def on_line(line, process):
        if "PUT THE TAG BACK" in line:
            rig.tag.load(bytes.fromhex("01 42B40000 43340000 CAC2A420 47 B3F7"))
        follow(line, process)

    outcome = rig.run("pulling", "--operator", "--pulls=1", on_line=on_line)
    assert (outcome.status, rig.tag.user) == (1, rig.before), outcome.output
    assert "WRONG PLACE after a cut raw write" in outcome.report


def test_keys_stay_out_of_report_and_traces_and_a_trace_replays(rig):
    card = used_tag("classic-1k")
    key = bytes.fromhex(KEY)
    card.set_trailer(1, key, bytes.fromhex("FF078069"), key)
    before, traces = card.user, rig.folder / "traces"
    rig.sim.clear()
    rig.tag = rig.sim.place(card)
    outcome = rig.run("command_reads", "--key", KEY, "--simulated", f"--record-traces={traces}")
    assert (outcome.status, card.user) == (0, before), outcome.output

    files = sorted(traces.iterdir())
    assert [file.name for file in files] == ["01-api.jsonl", "02-read.jsonl", "03-api.jsonl"]
    for text in (outcome.output, outcome.report, *map(Path.read_text, files)):
        assert KEY not in text.upper().replace(" ", "")
    assert all(json.loads(file.read_text().partition("\n")[0])["simulated"] for file in files)

    words = ["read", "-r", f"replay:{files[1]}", "--tag", card.id, "--key", KEY, "--json"]
    status, output = run_python(rig.folder, "-m", "gcc_tag", *words)
    assert status == 0, output
    assert "01C2076D5D4317371E7FC00000" in output


def test_a_key_in_a_failure_is_masked():
    report = Report()
    report.note("case", "failed", f"sent a1 b2 c3 d4 e5 f6, {bytes.fromhex(KEY)!r}\x1b[2J\nmore")
    text = report.text(Bench(Settings("pcsc", keys=(KEY,)), print), None)
    assert text.endswith("failed   case: sent (key), b'(key)'[2J\n")


def test_a_backup_of_version_1_restores_its_own_tag_only():
    owner, other = used_tag("higgs-4"), used_tag("higgs-4", serial=2)
    sim = Simulator("m100", [other])
    run = partial(CliRunner().invoke, restore.main, [str(FIXTURE), "-r", sim.address])
    assert (run().exit_code, other.writes) == (1, 0)
    sim.place(owner)
    assert (run().exit_code, other.writes) == (0, 0)
    assert owner.user == b"Pallet 7, bay 12"
    assert FIXTURE.exists()


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"version": 2}, "version 2"),
        ({"memory": "00" * 16}, "damaged"),
        ({"tag": ""}, "damaged"),
        ({"format": "other"}, "not a scratch tag's backup"),
    ],
)
def test_a_newer_or_damaged_backup_is_refused(tmp_path, change, complaint):
    path = tmp_path / "backup.json"
    path.write_text(json.dumps(json.loads(FIXTURE.read_text()) | change))
    with pytest.raises(InputError, match=complaint):
        backup.load(path)
