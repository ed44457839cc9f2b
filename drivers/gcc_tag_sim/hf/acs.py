"""Readers by ACS. The ACR122U follows its Application Programming Interface manual, 2.02."""

from collections import deque
from dataclasses import dataclass
from typing import ClassVar

from gcc_tag_sim.hf import apdu as sw
from gcc_tag_sim.hf.apdu import Apdu
from gcc_tag_sim.hf.pcsc import PcscReader
from gcc_tag_sim.hf.pn532_chip import CHIP_SWITCHES, BadCommand, Pn532Chip, StillWaiting
from gcc_tag_sim.slot import NO_ANSWER_TIME
from gcc_tag_sim.switches import Switch

RED, GREEN = 1, 2


@dataclass(frozen=True)
class Signal:
    """One LED and buzzer command, as a person would notice it."""

    red: bool  # blinked, or was switched on
    green: bool
    beeps: int
    seconds: float


class Acr122u(PcscReader):
    """`signals` holds the latest LED and buzzer commands, `leds` the present RED and GREEN bits."""

    name = "ACS ACR122U PICC Interface (simulated) 00 00"
    SWITCHES: ClassVar[dict[str, Switch]] = {
        **CHIP_SWITCHES,
        "direct_transmit": Switch(True, "commands are passed on to the PN532"),
    }

    def power_on(self) -> None:
        super().power_on()
        self._chip = Pn532Chip(self, self.radio)
        self.signals: deque[Signal] = deque(maxlen=1000)
        self.leds = 0

    def select_tag(self) -> None:
        super().select_tag()
        if self.tag is not None:
            self._chip.adopt(self.tag)

    def reader_command(self, apdu: Apdu) -> bytes:
        if apdu.ins != 0x00:
            return super().reader_command(apdu)
        if apdu.address == 0 and self.switches["direct_transmit"]:
            return self._direct_transmit(apdu.data)
        if apdu.p1 == 0x40 and len(apdu.data) == 4:
            return self._signal(apdu.p2, *apdu.data)
        if apdu.p1 == 0x48:
            return b"ACR122U201"  # with no status word
        if apdu.p1 == 0x52 and apdu.p2 in (0x00, 0xFF):
            return sw.OK
        return sw.FAILED

    def _direct_transmit(self, payload: bytes) -> bytes:
        try:
            answer = self._chip.execute(payload)
        except BadCommand:
            return b"\x63\x7f"
        except StillWaiting:
            self.pause(NO_ANSWER_TIME)
            return b""
        self.tag = self._chip.current or self.tag
        return answer + sw.OK

    def _signal(self, control: int, first: int, second: int, count: int, buzzer: int) -> bytes:
        applied = control >> 2 & 3
        self.leds = self.leds & ~applied | control & applied
        lit = control & applied | (control >> 6 if count and first + second else 0)
        sounds = (buzzer & 1 and first) or (buzzer & 2 and second)
        seconds = count * (first + second) / 10
        self.signals.append(
            Signal(bool(lit & RED), bool(lit & GREEN), count * bool(sounds), seconds)
        )
        self.spend(seconds)  # the reader answers only when the blinking is over
        return bytes([0x90, self.leds])


class Acr1552u(PcscReader):
    name = "ACS ACR1552 1S CL Reader PICC (simulated) 00 00"
