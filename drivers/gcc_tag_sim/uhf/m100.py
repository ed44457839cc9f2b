"""A MagicRF M100 or R200 module, after the R200 user protocol V2.3.3."""

from collections.abc import Callable
from typing import ClassVar

from gcc_tag_sim.switches import Switch
from gcc_tag_sim.uhf.air import Link, Query, Select, WrongPassword
from gcc_tag_sim.uhf.reader import Band, Cursor, Refusal, UhfReader
from gcc_tag_sim.uhf.tag import NoAnswer, TagError

COMMAND, REPLY, NOTICE = range(3)
INVENTORY, FAILURE = 0x22, 0xFF
STOP = 0x28
NO_TAG, ACCESS_REFUSED, BAD_COMMAND, CHANNELS_BUSY = 0x15, 0x16, 0x17, 0x20
# For each operation: the code for silence, and the base to which a tag's error code is added.
READ_ERRORS, WRITE_ERRORS, LOCK_ERRORS = (0x09, 0xA0), (0x10, 0xB0), (0x13, 0xC0)
SELECT_ALWAYS, SELECT_NEVER, SELECT_FOR_ACCESS = range(3)

DONE = b"\0"
MAX_PARAMETERS = 255
MAX_WRITE_WORDS = 32
ROUND_INTERVAL = 0.02  # seconds
EMPTY_SELECT = bytes.fromhex("01 00000020 00 00")
VERSIONS = (b"M100 26dBm V1.0", b"V2.3.3", b"MagicRF")

BANDS = {
    1: Band("cn", 920.125, 0.25, 20),
    2: Band("us", 902.25, 0.5, 52),
    3: Band("eu", 865.1, 0.2, 15),
    4: Band("cn800", 840.125, 0.25, 20),
    6: Band("kr", 917.1, 0.2, 32),
}


