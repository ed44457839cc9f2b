"""The PN532's commands as a reader of tags, without the host link. The ACR122U has one inside."""

from gcc_tag_sim.device import Device
from gcc_tag_sim.hf.crc import crc_a
from gcc_tag_sim.hf.iso_dep import IsoDepTag
from gcc_tag_sim.hf.radio import Radio
from gcc_tag_sim.hf.tag import ACK, Answer, HfTag
from gcc_tag_sim.hf.type_a import HLTA, State, TypeATag, cascaded
from gcc_tag_sim.switches import Switch

FIRMWARE_TIME = 0.0005  # for each command; what a logged READ leaves after wire and radio time
DATA_LIMIT = 262
ENDLESS = 0xFF
OK, SILENT, BAD_CRC, OVERFLOW, BAD_FRAME, BAD_KEY, WRONG_CONTEXT = 0, 1, 2, 0x0E, 0x13, 0x14, 0x27
TX_MODE, RX_MODE, FIFO_DATA, BIT_FRAMING = 0x6302, 0x6303, 0x6339, 0x633D
CRC_ON = 0x80
AUTOMATIC_RATS = 0x10
# The MIFARE commands that InDataExchange knows, with their lengths.
_MIFARE_LENGTHS = {0x30: 2, 0xA2: 6, 0xA0: 18, 0x60: 12, 0x61: 12}

CHIP_SWITCHES = {
    "nak_status": Switch(BAD_FRAME, "the status of InDataExchange after a NAK", (1, 2, 0x13, 0x14)),
    "release_halts": Switch(True, "InRelease and InDeselect halt the tag, so polling misses it"),
    "search_halts": Switch(False, "looking for a second target halts the first"),
    "relist_type4": Switch(True, "polling finds a Type 4 target again without a field cycle"),
}


class BadCommand(Exception):
    """The chip answers with its error frame."""


class StillWaiting(Exception):
    """The command has no answer until a tag comes, or the host aborts it."""


