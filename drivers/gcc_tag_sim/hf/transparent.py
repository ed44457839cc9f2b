"""The transparent session of the PC/SC part 3 supplement, as public ACR1552U drivers use it."""

from collections.abc import Iterator, Mapping
from typing import Any

from gcc_tag_sim.hf import apdu as sw
from gcc_tag_sim.hf.apdu import Apdu
from gcc_tag_sim.hf.iso_dep import IsoDepTag
from gcc_tag_sim.hf.radio import Radio

MANAGE, EXCHANGE, SWITCH_PROTOCOL = 0, 1, 2
START, END, FIELD_OFF, FIELD_ON = 0x81, 0x82, 0x83, 0x84
PROTOCOL, FLAGS, TRANSCEIVE, TIMER = 0x8F, 0x90, 0x95, 0x5F46
TAG_SILENT = b"\x64\x01"


class _Failure(Exception):
    """Carries the status word of one data object."""


def _objects(data: bytes) -> Iterator[tuple[int, bytes]]:
    while data:
        at = 2 if data[0] & 0x1F == 0x1F else 1
        tag = int.from_bytes(data[:at], "big")
        at += data[at : at + 1] == b"\x81"
        if at >= len(data) or at + 1 + data[at] > len(data):
            raise _Failure(sw.WRONG_LENGTH)
        end = at + 1 + data[at]
        yield tag, data[at + 1 : end]
        data = data[end:]


class TransparentSession:
    def __init__(self, radio: Radio, switches: Mapping[str, Any]) -> None:
        self.open = False
        self._radio = radio
        self._switches = switches
        self._technology = "a"
        self._timeout = 0.0

    def handle(self, apdu: Apdu) -> bytes:
        """A failure is reported inside object C0, under an outer 9000."""
        if apdu.p1 or apdu.p2 > SWITCH_PROTOCOL:
            return sw.WRONG_PARAMETERS
        self._timeout = self._switches["session_timeout"]
        results, done = b"", 0
        try:
            for tag, value in _objects(apdu.data):
                results += self._carry_out(apdu.p2, tag, value)
                done += 1
        except _Failure as failure:
            return bytes([0xC0, 3, done + 1, *failure.args[0]]) + sw.OK
        return b"\xc0\x03\x00" + sw.OK + results + sw.OK

    def _carry_out(self, function: int, tag: int, value: bytes) -> bytes:
        if function == MANAGE and tag in (START, END):
            self.open = tag == START
            self._technology = "v" if self._radio.tags("v") else "a"
            if self.open and not self._switches["session_keeps_tag"]:
                self._radio.switch(False)
            self._radio.switch(True)
        elif not self.open:
            raise _Failure(sw.NOT_ALLOWED)
        elif function == MANAGE and tag in (FIELD_OFF, FIELD_ON):
            self._radio.switch(tag == FIELD_ON)
        elif tag == TIMER and len(value) == 4:
            self._timeout = int.from_bytes(value, "little") / 1e6
        elif function == SWITCH_PROTOCOL and tag == PROTOCOL and len(value) == 2:
            return self._switch_protocol(value[0], value[1])
        elif function == EXCHANGE and tag == TRANSCEIVE:
            return self._transceive(value)
        elif not (function == EXCHANGE and tag == FLAGS and value == b"\0\0"):
            raise _Failure(sw.NOT_SUPPORTED)
        return b""

    def _switch_protocol(self, standard: int, layer: int) -> bytes:
        if standard not in (0, 2) or (standard == 2 and not self._switches["iso15693"]):
            raise _Failure(sw.NOT_SUPPORTED)
        self._technology = "v" if standard else "a"
        self._radio.switch(False)
        self._radio.switch(True)
        if standard == 2 and self._radio.tags("v"):
            return b""
        tag = next(iter(self._radio.type_a_tags()), None)
        if standard == 2 or tag is None or not self._radio.reselect(tag):
            raise _Failure(TAG_SILENT)
        if layer == 4 and isinstance(tag, IsoDepTag):
            self._radio.start_protocol()
        return bytes([PROTOCOL, 1, tag.sak])

    def _transceive(self, frame: bytes) -> bytes:
        answer = self._radio.exchange(self._technology, frame, self._timeout)
        if answer is None:
            raise _Failure(TAG_SILENT)
        last_bits, data = (4, bytes([answer])) if isinstance(answer, int) else (0, answer)
        if len(data) > 240:  # it would not fit a short response
            raise _Failure(sw.WRONG_LENGTH)
        length = bytes([len(data)] if len(data) < 0x80 else [0x81, len(data)])
        return bytes([0x92, 1, last_bits, 0x96, 2, 0, 0, 0x97]) + length + data