class M100(UhfReader):
    """Tests may also read `select_mode`, `hopping`, `polling` and `asleep`."""

    SWITCHES: ClassVar[dict[str, Switch]] = {
        "bad_power": Switch("clamp", "fate of a power out of range", ("clamp", "error")),
        "keeps_settings": Switch(False, "region, power and channels survive a loss of power"),
        "region_keeps_channels": Switch(True, "a channel list outlives a change of region"),
        "select_mode": Switch(SELECT_NEVER, "Select mode at power-on", (0, 1, 2)),
        "select_sets_mode": Switch(True, "setting Select (0C) also sets mode 2"),
        "mode_reply": Switch(0x0C, "command byte of the reply to 12", (0x0C, 0x12)),
        "notice_command": Switch(0x22, "command byte of the notices after 27", (0x22, 0x27)),
        "notice_gap": Switch(0.0, "extra seconds before each tag notice"),
        "end_marker": Switch(False, "error 15 also ends a round that found tags"),
        "errors_name_tag": Switch(False, "errors 09, 10 and 13 carry the EPC of a tag reached"),
        "read_zero": Switch("error", "reaction to a read of 0 words", ("error", "bank")),
        "query": Switch(0x1020, "Query parameters at power-on"),
        "polling": Switch(False, "an earlier program left repeated rounds (27) running"),
        "while_polling": Switch("answer", "fate of other commands then", ("answer", "ignore")),
        "asleep": Switch(False, "the module starts asleep"),
        "idle_sleep": Switch(0.0, "seconds without a command before it sleeps; 0 for never"),
        "fault": Switch("none", "a fault of the radio", ("none", "channels-busy")),
    }
    HEAD, TAIL = 0xBB, 0x7E

    bands = BANDS
    select_mode: int

    def power_on(self) -> None:
        first = self.plug_count == 1
        if first or not self.switches["keeps_settings"]:
            self.region_code = self.start_region()
            self.power_dbm = self.limit_power(self.switches["power"])
            self.hopping = True
            self._channel = 0
            self._channel_list = b""
        self.baud = self.switches["baud"]
        self._query = self.switches["query"] & 0xFFFF
        self._demodulator = bytes.fromhex("02 06 00B0")
        self._idle_sleep = self.switches["idle_sleep"]
        self._forget_select()
        self._rounds_left = 0
        self.asleep = first and self.switches["asleep"]
        if first and self.switches["polling"] and not self.asleep:
            self._rounds_left = 0xFFFF
            self.later(0, self._poll)

    @property
    def channels_mhz(self) -> list[float]:
        band = BANDS[self.region_code]
        hops = self._channel_list or range(band.channels)
        return [band.mhz(channel) for channel in (hops if self.hopping else [self._channel])]

    @property
    def polling(self) -> bool:
        return self._rounds_left > 0

    def receive(self, data: bytes, baud: int, sent_at: float) -> None:
        if data and (self.asleep or 0 < self._idle_sleep < sent_at - self.busy_until):
            self.asleep = False
            self.busy_until = max(self.busy_until, sent_at)
            self._forget_select()
            self.bytes_in += 1
            data = data[1:]
        super().receive(data, baud, sent_at)

    def take_frame(self, buffer: bytearray) -> bytes | None:
        while (start := buffer.find(self.HEAD)) >= 0:
            del buffer[:start]
            if len(buffer) < 5:
                return None
            size = (buffer[3] << 8 | buffer[4]) + 7
            if size <= MAX_PARAMETERS + 7:
                if len(buffer) < size:
                    return None
                if buffer[size - 1] == self.TAIL:
                    frame = bytes(buffer[:size])
                    del buffer[:size]
                    return frame
            del buffer[0]
        buffer.clear()
        return None

    def execute(self, frame: bytes) -> None:
        code = frame[2]
        sound = sum(frame[1:-2]) & 0xFF == frame[-2] or self.switches["bad_checksum"] == "accept"
        if not sound and self.switches["bad_checksum"] == "ignore":
            return
        if self.polling and code != STOP and self.switches["while_polling"] == "ignore":
            return
        try:
            if not sound or frame[1] != COMMAND or code not in _COMMANDS or code in self.unknown:
                raise Refusal(BAD_COMMAND)
            answer = _COMMANDS[code](self, Cursor(frame[5:-2], BAD_COMMAND))
        except Refusal as refusal:
            self._send(REPLY, FAILURE, bytes([refusal.code]) + refusal.detail)
        else:
            if answer is not None:
                self._send(REPLY, self.switches["mode_reply"] if code == 0x12 else code, answer)

    def _send(self, kind: int, code: int, parameters: bytes) -> None:
        body = bytes([kind, code]) + len(parameters).to_bytes(2, "big") + parameters
        self.reply(bytes([self.HEAD]) + body + bytes([sum(body) & 0xFF, self.TAIL]))

    # Settings

    def _version(self, command: Cursor) -> bytes:
        which = command.last()
        _require(which < len(VERSIONS))
        return bytes([which]) + VERSIONS[which]

    def _set_region(self, command: Cursor) -> bytes:
        code = command.last()
        _require(code in BANDS)
        self.region_code = code
        if not self.switches["region_keeps_channels"]:
            self._channel_list = b""
        return DONE

    def _set_power(self, command: Cursor) -> bytes:
        dbm = command.last(2) / 100
        _require(dbm == self.limit_power(dbm) or self.switches["bad_power"] == "clamp")
        self.power_dbm = self.limit_power(dbm)
        return DONE

    def _set_channel(self, command: Cursor) -> bytes:
        self._channel = command.last()
        return DONE

    def _set_hopping(self, command: Cursor) -> bytes:
        self.hopping = bool(command.last())
        return DONE

    def _set_channel_list(self, command: Cursor) -> bytes:
        channels = command.take(command.number())
        command.end()
        self._channel_list = channels
        return DONE

    def _set_query(self, command: Cursor) -> bytes:
        self._query = command.last(2)
        return DONE

    def _set_demodulator(self, command: Cursor) -> bytes:
        self._demodulator = command.last(4).to_bytes(4, "big")
        return DONE

    def _set_baud(self, command: Cursor) -> None:
        rate = command.last(2) * 100
        _require(rate > 0)
        self.baud = rate

    def _sleep(self, command: Cursor) -> bytes:
        command.end()
        self._end_polling()
        self.asleep = True
        return DONE

    def _set_select(self, command: Cursor) -> bytes:
        parameters = command.rest
        self._select, self._select_parameters = _parse_select(parameters), parameters
        if self.switches["select_sets_mode"]:
            self.select_mode = SELECT_FOR_ACCESS
        return DONE

    def _set_select_mode(self, command: Cursor) -> bytes:
        mode = command.last()
        _require(mode <= SELECT_FOR_ACCESS)
        self.select_mode = mode
        return DONE

    def _forget_select(self) -> None:
        self._select, self._select_parameters = _parse_select(EMPTY_SELECT), EMPTY_SELECT
        self.select_mode = self.switches["select_mode"]

    # Tags

    def _inventory(self, command: Cursor) -> None:
        command.end()
        self._round(INVENTORY)

    def _start_polling(self, command: Cursor) -> None:
        command.take(1)
        rounds = command.last(2)
        self.cancel()
        self._rounds_left = rounds
        self._poll()

    def _poll(self) -> None:
        if self._rounds_left:
            self._rounds_left -= 1
            self._round(self.switches["notice_command"])
            self.later(ROUND_INTERVAL, self._poll)

    def _stop(self, command: Cursor) -> bytes:
        command.end()
        if self.polling:  # the round under way still reports
            self._round(self.switches["notice_command"])
        self._end_polling()
        return DONE

    def _end_polling(self) -> None:
        self._rounds_left = 0
        self.cancel()

    def _round(self, code: int) -> None:
        if self.switches["fault"] != "none":
            self._send(REPLY, FAILURE, bytes([CHANNELS_BUSY]))
            return
        selects = [self._select] if self.select_mode == SELECT_ALWAYS else []
        found = False
        for tag in self.air.inventory(selects, _parse_query(self._query), self.power_dbm):
            found = True
            self.pause(self.switches["notice_gap"])
            self._send(NOTICE, code, bytes([tag.rssi & 0xFF]) + tag.announce())
        if not found or self.switches["end_marker"]:
            self._send(REPLY, FAILURE, bytes([NO_TAG]))

    def _read(self, command: Cursor) -> bytes:
        password, bank, word = command.take(4), command.number(), command.number(2)
        count = command.last(2)
        _require(bank <= 3 and count <= 255)
        _require(count > 0 or self.switches["read_zero"] == "bank")
        return self._access(password, READ_ERRORS, lambda link: link.read(bank, word, count))

    def _write(self, command: Cursor) -> bytes:
        password, bank, word = command.take(4), command.number(), command.number(2)
        data = command.take(command.number(2) * 2)
        command.end()
        _require(bank <= 3 and 0 < len(data) <= MAX_WRITE_WORDS * 2)
        return self._access(password, WRITE_ERRORS, lambda link: link.write(bank, word, data))

    def _lock(self, command: Cursor) -> bytes:
        password = command.take(4)
        mask, action = divmod(command.last(3) & 0xFFFFF, 1 << 10)
        return self._access(password, LOCK_ERRORS, lambda link: link.lock(mask, action))

    def _access(
        self, password: bytes, errors: tuple[int, int], operation: Callable[[Link], bytes | None]
    ) -> bytes:
        silence, tag_error = errors
        if self.switches["fault"] != "none":
            raise Refusal(CHANNELS_BUSY)
        selects = [] if self.select_mode == SELECT_NEVER else [self._select]
        link = self.air.single(selects, _parse_query(self._query), self.power_dbm)
        if link is None:
            raise Refusal(silence)
        name = bytes([len(link.announced) - 2]) + link.announced[:-2]
        try:
            link.access(password)
            return name + (operation(link) or DONE)
        except WrongPassword:
            raise Refusal(ACCESS_REFUSED, name) from None
        except TagError as error:
            raise Refusal(tag_error | error.code, name) from None
        except NoAnswer:
            raise Refusal(silence, name if self.switches["errors_name_tag"] else b"") from None


