"""The M100 / R200 driver. It finds out which of the two frame variants the module speaks."""

from collections import deque
from dataclasses import replace

from gcc_tag.driver import (
    Bank,
    Gen2Driver,
    Gen2Selector,
    Gen2Sighting,
    ReaderRequest,
    TagCommandError,
    TagGoneError,
    WrongPasswordError,
)
from gcc_tag.driver.gen2 import NO_PASSWORD
from gcc_tag_drivers import uhf
from gcc_tag_drivers.channel import Channel, Question, SilentReaderError
from gcc_tag_drivers.connect import BAUD_RATES, open_wire
from gcc_tag_drivers.link import Wire
from gcc_tag_drivers.m100 import frames
from gcc_tag_drivers.m100.frames import ERROR, M100_HEAD, R200_HEAD, RESPONSE, Frame
from gcc_tag_drivers.serial_driver import SerialDriver

DEFAULT_BAUD = 115200
REGIONS = {"eu": 0x03, "us": 0x02, "cn": 0x01, "kr": 0x06}

VERSION, SET_REGION, GET_REGION, SET_SELECT, SELECT_MODE = 0x03, 0x07, 0x08, 0x0C, 0x12
INVENTORY, STOP, READ, WRITE, LOCK = 0x22, 0x28, 0x39, 0x49, 0x82
GET_QUERY, SET_QUERY, SET_CHANNELS, SET_HOPPING = 0x0D, 0x0E, 0xA9, 0xAD
SET_POWER, GET_POWER = 0xB6, 0xB7

_SELECT_NEVER, _SELECT_FOR_ACCESS = b"\x01", b"\x02"
# Sel, session and target. Our Select acts on the flag that a Query with zeros there asks for.
_QUERY_FILTER_BITS = 0x0F80
_NO_TAG, _ACCESS_REFUSED, _BAD_COMMAND, _CHANNELS_BUSY = 0x15, 0x16, 0x17, 0x20
# For each command: the error for no answer from the tag, and the base of the tag's own errors.
_ERRORS = {INVENTORY: (_NO_TAG, None), READ: (0x09, 0xA0), WRITE: (0x10, 0xB0), LOCK: (0x13, 0xC0)}
# First channel in MHz, step and count. These three plans reach beyond the legal band.
_CHANNEL_PLANS = {"eu": (865.1, 0.2, 15), "cn": (920.125, 0.25, 20), "kr": (917.1, 0.2, 32)}
# The silence that ends an inventory. USB adapters alone hold bytes back for up to 16 ms.
_DEFAULT_GAP_MS = 25
_PATIENCE = 4
# After a pause this long the module could have slept or restarted, and lost its Select.
_SELECT_SECONDS = 0.1
_MOST_SIGHTINGS = 2000
_ACCESS_SECONDS = 1.0


def open_driver(request: ReaderRequest) -> Gen2Driver:
    request.allow_options("baud", "gap")
    uhf.check_settings(request, REGIONS, most_dbm=30)
    gap = request.whole_number("gap", _DEFAULT_GAP_MS, range(1, 2001)) / 1000
    baud = request.whole_number("baud", DEFAULT_BAUD, BAUD_RATES)
    return M100(request, open_wire(request, baud), gap)


def identify(wire: Wire) -> str | None:
    """Ask for the version and nothing else."""
    found = _find_variant(Channel(wire, "M100", frames.parse, _version_question(M100_HEAD)))
    return _model(found) if found else None


