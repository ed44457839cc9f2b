"""The installed command, as a user runs it."""

import json

from hil.places import BOSTON, SYDNEY


def result_of(done):
    assert done.returncode == 0, f"exit {done.returncode}: {' '.join(done.stderr.splitlines())}"
    return json.loads(done.stdout)


def test_command_writes(scratch):
    scratch.write(SYDNEY)
    written = result_of(scratch.write_by_command("42°21'30\"N 71°03'37\"W", "10"))
    assert (written["tag"], written["code"]) == (scratch.id, BOSTON.code.hex().upper())
    assert scratch.read().code == BOSTON.code


def test_command_reads(scratch):
    scratch.write(SYDNEY)
    read = result_of(scratch.command("read"))
    assert (read["tag"], read["code"]) == (scratch.id, SYDNEY.code.hex().upper())


def test_command_exits_6_for_an_occupied_tag(scratch):
    scratch.write(SYDNEY)
    done = scratch.command("write", "1.5, 2.5", "--layout", scratch.layouts[0])
    assert done.returncode == 6, " ".join(done.stderr.splitlines())
    assert scratch.read().code == SYDNEY.code