class R200(M100):
    HEAD, TAIL = 0xAA, 0xDD


def _require(condition: bool) -> None:
    if not condition:
        raise Refusal(BAD_COMMAND)


def _parse_select(parameters: bytes) -> Select:
    fields = Cursor(parameters, BAD_COMMAND)
    first, pointer, length = fields.number(), fields.number(4), fields.number()
    fields.take(1)  # truncation
    mask = fields.mask(length)
    fields.end()
    return Select(first & 3, pointer, length, mask, target=first >> 5, action=first >> 2 & 7)


def _parse_query(bits: int) -> Query:
    selected = (None, None, False, True)[bits >> 10 & 3]
    return Query(selected, session=bits >> 8 & 3, target_b=bool(bits & 0x80))


def _getter(value: Callable[[M100], bytes]) -> Callable[[M100, Cursor], bytes]:
    def get(module: M100, command: Cursor) -> bytes:
        command.end()
        return value(module)

    return get


_COMMANDS: dict[int, Callable[[M100, Cursor], bytes | None]] = {
    0x03: M100._version,
    0x07: M100._set_region,
    0x08: _getter(lambda module: bytes([module.region_code])),
    0x0B: _getter(lambda module: module._select_parameters),
    0x0C: M100._set_select,
    0x0D: _getter(lambda module: module._query.to_bytes(2, "big")),
    0x0E: M100._set_query,
    0x11: M100._set_baud,
    0x12: M100._set_select_mode,
    0x17: M100._sleep,
    INVENTORY: M100._inventory,
    0x27: M100._start_polling,
    STOP: M100._stop,
    0x39: M100._read,
    0x49: M100._write,
    0x82: M100._lock,
    0xA9: M100._set_channel_list,
    0xAA: _getter(lambda module: bytes([module._channel])),
    0xAB: M100._set_channel,
    0xAD: M100._set_hopping,
    0xB6: M100._set_power,
    0xB7: _getter(lambda module: round(module.power_dbm * 100).to_bytes(2, "big")),
    0xF0: M100._set_demodulator,
    0xF1: _getter(lambda module: module._demodulator),
}