class M100(SerialDriver[Frame], Gen2Driver):
    counts_twins = True
    _queues: bool
    _marker: Question[Frame]

    def __init__(self, request: ReaderRequest, wire: Wire, gap: float) -> None:
        self._gap, self._head = gap, M100_HEAD
        self._late: deque[Gen2Sighting] = deque(maxlen=_MOST_SIGHTINGS)
        # What the module was last told to select, and at which count of losses.
        self._selected: tuple[bytes, int] | None = None
        self._mode_set_at: int | None = None
        self._writing = False
        self._last_access = 0.0
        barrier = _version_question(M100_HEAD)
        super().__init__(request, Channel(wire, "M100", frames.parse, barrier, self._note_stray))

    def inventory(self) -> list[Gen2Sighting]:
        self._selected = None
        for _ in range(3):
            skipped = self._channel.skipped
            sightings = self._one_round()
            # A damaged notice may have been a second tag.
            if skipped == self._channel.skipped:
                break
        return sightings

    def stragglers(self) -> list[Gen2Sighting]:
        late = list(self._late)
        self._late.clear()
        return late

    def read(
        self, tag: Gen2Selector, bank: Bank, word: int, count: int, password: bytes = NO_PASSWORD
    ) -> bytes:
        parameters = password + _extent(bank, word, count)
        secret = uhf.command_secret(bank, b"", password)
        with uhf.reading_from(self._channel, bank) as data:
            for _ in range(3):
                self._select(tag, writing=False)
                losses = self._channel.losses
                reply = self._channel.fetch(self._question(READ, parameters, secret, count * 2))
                # If the answer was lost, the module may have restarted and forgotten the Select.
                if self._channel.losses == losses:
                    break
            else:
                raise self._channel.unsteady()
            data += self._access_result(tag, reply)
        return bytes(data)

    def write(
        self, tag: Gen2Selector, bank: Bank, word: int, data: bytes, password: bytes = NO_PASSWORD
    ) -> None:
        parameters = password + _extent(bank, word, len(data) // 2) + data
        self._change(tag, WRITE, parameters, uhf.command_secret(bank, data, password))

    def lock(self, tag: Gen2Selector, mask: int, action: int, password: bytes) -> None:
        payload = (mask << 10 | action).to_bytes(3, "big")
        self._change(tag, LOCK, password + payload, uhf.command_secret(Bank.USER, b"", password))

    def _start(self) -> None:
        found = _find_variant(self._channel)
        if found is None:
            # It may have been asleep and lost the first byte, or be busy with repeated rounds.
            for head in (M100_HEAD, R200_HEAD):
                self._head = head
                self._channel.probe(self._question(STOP))
            found = _find_variant(self._channel) or _find_variant(self._channel)
        if found is None:
            raise SilentReaderError("M100 or R200", self._wire.name)
        self._head = found.head
        self._channel.barrier = self._marker = _version_question(self._head)
        self._selected = self._mode_set_at = None
        self._queues = True
        self._channel.ask_once(self._question(STOP))
        self._set(SELECT_MODE, _SELECT_NEVER)
        if (query := self._get(GET_QUERY, 2) or 0) & _QUERY_FILTER_BITS:
            self._set(SET_QUERY, (query & ~_QUERY_FILTER_BITS).to_bytes(2, "big"))
        region, power = self._apply_region(), self._apply_power()
        self.description = uhf.describe(_model(found), self._wire.name, region, power)

    def _stop(self) -> None:
        self._channel.ask_once(self._question(SELECT_MODE, _SELECT_NEVER))

    def _apply_region(self) -> str | None:
        wanted = self._request.region
        if wanted and not self._set(SET_REGION, bytes([REGIONS[wanted]])):
            raise uhf.setting_refused("the region", wanted)
        code = self._get(GET_REGION, 1)
        if code is not None:
            self._marker = self._question(GET_REGION)  # its reply is the shortest there is
        if wanted and code not in (None, REGIONS[wanted]):
            raise uhf.setting_refused("the region", wanted)
        if code == 0:
            raise uhf.region_needed(REGIONS)
        region = wanted if code is None else uhf.region_name(REGIONS, code)
        if region is None:
            self._notify("The module does not say which region it is set to. Pass --region.")
        elif not (wanted and self._limit_channels(wanted)) and region in _CHANNEL_PLANS:
            low, high = uhf.BANDS[region]
            mend = (
                "Limit them with the maker's tool" if wanted else f"--region {region} limits them"
            )
            self._notify(f"Its channels may reach outside {low} to {high} MHz. {mend}.")
        return region

    def _limit_channels(self, region: str) -> bool:
        """An empty list lifts the limits that another region left behind."""
        plan = _CHANNEL_PLANS.get(region)
        channels = uhf.legal_channels(region, *plan) if plan else []
        limited = self._set(SET_CHANNELS, bytes([len(channels), *channels]))
        self._set(SET_HOPPING, b"\xff")
        return limited

    def _apply_power(self) -> float | None:
        wanted = self._request.power
        if wanted is not None and not self._set(SET_POWER, round(wanted * 100).to_bytes(2, "big")):
            raise uhf.setting_refused("the power", f"{wanted:g} dBm")
        hundredths = self._get(GET_POWER, 2)
        actual = wanted if hundredths is None else hundredths / 100
        if notice := uhf.check_power(wanted, actual):
            self._notify(notice)
        return actual

    def _set(self, command: int, parameters: bytes) -> bool:
        reply = self._try(self._question(command, parameters))
        return reply is not None and reply.command != ERROR and not any(reply.parameters)

    def _get(self, command: int, size: int) -> int | None:
        reply = self._try(self._question(command))
        if reply is None or reply.command == ERROR or len(reply.parameters) != size:
            return None
        return int.from_bytes(reply.parameters, "big")

    def _one_round(self) -> list[Gen2Sighting]:
        """Nothing marks the end of a round, except the reply to a command that is queued behind it.

        A module that loses that command, or answers it out of turn, is listened to until quiet.
        """
        round_, marker = self._question(INVENTORY), self._marker
        question = round_
        if self._queues:
            question = replace(
                round_,
                frame=round_.frame + marker.frame,
                is_answer=lambda frame: round_.is_answer(frame) or marker.is_answer(frame),
            )
        frame: Frame | None = self._channel.ask(question)
        self._late.clear()
        if frame and not round_.is_answer(frame):
            self._queues = False
            frame = self._channel.receive(round_.is_answer, round_.timeout)
        sightings: list[Gen2Sighting] = []
        for _ in range(_MOST_SIGHTINGS):
            if frame is None:
                self._queues = False
            if frame is None or (self._queues and marker.is_answer(frame)):
                break
            if sighting := frames.sighting(frame):
                sightings.append(sighting)
            elif not self._queues:
                break
            patient = self._queues or len(sightings) > 1
            frame = self._channel.receive(
                question.is_answer, self._gap * (_PATIENCE if patient else 1)
            )
        return sightings

    def _note_stray(self, frame: Frame) -> None:
        if sighting := frames.sighting(frame):
            self._late.append(sighting)

    def _select(self, tag: Gen2Selector, *, writing: bool) -> None:
        """Without a Select in force, a command goes to whichever tag answers first."""
        if not self._channel.settled:
            self._channel.settle()
        bank, pointer, bits, mask = uhf.select_mask(tag)
        parameters = bytes([bank]) + pointer.to_bytes(4, "big") + bytes([bits, 0]) + mask
        begins_writing, self._writing = writing and not self._writing, writing
        if self._wire.now() - self._last_access > _SELECT_SECONDS:
            self._selected = self._mode_set_at = None
        for _ in range(3):
            losses = self._channel.losses
            if self._selected != (parameters, losses):
                self._selected = None
                if self._channel.ask(self._question(SET_SELECT, parameters)).command == ERROR:
                    raise TagCommandError("The module refused to select the tag.")
                begins_writing = writing
            # Setting a Select should turn it on, but one YRM100 is known to need telling.
            if begins_writing or self._mode_set_at != losses:
                self._channel.ask(self._question(SELECT_MODE, _SELECT_FOR_ACCESS))
            self._selected, self._mode_set_at = (parameters, losses), losses
            if losses == self._channel.losses:
                return
        raise self._channel.unsteady()

    def _change(self, tag: Gen2Selector, command: int, parameters: bytes, secret: bytes) -> None:
        self._select(tag, writing=True)
        reply = self._channel.change(self._question(command, parameters, secret))
        if any(self._access_result(tag, reply)):
            raise TagCommandError("The module reports a failure.")

    def _access_result(self, tag: Gen2Selector, reply: Frame) -> bytes:
        self._last_access = self._wire.now()
        failed = reply.command == ERROR
        if not failed or len(reply.parameters) > 1:
            epc, data = frames.split_access_reply(reply.parameters[failed:])
            if tag.epc is not None and epc != tag.epc:
                self._selected = None
                raise TagGoneError("Another tag answered.")
            if not failed:
                return data
        self._selected = None
        code = reply.parameters[0]
        if code == _ACCESS_REFUSED:
            raise WrongPasswordError("The tag refused the password.")
        if code == _CHANNELS_BUSY:
            raise TagCommandError("All radio channels are busy. Move away from other readers.")
        raise uhf.tag_error(code & 0x0F) if code >= 0xA0 else TagCommandError(uhf.NO_ANSWER)

    def _question(
        self, command: int, parameters: bytes = b"", secret: bytes = b"", size: int | None = None
    ) -> Question[Frame]:
        silent, tag_errors = _ERRORS.get(command, (None, None))

        def is_answer(frame: Frame) -> bool:
            if frame.kind != RESPONSE:
                return command == INVENTORY and frames.sighting(frame) is not None
            if frame.command == ERROR:
                code = frame.parameters[0] if frame.parameters else None
                if code in (_ACCESS_REFUSED, _CHANNELS_BUSY):
                    return silent is not None
                return code is not None and (
                    code in (silent, _BAD_COMMAND) or code & 0xF0 == tag_errors
                )
            if size is not None and len(frames.split_access_reply(frame.parameters)[1]) != size:
                return False
            # The manuals print the reply to Select mode with the code of Set Select.
            return frame.command == command or (command, frame.command) == (SELECT_MODE, SET_SELECT)

        timeout = _ACCESS_SECONDS if silent else 0.3
        return Question(
            frames.command_frame(self._head, command, parameters), is_answer, timeout, secret
        )


def _extent(bank: Bank, word: int, count: int) -> bytes:
    return bytes([bank]) + word.to_bytes(2, "big") + count.to_bytes(2, "big")


def _version_question(head: int) -> Question[Frame]:
    def is_answer(frame: Frame) -> bool:
        refused = frame.command == ERROR and frame.parameters == bytes([_BAD_COMMAND])
        return frame.kind == RESPONSE and (frame.command == VERSION or refused)

    return Question(frames.command_frame(head, VERSION, b"\x00"), is_answer, 0.2)


def _find_variant(channel: Channel[Frame]) -> Frame | None:
    for head in (M100_HEAD, R200_HEAD):
        if reply := channel.probe(_version_question(head)):
            return reply
    return None


def _model(version: Frame) -> str:
    text = version.parameters[1:].decode("ascii", "replace").strip("\0 ")
    return f"{text or 'M100'} ({'BB..7E' if version.head == M100_HEAD else 'AA..DD'} frames)"
