import subprocess
import sys

import pytest

from gcc_tag.cli.main import SECTIONS
from support.cli import run

BOSTON = "0142296EEFC28E1EDD41200000"


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["42°21'30\"N 71°03'37\"W", "--alt", "10"], BOSTON),
        (["-33.8568,151.2153"], "01C2076D5D4317371E7FC00000"),
        (["-33.8568,", "151.2153"], "01C2076D5D4317371E7FC00000"),
        (["--alt", "-6378000", "90", "180"], "0142B4000043340000CAC2A420"),
        (["-0°30'", "-0°30'", "--alt=-1"], "01BF000000BF000000BF800000"),
        (["geo:1,2,3", "--alt", "3m"], "013F8000004000000040400000"),
        (["1,2", "--alt", "inf", "--header", "0x2a"], "2A3F800000400000007F800000"),
        (["1,2", "--axis-order", "lon-lat"], "01400000003F8000007FC00000"),
    ],
)
def test_encode_prints_the_code_alone_on_stdout(arguments, code):
    outcome = run("encode", *arguments)
    assert (outcome.exit_code, outcome.stdout) == (0, code + "\n")
    assert "m from the position given" in outcome.stderr


def test_report_28_json_has_the_stored_position_and_its_error():
    [record] = run("encode", "42°21'30\"N 71°03'37\"W", "--alt", "33ft", "--json").objects
    assert record.pop("error_m") == pytest.approx(0.173, abs=0.001)
    assert record == {
        "code": "0142296EEFC28E1EDD4120EF35",
        "header": 1,
        "latitude": 42.3583336,
        "longitude": -71.0602798,
        "altitude": 10.0584,
    }


def test_absent_is_null_and_infinity_is_a_string():
    [record] = run("decode", "01 7FC00000 3F800000 7F800000", "--json").objects
    assert (record["latitude"], record["longitude"], record["altitude"]) == (None, 1, "Infinity")


@pytest.mark.parametrize(
    "digits",
    [
        [BOSTON.lower()],
        ["0x" + BOSTON],
        ["01", "42:29:6E:EF", "C28E1EDD41200000"],
        [BOSTON + "472EEB"],
    ],
)
def test_decode_shows_degrees_dms_altitude_and_a_link(digits):
    shown = run("decode", *digits).stdout
    for part in ("42.3583336, -71.0602798", "42°21'30.00\"N", "10 m", "mlat=42.3583336"):
        assert part in shown


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["encode", "42°75'N 71°W"], "minutes"),
        (["encode", "91,0"], "Latitude"),
        (["encode", "geo:1,2,3", "--alt", "4"], "Leave one out"),
        (["encode", "1,2", "--header", "100"], "one byte"),
        (["encode", "1,2", "--nonsense"], "No such option"),
        (["decode", BOSTON[:-2]], "13 bytes"),
        (["decode", "02" + BOSTON[2:]], "--header 02"),
        (["decode", BOSTON + "472EEA"], "CRC"),
        (["decode", "014317371EC2076D5D7FC00000"], "--axis-order lon-lat"),
        (["decode", "\x1b[2J"], "hex"),
    ],
)
def test_bad_input_is_exit_2_with_its_cause(arguments, cause):
    outcome = run(*arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert cause in outcome.stderr
    assert "\x1b" not in outcome.stderr


@pytest.mark.parametrize("name", [name for names in SECTIONS.values() for name in names])
def test_every_command_has_help(name):
    assert f"  {name} " in run("--help").stdout
    assert f"Usage: cli {name}" in run(name, "-h").stdout


def test_encode_loads_no_reader_and_no_heavy_library():
    script = (
        "import sys; from gcc_tag.cli.main import cli\n"
        "cli(['encode', '1,2'], standalone_mode=False); print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "gcc_tag.code" in loaded
    assert not loaded & {
        "gcc_tag.reader",
        "serial",
        "rich",
        "ndef",
        "sqlite3",
        "importlib.metadata",
    }


@pytest.mark.parametrize(
    ("words", "offered"), [("gcc-tag wr", "write"), ("gcc-tag write --layout n", "ndef")]
)
def test_completion(words, offered, monkeypatch):
    assert "_GCC_TAG_COMPLETE=zsh_complete" in run("completion", "zsh").stdout
    monkeypatch.setenv("_GCC_TAG_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", words)
    monkeypatch.setenv("COMP_CWORD", str(words.count(" ")))
    assert subprocess.check_output([sys.executable, "-m", "gcc_tag"], text=True).split() == [
        f"plain,{offered}"
    ]
