"""libnfc and nfcpy against the simulated PN532, and nfcpy against what gcc-tag writes."""

import contextlib
import os
import subprocess

import ndef
import pytest

import gcc_tag
from gcc_tag_sim import Simulator
from support.outside import require_module, require_program

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals")

BOSTON = gcc_tag.Location(42 + 21 / 60 + 30 / 3600, -(71 + 3 / 60 + 37 / 3600), 10)
BOSTON_RAW = bytes.fromhex("01 42296EEF C28E1EDD 41200000 47 2EEB")


@contextlib.contextmanager
def nfcpy_tag(path):
    nfc = require_module("nfc")
    frontend = nfc.ContactlessFrontend()
    transport = require_module("nfc.clf.transport").TTY(path)
    frontend.device = require_module("nfc.clf.pn532").init(transport)
    with frontend:
        yield nfc.tag.activate(frontend, frontend.sense(nfc.clf.RemoteTarget("106A")))


@pytest.mark.parametrize("chips", [["ntag215", "classic-1k"], ["ntag424", "felica"]])
def test_libnfc_lists_the_tags(chips):
    program, sim = require_program("nfc-list"), Simulator("pn532", chips)
    with sim.serve_pty() as path:
        env = {**os.environ, "LIBNFC_DEVICE": f"pn532_uart:{path}", "LIBNFC_AUTO_SCAN": "false"}
        result = subprocess.run([program], env=env, capture_output=True, text=True, timeout=60)
    assert result.stderr == ""
    for tag in sim.tags:
        assert tag.id.lower() in result.stdout.replace(" ", "")


@pytest.mark.parametrize(
    ("chip", "product"),
    [
        ("ntag210", "NTAG210"),
        ("ntag212", "NTAG212"),
        ("ntag213", "NTAG213"),
        ("ntag215", "NTAG215"),
        ("ntag216", "NTAG216"),
        ("ultralight", "MF01CU1"),
        ("ultralight-c", "MF01CU2"),
        ("ultralight-ev1-11", "MF0UL11"),
        ("ultralight-ev1-21", "MF0UL21"),
    ],
)
def test_nfcpy_names_the_chip(chip, product):
    sim = Simulator("pn532", [chip])
    with sim.serve_pty() as path, nfcpy_tag(path) as tag:
        assert product in tag.product
        assert tag.identifier.hex().upper() == sim.tags[0].id


@pytest.mark.parametrize("chip", ["ntag215", "ntag424", "desfire-ndef"])
def test_nfcpy_writes_and_reads_a_long_message(chip):
    records, sim = [ndef.TextRecord("0123456789" * 22)], Simulator("pn532", [chip])
    system = sim.tags[0].system
    with sim.serve_pty() as path:
        with nfcpy_tag(path) as tag:
            tag.ndef.records = records
        with nfcpy_tag(path) as tag:
            assert tag.ndef.records == records
    assert b"".join(ndef.message_encoder(records)) in sim.tags[0].user
    assert sim.tags[0].system == system


def test_nfcpy_sets_and_uses_a_password():
    # nfcpy writes AUTH0 before the password, so it counts on AUTH0 not applying at once.
    sim = Simulator("pn532", ["ntag213"], auth0_applies="power")
    refused = require_module("nfc.tag").TagCommandError
    with sim.serve_pty() as path:
        with nfcpy_tag(path) as tag:
            assert tag.protect(b"passOK", protect_from=4)
        with nfcpy_tag(path) as tag, pytest.raises(refused):
            tag.write(8, b"nope")
        with nfcpy_tag(path) as tag:
            assert tag.authenticate(b"passOK")
            tag.write(9, b"fine")
    assert sim.tags[0].user[16:24] == b"\0\0\0\0fine"


@pytest.mark.parametrize("chip", ["ntag213", "ntag215", "ntag424", "desfire-ndef"])
def test_nfcpy_reads_what_we_wrote(chip):
    with Simulator("pn532", [chip]).serve_pty() as path:
        with gcc_tag.open_reader(f"pn532:{path}") as reader:
            reader.write(BOSTON, layout="ndef")
        with nfcpy_tag(path) as tag:
            link, code = tag.ndef.records
    assert link.iri.startswith("https://www.openstreetmap.org/")
    assert (code.type, bytes(code.data)) == ("application/x-gcc", BOSTON_RAW)


@pytest.mark.parametrize("chip", ["ntag213", "ntag424"])
@pytest.mark.parametrize(
    ("record", "layout"),
    [
        (ndef.UriRecord("geo:42.3583333,-71.0602778,10"), "uri"),
        (ndef.Record("application/x-gcc", data=BOSTON_RAW), "ndef"),
    ],
    ids=["geo", "mime"],
)
def test_we_read_what_nfcpy_wrote(chip, record, layout):
    with Simulator("pn532", [chip]).serve_pty() as path:
        with nfcpy_tag(path) as tag:
            tag.ndef.records = [record]
        with gcc_tag.open_reader(f"pn532:{path}") as reader:
            reading = reader.read()
    assert (reading.layout, gcc_tag.encode(reading.location)) == (layout, BOSTON_RAW[:13])
