"""Other people's clients talk to the UHF simulators over a pseudo-terminal."""

import contextlib
import importlib
import importlib.metadata
import os

import pytest

from gcc_tag_sim import Simulator, make_tag
from support.outside import require, require_module

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


@pytest.fixture
def r200_class():
    installed = list(importlib.metadata.distributions(name="rfid-r200"))
    require(installed, "the Python package rfid-r200 is not installed")
    require_module("serial_asyncio")
    return importlib.import_module("src.rfid_r200").R200  # where its 0.1.1 wheel puts it


def test_rfid_r200_sets_up_and_inventories_the_r200(r200_class):
    sim = Simulator("r200", ["higgs-3", "monza-r6", make_tag("m781", epc="AADD" * 6)])
    with sim.serve_pty() as port, r200_class(port, timeout=0.4) as reader:
        assert reader.set_power(18.5)
        assert reader.get_power() == 18.5
        tags, error = reader.read_tags()
    assert error is None
    assert {bytes(tag.epc).hex().upper(): tag.pc for tag in tags} == dict(
        zip([tag.epc for tag in sim.tags], [0x3000, 0x3000, 0x3400], strict=True)
    )


@pytest.fixture
def chafon():
    require_module("chafon_rfid")
    return importlib.import_module("chafon_rfid.base")


@contextlib.contextmanager
def chafon_line(sim):
    from chafon_rfid.transport_serial import SerialTransport

    with sim.serve_pty() as port:
        transport = SerialTransport(port)
        try:
            yield transport
        finally:
            transport.destroy()


@pytest.mark.parametrize(
    ("model", "kind"), [("chafon", "UHFReader288M"), ("chafon18", "UHFReader18")]
)
def test_chafon_rfid_reads_the_information(chafon, model, kind):
    with chafon_line(Simulator(model)) as line:
        run = chafon.CommandRunner(line).run
        assert (
            chafon.ReaderResponseFrame(run(chafon.ReaderCommand(0x2F, data=[23]))).result_status
            == 0
        )
        information = chafon.ReaderInfoFrame(run(chafon.ReaderCommand(0x21)))
    assert (information.type.name, information.frequency_band.name) == (kind, "US")
    assert (information.get_min_frequency(), information.get_max_frequency()) == (902.75, 927.25)
    assert information.supports_6c and information.power == 23


@pytest.mark.parametrize("count", [0, 50])
@pytest.mark.parametrize("model", ["chafon", "chafon18"])
def test_chafon_rfid_inventories_both_dialects(chafon, model, count):
    from chafon_rfid import uhfreader18, uhfreader288m

    dialect = uhfreader288m if model == "chafon" else uhfreader18
    command = dialect.G2InventoryCommand() if model == "chafon" else chafon.ReaderCommand(0x01)
    sim, epcs, status = Simulator(model, ["higgs-3"] * count), [], 0x03
    with chafon_line(sim) as line:
        line.write(command.serialize())
        while status == 0x03:
            frame = dialect.G2InventoryResponseFrame(line.read_frame())
            epcs += [tag.epc.hex().upper() for tag in frame.get_tag()]
            status = frame.result_status
    assert status == (0xFB if (model, count) == ("chafon18", 0) else 0x01)
    assert sorted(epcs) == sorted(tag.epc for tag in sim.tags)
