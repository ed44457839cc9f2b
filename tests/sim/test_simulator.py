"""The simulator object, its catalog, clock and switches, and the pytest fixture."""

import gc
import re
import subprocess
import sys
import threading

import pytest

from gcc_tag.errors import InputError
from gcc_tag_sim import CHIPS, MODELS, Simulator, make_tag
from gcc_tag_sim.simulator import by_token, switches_of
from support.hf_host import ACK, Pn532Host, frame, selected
from support.outside import PROJECT


@pytest.mark.parametrize("chip", CHIPS)
def test_ids_differ_unless_the_serial_is_the_same(chip):
    assert make_tag(chip).id != make_tag(chip).id
    assert make_tag(chip, serial=1).id == make_tag(chip, serial=1).id != make_tag(chip, serial=2).id


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: make_tag("ntag999"), "no simulated chip.*ntag213"),
        (lambda: make_tag("ntag213", id="0401"), "7 bytes, not 2"),
        (lambda: make_tag("ntag213", id="xyz"), "hex"),
        (lambda: make_tag("ntag213", epc="3000"), "no EPC"),
        (lambda: make_tag("ntag210", data=bytes(49)), "do not fit the 48"),
        (lambda: make_tag("ultralight").protect(bytes(4)), "no write password"),
        (lambda: make_tag("ntag213").protect(b"12345"), "4 bytes"),
        (lambda: make_tag("bank-card").lock(), "no user memory"),
        (lambda: Simulator("pn533"), "no simulated reader.*pn532"),
        (lambda: Simulator("pn532", colour="red"), "no switch 'colour'.*chunk"),
        (lambda: Simulator("pn532", awake="maybe"), "true or false"),
        (lambda: Simulator("pn532", baud=1234), "one of 9600"),
        (lambda: Simulator("pn532", chunk=-1), "whole number"),
        (lambda: Simulator("pcsc", removal_delay="nan"), "number"),
        (lambda: Simulator("pcsc").open_port(9600), "no serial port"),
        (lambda: Simulator("pn532").open_slot(), "no PC/SC slot"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_copy_is_independent_and_outside_the_field():
    host = selected("ntag215")
    twin = host.tag.copy()
    host.exchange("A2 04 01 02 03 04")
    twin.load(b"twin", 4)
    assert (twin.id, twin.user[:8]) == (host.tag.id, b"\3\0\xfe\0twin")
    assert (host.tag.user[:8], host.sim.tags) == (b"\1\2\3\4\0\0\0\0", [host.tag])


def test_leaving_the_field_ends_the_selection():
    host = selected("ntag215")
    elsewhere = Simulator("pcsc", [host.tag])
    assert host.sim.tags == []
    host.sim.place(host.tag)
    assert (elsewhere.tags, host.exchange("30 04")) == ([], "01")


def test_on_change_comes_after_the_change_and_before_the_reply():
    seen = []
    host = selected(
        "ntag215", on_change=lambda: seen.append((host.tag.user[:4], host.sim.bytes_out))
    )
    before = host.sim.bytes_out
    host.exchange("A2 04 01 02 03 04")
    host.exchange("30 04")
    assert seen == [(b"\1\2\3\4", before + len(ACK))]


def test_traffic_is_counted():
    sim = Simulator("pn532", awake=True, chunk=5)
    port = sim.open_port(115200)
    port.write(ACK + frame("D4 02"))
    assert [len(port.read(0)) for _ in range(5)] == [5, 5, 5, 4, 0]
    assert list(sim.commands) == [frame("D4 02")]
    assert (sim.exchanges, sim.bytes_in, sim.bytes_out) == (1, 15, 19)


def test_virtual_time_runs_timers_in_order():
    sim, seen = Simulator("pn532"), []
    for seconds in (7200, 3600, 90000):
        sim.at(seconds, lambda: seen.append(sim.now()))
    sim.sleep(86400)
    assert (seen, sim.now()) == ([3600, 7200], 86400)


def test_in_real_time_another_thread_can_present_a_tag():
    sim = Simulator("pn532", [], realtime=True, polling=True)
    hand = threading.Timer(0.02, sim.place, ["ntag213"])
    port = sim.open_port(115200)
    hand.start()
    assert port.read(30)[5:8] == b"\xd5\x4b\x01"
    hand.join()


def test_a_reply_at_another_speed_is_garbage():
    host = Pn532Host(timing=True)
    host.port.write(frame("D4 02"))
    host.port.set_baud(57600)
    assert set(host.port.read(1)) <= set(b"\x80\xf8\x78\xe0")
    assert host.port.read(1)


def test_an_address_outlasts_its_variable_but_simulators_do_not_pile_up():
    sim = Simulator("pn532")
    token = sim.address.removeprefix("sim:pn532?instance=")
    assert by_token(token) is sim
    del sim
    gc.collect()
    assert by_token(token).model == "pn532"
    assert len({Simulator("pn532").address for _ in range(10)}) == 10
    gc.collect()
    with pytest.raises(InputError, match="no simulator"):
        by_token(token)


def test_the_fixture(gcc_tag_simulator):
    sim = gcc_tag_simulator("acr122u", ["ntag213"], removal_delay=0)
    slot = sim.open_slot()
    assert slot.wait_for_card(0)
    sim.clear()
    assert slot.card_changed()


def test_the_plugin_loads_nothing_until_it_is_used():
    source = "import sys, gcc_tag_sim.pytest_plugin; print(*sorted(sys.modules))"
    loaded = subprocess.check_output([sys.executable, "-c", source], text=True).split()
    assert [n for n in loaded if n.startswith("gcc_tag")] == [
        "gcc_tag_sim",
        "gcc_tag_sim.pytest_plugin",
    ]


def test_the_manual_names_every_model_and_hf_switch():
    manual = (PROJECT / "docs" / "simulators.md").read_text(encoding="utf-8")
    switches = {*switches_of("pn532"), *switches_of("acr122u")}
    assert {*MODELS, *CHIPS, *switches} - set(re.findall(r"`([\w-]+)`", manual)) == set()
