"""The Mercury driver. Its inventories bring each tag's TID with them, where the module can."""

from dataclasses import replace

from gcc_tag.driver import (
    Bank,
    Gen2Driver,
    Gen2Selector,
    Gen2Sighting,
    MemoryOverrunError,
    ReaderGoneError,
    ReaderRequest,
    TagCommandError,
)
from gcc_tag.driver.gen2 import NO_PASSWORD
from gcc_tag.errors import ReaderError
from gcc_tag_drivers import uhf
from gcc_tag_drivers.channel import Channel, Question, SilentReaderError
from gcc_tag_drivers.connect import BAUD_RATES, open_wire
from gcc_tag_drivers.link import Wire
from gcc_tag_drivers.mercury import frames, messages, setup
from gcc_tag_drivers.mercury.frames import Reply
from gcc_tag_drivers.mercury.messages import Filter
from gcc_tag_drivers.mercury.setup import question
from gcc_tag_drivers.serial_driver import SerialDriver

DEFAULT_BAUD = 115200

_CLEAR_BUFFER = 0x2A
_STOP = b"\x00\x00\x02"
_NOT_UNDERSTOOD = (0x0100, 0x0101, 0x0105, 0x0109)
_NO_TAG, _NO_PROTOCOL, _BAD_ADDRESS, _TAG_ERRORS = 0x0400, 0x0401, 0x0409, 0x0420
_NO_ANTENNA, _TOO_HOT, _HIGH_RETURN_LOSS = 0x0503, 0x0504, 0x0505
_BUFFER_FULL = 0x0601
_TID_WORDS = 6

# A tag with its TID takes about 9 ms. Allowing more lets the search grow until it hears them all.
_INVENTORY_MS, _LONGEST_INVENTORY_MS, _MS_PER_TAG = 50, 2000, 25
_READ_MS, _WRITE_MS = 150, 500
_MARGIN_SECONDS = 0.6
# A full buffer is dealt with by asking for tags by the leading bits of their CRC.
_MOST_CRC_BITS = 6
_MOST_FETCHES = 500
_SEARCHES_PER_PLAIN_ONE = 4


def open_driver(request: ReaderRequest) -> Gen2Driver:
    request.allow_options("baud")
    uhf.check_settings(request, setup.REGIONS, setup.MOST_DBM)
    baud = request.whole_number("baud", DEFAULT_BAUD, BAUD_RATES)
    return Mercury(request, _channel(open_wire(request, baud)))


def identify(wire: Wire) -> str | None:
    """Ask for the version and nothing else. A module that is busy reading only sends reports."""

    def is_answer(reply: Reply) -> bool:
        return reply.opcode in (setup.VERSION, messages.INVENTORY)

    reply = _channel(wire).probe(Question(frames.command_frame(setup.VERSION), is_answer, 0.3))
    if reply and reply.opcode == messages.INVENTORY:
        return "ThingMagic module (reading continuously)"
    return setup.model_name(reply) if reply else None