class Pn532Chip:
    def __init__(self, device: Device, radio: Radio) -> None:
        self._device = device
        self._switches = device.switches
        self._radio = radio
        self._registers = {TX_MODE: CRC_ON, RX_MODE: CRC_ON}
        self._parameters = AUTOMATIC_RATS | 0x04
        self._retries = ENDLESS
        self._timeout_code = 0x0A
        self._targets: list[HfTag] = []
        self.current: HfTag | None = None

    def adopt(self, tag: HfTag) -> None:
        """Make a tag that is already selected target 1."""
        self._targets, self.current = [tag], tag

    def execute(self, payload: bytes) -> bytes:
        """Answer `D4 code ...` with `D5 code+1 ...`. Raises BadCommand or StillWaiting."""
        if len(payload) < 2 or payload[0] != 0xD4:
            raise BadCommand
        self._device.spend(FIRMWARE_TIME)
        return bytes([0xD5, payload[1] + 1 & 0xFF]) + self._command(payload[1], payload[2:])

    def _command(self, code: int, data: bytes) -> bytes:
        size = len(data)
        match code:
            case 0x40 if size >= 2:
                return self._data_exchange(data[0], data[1:])
            case 0x42:
                return self._communicate_thru(data)
            case 0x4A if size >= 2 and data[0] in (1, 2) and data[1] <= 4:
                return self._list_targets(data[0], data[1], data[2:])
            case 0x32 if size >= 2:
                return self._configure(data[0], data[1:])
            case 0x44 | 0x52 if size == 1:
                return self._deselect(data[0], release=code == 0x52)
            case 0x54 if size == 1:
                return bytes([self._select(data[0])])
            case 0x00 if data[:1] == b"\0":  # Diagnose: the line test
                return data
            case 0x02 if size == 0:
                return b"\x32\x01\x06\x07"
            case 0x04 if size == 0:  # GetGeneralStatus
                targets = [bytes([n + 1, 0, 0, 0]) for n in range(len(self._targets))]
                return bytes([0, 0, len(targets)]) + b"".join(targets) + b"\0"
            case 0x06 if size and size % 2 == 0:
                addresses = (data[n] << 8 | data[n + 1] for n in range(0, size, 2))
                return bytes(self._registers.get(address, 0) for address in addresses)
            case 0x08 if size and size % 3 == 0:
                for n in range(0, size, 3):
                    self._registers[data[n] << 8 | data[n + 1]] = data[n + 2]
                return b""
            case 0x12 if size == 1:
                self._parameters = data[0]
                return b""
            case 0x14 if 1 <= size <= 3 and 1 <= data[0] <= 4:  # SAMConfiguration
                return b""
            case 0x16 if 1 <= size <= 2:  # PowerDown
                self._radio.switch(False)
                self._targets, self.current = [], None
                return b"\0"
        raise BadCommand

    def _configure(self, item: int, data: bytes) -> bytes:
        if len(data) != {1: 1, 2: 3, 4: 1, 5: 3, 0x0A: 11, 0x0B: 8, 0x0C: 3, 0x0D: 9}.get(item):
            raise BadCommand
        if item == 1:
            self._radio.switch(bool(data[0] & 1))
        elif item == 2:
            self._timeout_code = min(data[2], 0x10)
        elif item == 5:
            self._retries = data[2]
        return b""

    @property
    def _timeout(self) -> float:
        # Code 0 means no time-out; the longest one stands in for it.
        return 0.0001 * (1 << (self._timeout_code or 0x10) - 1)

    def _list_targets(self, most: int, modulation: int, wanted: bytes) -> bytes:
        previous = self.current
        if isinstance(previous, IsoDepTag) and self._switches["relist_type4"]:
            previous.drop()
        self._targets, self.current = [], None
        self._radio.switch(True)
        self._registers.update({TX_MODE: CRC_ON, RX_MODE: CRC_ON, BIT_FRAMING: 0})
        # Two tries settle it: the first may only knock a selected tag back to IDLE.
        for _ in range(2 if self._retries == ENDLESS else self._retries + 1):
            if modulation == 0:
                found = self._find_type_a(most, wanted)
            else:
                found = self._find_felica(wanted) if modulation in (1, 2) else []
            if found:
                numbered = (bytes([n + 1]) + target for n, target in enumerate(found))
                return bytes([len(found)]) + b"".join(numbered)
        if self._retries == ENDLESS:
            raise StillWaiting
        self._registers[FIFO_DATA] = 0x26  # the unanswered REQA, which nfcpy looks for
        return b"\0"

    def _find_type_a(self, most: int, uid: bytes) -> list[bytes]:
        def wanted(tag: TypeATag) -> bool:
            return tag not in self._targets and cascaded(tag.uid).startswith(uid)

        found = []
        while tag := self._radio.activate(False, wanted):
            self._targets.append(tag)
            self.current = tag
            ats = self._start_protocol(tag)
            found.append(
                tag.atqa.to_bytes(2, "big") + bytes([tag.sak, len(tag.uid)]) + tag.uid + ats
            )
            if len(found) == most:
                break
            if self._switches["search_halts"]:
                tag.halt()
                self.current = None
            elif any(wanted(t) and t.state is State.IDLE for t in self._radio.type_a_tags()):
                tag.drop()
            else:
                self._radio.spend_empty_poll()
                break
        return found

    def _start_protocol(self, tag: TypeATag) -> bytes:
        if not isinstance(tag, IsoDepTag) or not self._parameters & AUTOMATIC_RATS:
            return b""
        self._radio.start_protocol()
        return tag.ats

    def _find_felica(self, polling: bytes) -> list[bytes]:
        if len(polling) != 5:
            raise BadCommand
        answer = self._radio.exchange("f", b"\x06" + polling, 0.0025)
        if not isinstance(answer, bytes):
            return []
        self.adopt(next(tag for tag in self._radio.tags() if tag.uid == answer[2:10]))
        return [answer]

    def _select(self, number: int) -> int:
        """Turn to a listed target. One that is current is taken to be selected still."""
        if not 1 <= number <= len(self._targets):
            return WRONG_CONTEXT
        tag = self._targets[number - 1]
        if tag is not self.current and isinstance(tag, TypeATag):
            self._put_aside(halt=self._switches["search_halts"])
            if not self._radio.reselect(tag):
                return SILENT
            self._start_protocol(tag)
        self.current = tag
        return OK

    def _put_aside(self, halt: bool) -> None:
        tag, self.current = self.current, None
        if isinstance(tag, TypeATag) and tag.state in (State.ACTIVE, State.PROTOCOL):
            self._radio.exchange("a", HLTA if tag.state is State.ACTIVE else b"\xc2", 0.001)
            if not halt:
                tag.state = State.IDLE

    def _deselect(self, number: int, release: bool) -> bytes:
        if number > len(self._targets):
            return bytes([WRONG_CONTEXT])
        if number == 0 or self._targets[number - 1] is self.current:
            self._put_aside(halt=self._switches["release_halts"])
        if release:
            self._targets = self._targets[: max(number - 1, 0)]
        return b"\0"

    def _data_exchange(self, number: int, command: bytes) -> bytes:
        if status := self._select(number):
            return bytes([status])
        tag, radio = self.current, self._radio
        if isinstance(tag, IsoDepTag) and self._parameters & AUTOMATIC_RATS:
            return self._report(radio.apdu(tag, command, self._timeout))
        if not isinstance(tag, TypeATag):
            return self._report(radio.exchange("f", command, self._timeout))
        if len(command) != _MIFARE_LENGTHS.get(command[0]):
            raise BadCommand
        if command[0] in (0x60, 0x61):
            accepted = radio.authenticate(command[0], command[1], command[2:8], command[8:])
            return bytes([OK if accepted else BAD_KEY])
        if command[0] == 0xA0:
            answer = radio.mifare_write(command[1], command[2:], self._timeout)
        else:
            answer = radio.exchange("a", command, self._timeout)
        if isinstance(answer, int):
            return bytes([OK if answer == ACK else self._switches["nak_status"]])
        return self._report(answer)

    def _communicate_thru(self, frame: bytes) -> bytes:
        if self._registers[TX_MODE] & 3 == 2 or (self.current and self.current.technology == "f"):
            return self._report(self._radio.exchange("f", frame, self._timeout))
        answer, has_crc = self._send_type_a(frame)
        if answer is None:
            return bytes([SILENT])
        if self._registers[RX_MODE] & CRC_ON:
            return (
                self._report(answer) if has_crc and isinstance(answer, bytes) else bytes([BAD_CRC])
            )
        if isinstance(answer, int):
            return bytes([OK, answer])
        return self._report(answer + crc_a(answer) if has_crc else answer)

    def _send_type_a(self, frame: bytes) -> tuple[Answer, bool]:
        """Return the answer, and whether a CRC followed it."""
        if len(frame) == 1 and self._registers.get(BIT_FRAMING, 0) & 7 == 7:
            return self._radio.short_frame(frame[0]), False
        if not self._registers[TX_MODE] & CRC_ON:
            if frame in (b"\x93\x20", b"\x95\x20"):  # anticollision has no CRC either way
                return self._radio.exchange("a", frame, self._timeout), False
            if frame[-2:] != crc_a(frame[:-2]):
                return self._radio.damaged_frame(), False
            frame = frame[:-2]
        return self._radio.exchange("a", frame, self._timeout), True

    def _report(self, answer: Answer) -> bytes:
        if not isinstance(answer, bytes):
            return bytes([SILENT])
        return bytes([OVERFLOW]) if len(answer) > DATA_LIMIT else bytes([OK]) + answer
