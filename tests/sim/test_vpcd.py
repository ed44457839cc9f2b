"""The simulated PC/SC readers behind real pcscd, seen through plain pyscard."""

import socket
import time
from pathlib import Path

import pytest

from gcc_tag.errors import ReaderError
from gcc_tag_sim import Simulator, make_tag
from support import pcscd
from support.outside import require_module

REMOVED_CARD, NO_SERVICE = 0x80100069, 0x8010001D
ULTRALIGHT_ATR = "3B8F8001804F0CA0000003060300030000000068"
CLASSIC_ATR = "3B8F8001804F0CA000000306030001000000006A"


@pytest.fixture
def scard():
    require_module("smartcard")
    return require_module("smartcard.scard")


def wait_for(scard, context, wanted):
    """Return the ATR once the reader's state has the wanted bit."""
    state, deadline = 0, time.monotonic() + 20
    while time.monotonic() < deadline:
        _, [(_, state, atr)] = scard.SCardGetStatusChange(context, 1000, [(pcscd.READER, state)])
        if state & wanted:
            return bytes(atr).hex().upper()
    raise TimeoutError


def connect(scard, context):
    protocols = scard.SCARD_PROTOCOL_T0 | scard.SCARD_PROTOCOL_T1
    result, card, protocol = scard.SCardConnect(
        context, pcscd.READER, scard.SCARD_SHARE_SHARED, protocols
    )
    assert result == 0

    def transmit(apdu):
        result, response = scard.SCardTransmit(card, protocol, list(bytes.fromhex(apdu)))
        return result & 0xFFFFFFFF or bytes(response).hex().upper()

    def reset():
        return scard.SCardReconnect(
            card, scard.SCARD_SHARE_SHARED, protocols, scard.SCARD_RESET_CARD
        )

    return transmit, reset


@pcscd.with_pcscd
def test_pyscard_writes_resets_and_sees_a_swap_and_a_restart(scard):
    first, second = make_tag("ntag213"), make_tag("classic-1k")
    sim = Simulator("acr122u", [first])
    with sim.serve_vpcd():
        _, context = scard.SCardEstablishContext(scard.SCARD_SCOPE_USER)
        assert wait_for(scard, context, scard.SCARD_STATE_PRESENT) == ULTRALIGHT_ATR
        transmit, reset = connect(scard, context)
        assert transmit("FFCA000000") == first.id + "9000"
        assert transmit("FFD6000404 01020304") == "9000"
        assert first.user[:4] == b"\1\2\3\4"
        assert transmit("FF00000003 D44260") == "D543000004040201000F039000"

        assert transmit("FFB000F010") == "6300"
        assert transmit("FFB0000404") == "6300"
        assert reset()[0] == 0
        assert transmit("FFB0000404") == "010203049000"

        sim.faults.lose_reply(1)
        assert transmit("FFB0000404") == "6F00"

        # The swap comes as the command arrives, so pcscd cannot have noticed it.
        sim.faults.before_command(1, lambda: (sim.remove(first), sim.place(second)))
        assert transmit("FFCA000000") == second.id + "9000"
        wait_for(scard, context, scard.SCARD_STATE_EMPTY)
        assert wait_for(scard, context, scard.SCARD_STATE_PRESENT) == CLASSIC_ATR
        assert transmit("FFCA000000") == REMOVED_CARD

        pcscd.stop_pcscd()
        assert scard.SCardEstablishContext(scard.SCARD_SCOPE_USER)[0] & 0xFFFFFFFF == NO_SERVICE
        pcscd.start_pcscd()
        _, context = scard.SCardEstablishContext(scard.SCARD_SCOPE_USER)
        assert wait_for(scard, context, scard.SCARD_STATE_PRESENT) == CLASSIC_ATR

        sim.unplug()
        wait_for(scard, context, scard.SCARD_STATE_EMPTY)


def test_the_rig_has_only_loopback_and_its_own_run_folder():
    source = """
        import os, socket
        print([name for _, name in socket.if_nameindex()], sorted(os.listdir("/run")))
        print(os.readlink("/proc/self/ns/net"))
    """
    contents, network = pcscd.run_python_with_pcscd(source).stdout.splitlines()
    assert contents == "['lo'] ['gcc-tag-rig', 'pcscd']"
    assert network != str(Path("/proc/self/ns/net").readlink())
    assert not pcscd.in_rig()


def test_a_failure_in_the_rig_fails_the_test():
    with pytest.raises(AssertionError, match=r"exit 1 in the rig\s+it went wrong"):
        pcscd.run_python_with_pcscd("raise SystemExit('it went wrong')")


def test_a_missing_vpcd_is_named():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        serving = Simulator("pcsc").serve_vpcd(deaf.getsockname()[1])
        with pytest.raises(ReaderError, match="vsmartcard-vpcd"), serving:
            pass