class Mercury(SerialDriver[Reply], Gen2Driver):
    _embeds = _multi_select = True
    _keeps_twins_apart = _heard_all = False
    _crowd = _empty_searches = 0
    _listed: frozenset[bytes] = frozenset()
    _missed: tuple[Gen2Sighting, ...] = ()

    def inventory(self) -> list[Gen2Sighting]:
        sightings = self._inventory_by_crc(0, 0)
        before = self._listed
        self._listed, self._missed = frozenset(s.epc for s in sightings), ()
        # Several newcomers may be only the first of a crowd, so the next search allows for more.
        newcomers = len(self._listed - before)
        self._crowd = len(self._listed) + 3 * max(newcomers - 1, 0)
        # One search is many rounds, so a lone tag that came with its TID is truly alone.
        lone = len(sightings) == 1 and sightings[0].tid is not None
        self._heard_all = lone and self._keeps_twins_apart
        # Without its read filter a module lists a tag each time it hears it.
        distinct = {(s.epc, s.tid): s for s in sightings}
        with_tid = {epc for epc, tid in distinct if tid}
        return [s for s in distinct.values() if s.tid or s.epc not in with_tid]

    def find_twins(self, epc: bytes, tid: bytes) -> set[bytes] | None:
        """The tag buffer may merge twins, so list the tags that do not have this TID."""
        if self._heard_all and len(tid) == 2 * _TID_WORDS:
            return set()
        others = replace(self._filter(Gen2Selector(tid=tid)), inverted=True)
        found = self._run_inventory(others)
        if found:
            self._missed = tuple({s.epc: s for s in found[0] if s.epc not in self._listed}.values())
        if found is not None and all(sighting.epc != epc for sighting in found[0]):
            return set()
        twins = {s.tid for s in found[0] if s.epc == epc and s.tid} if found else set()
        if not twins:
            try:
                twins = {self._read(others, Bank.TID, 0, min(len(tid) // 2, _TID_WORDS))}
            except TagCommandError:
                return None if found is None else {b""}
        return {twin for twin in twins if not tid.startswith(twin)}

    def stragglers(self) -> list[Gen2Sighting]:
        return list(self._missed)

    def read(
        self, tag: Gen2Selector, bank: Bank, word: int, count: int, password: bytes = NO_PASSWORD
    ) -> bytes:
        with uhf.reading_from(self._channel, bank) as data:
            data += self._read(self._filter(tag), bank, word, count, password)
        return bytes(data)

    def write(
        self, tag: Gen2Selector, bank: Bank, word: int, data: bytes, password: bytes = NO_PASSWORD
    ) -> None:
        message = messages.write(self._filter(tag), bank, word, data, password, _WRITE_MS)
        self._change(messages.WRITE, message, uhf.command_secret(bank, data, password))

    def lock(self, tag: Gen2Selector, mask: int, action: int, password: bytes) -> None:
        message = messages.lock(self._filter(tag), mask, action, password, _WRITE_MS)
        self._change(messages.LOCK, message, uhf.command_secret(Bank.USER, b"", password))

    def _start(self) -> None:
        # A continuous read that was left running ignores everything but the order to stop.
        stop = question(setup.STOP_READING, _STOP, 0.4)
        tries = (stop, self._channel.barrier, stop, self._channel.barrier)
        if not any(self._channel.probe(attempt) for attempt in tries):
            raise SilentReaderError("ThingMagic module", self._wire.name)
        self.description = setup.set_up(self._channel, self._request, self._notify)
        self._keeps_twins_apart = setup.list_twins_apart(self._channel)

    def _filter(self, tag: Gen2Selector) -> Filter:
        bank, pointer, bits, mask = uhf.select_mask(tag)
        start = None if bank is Bank.EPC else pointer
        return Filter(bank, start, bits, mask, multi_select=self._multi_select)

    def _read(
        self, tag: Filter, bank: Bank, word: int, count: int, password: bytes = NO_PASSWORD
    ) -> bytes:
        def is_answer(reply: Reply) -> bool:
            fits = reply.status or len(messages.read_result(reply.data)) == count * 2
            return reply.opcode == messages.READ and bool(fits)

        message = messages.read(tag, bank, word, count, password, _READ_MS)
        frame = frames.command_frame(messages.READ, message)
        secret = uhf.command_secret(bank, b"", password)
        reply = self._channel.fetch(Question(frame, is_answer, _seconds(_READ_MS), secret))
        if reply.status in _NOT_UNDERSTOOD and tag.multi_select and tag.pointer is not None:
            data = self._read(replace(tag, multi_select=False), bank, word, count, password)
            self._multi_select = False
            return data
        self._check(reply.status)
        return messages.read_result(reply.data)

    def _change(self, opcode: int, message: bytes, secret: bytes) -> None:
        asked = replace(question(opcode, message, _seconds(_WRITE_MS)), secret=secret)
        self._check(self._channel.change(asked).status)

    def _inventory_by_crc(self, prefix: int, bits: int) -> list[Gen2Sighting]:
        mask = bytes([prefix << 8 - bits])
        part = Filter(Bank.EPC, 0, bits, mask, multi_select=self._multi_select) if bits else None
        found = self._run_inventory(part)
        if found is None and not bits:
            raise ReaderError("The module refuses to take an inventory. Power it off and on again.")
        sightings, full = found or ([], False)
        if full and bits < _MOST_CRC_BITS:
            for half in (0, 1):
                sightings += self._inventory_by_crc(prefix << 1 | half, bits + 1)
        return sightings

    def _run_inventory(self, tags: Filter | None) -> tuple[list[Gen2Sighting], bool] | None:
        """Return the tags and whether the buffer overflowed; None if the module refuses."""
        for _ in range(3):
            losses = self._channel.losses
            found = self._search(tags, embed=self._embeds)
            if found is None and self._embeds:
                found = self._search(tags, embed=False)
                self._embeds = found is None or tags is not None
            # A fetch takes tags out of the buffer, so a lost reply loses them.
            if self._channel.losses == losses:
                return found
        raise self._channel.unsteady()

    def _search(
        self, tags: Filter | None, *, embed: bool
    ) -> tuple[list[Gen2Sighting], bool] | None:
        ms = min(_INVENTORY_MS + _MS_PER_TAG * max(self._crowd - 1, 0), _LONGEST_INVENTORY_MS)
        metadata = messages.METADATA_WITH_DATA if embed else messages.METADATA
        embedded = messages.embedded_read(Bank.TID, _TID_WORDS, _READ_MS) if embed else b""
        self._channel.ask(question(_CLEAR_BUFFER))
        message = messages.inventory(ms, metadata, tags, embedded)
        # With an embedded read the module may go on until it has been to every tag that it heard.
        reply = self._channel.ask(question(messages.INVENTORY, message, _seconds(2 * ms)))
        if reply.status in _NOT_UNDERSTOOD:
            return None
        full = reply.status == _BUFFER_FULL
        if reply.status and not full:
            self._check_reader(reply.status)
            if reply.status != _NO_TAG:
                return None
            self._empty_searches += 1
            recheck = embed and self._empty_searches % _SEARCHES_PER_PLAIN_ONE == 0
            return self._search(tags, embed=False) if recheck and not tags else ([], False)
        count, failures = messages.inventory_counts(reply.data)
        sightings = self._fetch(metadata, None if full else count)
        # Firmware may leave out a tag whose embedded read failed, as a short TID makes it.
        if embed and failures and all(sighting.tid for sighting in sightings):
            sightings += (self._search(tags, embed=False) or ([], False))[0]
        return sightings, full

    def _fetch(self, metadata: int, count: int | None) -> list[Gen2Sighting]:
        sightings: list[Gen2Sighting] = []
        previous = None
        for _ in range(_MOST_FETCHES):
            if count is not None and len(sightings) >= count:
                break
            reply = self._channel.ask(question(messages.FETCH, messages.fetch(metadata)))
            records = [] if reply.status else messages.buffered_tags(reply.data)
            if not records:
                break
            if reply != previous:
                sightings += [
                    s if s.tid and len(s.tid) == 2 * _TID_WORDS else _without_tid(s)
                    for s in records
                ]
            previous = reply
        return sightings

    def _check(self, status: int) -> None:
        if status == 0:
            return
        self._check_reader(status)
        if status & 0xFFF0 == _TAG_ERRORS:
            raise uhf.tag_error(status & 0x0F)
        if status == _BAD_ADDRESS:
            raise MemoryOverrunError("The tag has no such memory.")
        raise TagCommandError(f"{uhf.NO_ANSWER} (Status {status:04X}.)")

    def _check_reader(self, status: int) -> None:
        if status in (_NO_ANTENNA, _HIGH_RETURN_LOSS):
            raise uhf.antenna_fault()
        if status == _TOO_HOT:
            raise ReaderError("The module is too hot to transmit. Let it cool, or lower --power.")
        if status == _NO_PROTOCOL:
            raise ReaderGoneError(
                "The module has restarted. Give it a stronger supply, or lower --power."
            )


def _without_tid(sighting: Gen2Sighting) -> Gen2Sighting:
    return replace(sighting, tid=None)


def _seconds(ms: int) -> float:
    return ms / 1000 + _MARGIN_SECONDS


def _channel(wire: Wire) -> Channel[Reply]:
    return Channel(
        wire, "ThingMagic module", frames.parse, question(setup.WHICH_PROGRAM, timeout=0.3)
    )
