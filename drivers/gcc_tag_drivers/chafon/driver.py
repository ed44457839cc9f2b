"""The Chafon driver. Read, write and lock rest on the manuals alone: no such frame is published."""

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
from gcc_tag.errors import InputError, ReaderError
from gcc_tag_drivers import uhf
from gcc_tag_drivers.chafon import frames
from gcc_tag_drivers.chafon.frames import ANY_ADDRESS, Information, Reply
from gcc_tag_drivers.channel import Channel, Question, SilentReaderError
from gcc_tag_drivers.connect import BAUD_RATES, open_wire
from gcc_tag_drivers.link import Wire
from gcc_tag_drivers.serial_driver import SerialDriver

DEFAULT_BAUD = 57600
REGIONS = {"eu": 4, "us": 2, "cn": 1, "kr": 3}

# First channel in MHz, step and count.
_CHANNEL_PLANS = {
    "eu": (865.1, 0.2, 15),
    "us": (902.75, 0.5, 50),
    "cn": (920.125, 0.25, 20),
    "kr": (917.1, 0.2, 32),
}
_LISTS_TAGS, _MORE_FRAMES = (0x01, 0x02, 0x03, 0x04), 0x03
_WRONG_PASSWORD, _ANTENNA_FAULT, _TAG_ERROR = 0x05, 0xF8, 0xFC
_REFUSED = (0xFD, 0xFE, 0xFF)
# Q 4, session S0, target A, antenna 1. The time limit follows, in tenths of a second.
_INVENTORY_288 = bytes.fromhex("04000080")
_TENTHS, _CROWD_TENTHS, _CROWD = 10, 30, 100
_BY_MASK = b"\xff"
_MOST_EPC_WORDS = 15
_MOST_FRAMES = 2000
_MARGIN_SECONDS, _ACCESS_SECONDS = 0.6, 1.5
# The areas in the order in which they are changed, with their place in a Lock half. The password
# is locked last and the user bank unlocked first.
_LOCK_AREAS = ((4, 0), (3, 2), (2, 4), (0, 8), (1, 6))


def open_driver(request: ReaderRequest) -> Gen2Driver:
    request.allow_options("baud", "address")
    uhf.check_settings(request, REGIONS, most_dbm=30)
    if request.power is not None and request.power % 1:
        raise InputError("A Chafon reader takes whole dBm. Round --power.")
    address = request.whole_number("address", ANY_ADDRESS, range(256))
    baud = request.whole_number("baud", DEFAULT_BAUD, BAUD_RATES)
    return Chafon(request, open_wire(request, baud), address)


def identify(wire: Wire) -> str | None:
    """Ask for the reader's information and nothing else."""
    barrier = _information_question(ANY_ADDRESS)
    reply = Channel(wire, "Chafon reader", frames.parse, barrier).probe(barrier)
    return _model(frames.information(reply.data)) if reply else None


class Chafon(SerialDriver[Reply], Gen2Driver):
    locks_areas_together = False
    _is_288: bool

    def __init__(self, request: ReaderRequest, wire: Wire, address: int) -> None:
        self._address = address
        self._pushes = False
        self._lists_tids = True
        self._tenths = _TENTHS
        barrier = _information_question(address)
        super().__init__(
            request, Channel(wire, "Chafon reader", frames.parse, barrier, self._note_stray)
        )

    def inventory(self) -> list[Gen2Sighting]:
        for _ in range(2):
            epcs = self._list(_INVENTORY_288 + bytes([self._tenths]) if self._is_288 else b"")
            if epcs is not None:
                self._tenths = _CROWD_TENTHS if len(epcs) >= _CROWD else _TENTHS
                return [Gen2Sighting(epc) for epc in epcs]
            # The dialect was a guess from the reader's type.
            self._is_288 = not self._is_288
        raise self._not_listening()

    def find_twins(self, epc: bytes, tid: bytes) -> set[bytes] | None:
        words = min(len(tid) // 2, _MOST_EPC_WORDS)
        start = _INVENTORY_288[:2] if self._is_288 else b""
        tids = self._list(start + bytes([0, words])) if self._lists_tids else None
        # Older firmware refuses the TID form, or ignores it and lists EPCs.
        if tids is None or epc in tids:
            self._lists_tids = False
            return None
        return set(tids) - {tid[: 2 * words]} if tids else None

    def read(
        self, tag: Gen2Selector, bank: Bank, word: int, count: int, password: bytes = NO_PASSWORD
    ) -> bytes:
        message = self._addressed(tag, bytes([bank, word, count]) + password)
        secret = uhf.command_secret(bank, b"", password)
        with uhf.reading_from(self._channel, bank) as data:
            reply = self._channel.fetch(self._question(frames.READ, message, secret, count * 2))
            if reply.status in _REFUSED and reply.command == frames.READ and tag.tid:
                self.selects_by_tid = False
                raise TagGoneError("The reader cannot address a tag by its TID.")
            data += _result(reply)
        return bytes(data)

    def write(
        self, tag: Gen2Selector, bank: Bank, word: int, data: bytes, password: bytes = NO_PASSWORD
    ) -> None:
        body = bytes([bank, word]) + data + password
        message = bytes([len(data) // 2]) + self._addressed(tag, body)
        secret = uhf.command_secret(bank, data, password)
        _result(self._channel.change(self._question(frames.WRITE, message, secret)))

    def lock(self, tag: Gen2Selector, mask: int, action: int, password: bytes) -> None:
        secret = uhf.command_secret(Bank.USER, b"", password)
        for area, shift in _LOCK_AREAS:
            if mask >> shift & 3:
                message = self._addressed(tag, bytes([area, action >> shift & 3]) + password)
                _result(self._channel.change(self._question(frames.LOCK, message, secret)))

    def _start(self) -> None:
        # An inventory that an earlier program began swallows commands for its whole scan time.
        for _ in range(6):
            if reply := self._channel.probe(self._channel.barrier):
                break
        else:
            raise SilentReaderError("Chafon reader", self._wire.name)
        self._address = reply.address
        settings = frames.information(reply.data)
        self._is_288 = self.selects_by_tid = settings.is_288
        self._scan_seconds = max(settings.scan_seconds, 1.0)
        settings = self._apply_power(self._apply_region(settings))
        region = uhf.region_name(REGIONS, settings.band)
        if region in _CHANNEL_PLANS and not set(settings.channels) <= set(_legal_channels(region)):
            self._notify(
                f"Some of its channels lie outside the band. --region {region} mends that."
            )
        self.description = uhf.describe(_model(settings), self._wire.name, region, settings.dbm)

    def _apply_region(self, settings: Information) -> Information:
        region = self._request.region
        if region is None:
            return settings
        if region == "eu" and not settings.is_288:
            raise InputError("A Chafon of the 18 dialect has no European band. Use another reader.")
        wanted = REGIONS[region], _legal_channels(region)
        # The reader stores its settings, so they are written only when they differ.
        if (settings.band, settings.channels) != wanted:
            settings = self._set(frames.SET_REGION, frames.region_data(*wanted))
        if (settings.band, settings.channels) != wanted:
            raise uhf.setting_refused("the region", region)
        return settings

    def _apply_power(self, settings: Information) -> Information:
        power = self._request.power
        if power is not None and settings.dbm != power:
            settings = self._set(frames.SET_POWER, bytes([int(power)]))
        if notice := uhf.check_power(power, settings.dbm):
            self._notify(notice)
        return settings

    def _set(self, command: int, data: bytes) -> Information:
        self._channel.ask(self._question(command, data))
        return frames.information(self._channel.ask(self._channel.barrier).data)

    def _list(self, data: bytes) -> list[bytes] | None:
        """Return what one inventory lists, or None if the reader refuses this form of it."""
        wait = max(self._scan_seconds, self._tenths / 10) + _MARGIN_SECONDS
        question = self._question(frames.INVENTORY, data, timeout=wait)
        for _ in range(3):
            skipped, listed = self._channel.skipped, []
            reply = self._channel.ask_once(question)
            if reply and reply.status in _REFUSED:
                return None
            for _ in range(_MOST_FRAMES):
                if reply and reply.status in _LISTS_TAGS:
                    listed += frames.listed_tags(reply.data)
                if not reply or reply.status != _MORE_FRAMES:
                    break
                self._channel.settled = False
                reply = self._channel.receive(question.is_answer, wait)
                self._channel.settled = reply is not None
            if reply and reply.status == _ANTENNA_FAULT:
                raise uhf.antenna_fault()
            # A damaged frame may have listed a second tag.
            if reply and skipped == self._channel.skipped:
                return listed
            if self._pushes and not reply:
                raise self._not_listening()
        self._channel.settle()
        raise self._channel.unsteady()

    def _note_stray(self, reply: Reply) -> None:
        self._pushes |= reply.command == frames.PUSHED

    def _not_listening(self) -> ReaderError:
        return ReaderError(
            "The reader does not take an inventory when asked; it may be in scan or trigger mode. "
            "Set it to answer mode with the maker's tool."
        )

    def _addressed(self, tag: Gen2Selector, body: bytes) -> bytes:
        if tag.tid is not None and self.selects_by_tid:
            bank, pointer, bits, mask = uhf.select_mask(tag)
            where = bytes([bank]) + pointer.to_bytes(2, "big") + bytes([bits])
            return _BY_MASK + body + where + mask
        if tag.epc is None or tag.tid is not None:
            raise TagGoneError("The reader cannot address a tag by its TID.")
        if len(tag.epc) > 2 * _MOST_EPC_WORDS:
            raise TagCommandError("Its EPC is longer than this reader can address (15 words).")
        return bytes([len(tag.epc) // 2]) + tag.epc + body

    def _question(
        self,
        command: int,
        data: bytes,
        secret: bytes = b"",
        size: int | None = None,
        timeout: float = _ACCESS_SECONDS,
    ) -> Question[Reply]:
        def is_answer(reply: Reply) -> bool:
            fits = size is None or reply.status != 0 or len(reply.data) == size
            return reply.command in (command, frames.NOT_UNDERSTOOD) and fits

        return Question(
            frames.command_frame(self._address, command, data), is_answer, timeout, secret
        )


def _information_question(address: int) -> Question[Reply]:
    def is_answer(reply: Reply) -> bool:
        return reply.command == frames.INFORMATION and len(reply.data) >= 8

    return Question(frames.command_frame(address, frames.INFORMATION), is_answer, 0.35)


def _legal_channels(region: str) -> range:
    channels = uhf.legal_channels(region, *_CHANNEL_PLANS[region])
    return range(channels[0], channels[-1] + 1)


def _model(settings: Information) -> str:
    return f"Chafon ({288 if settings.is_288 else 18} dialect) firmware {settings.version}"


def _result(reply: Reply) -> bytes:
    if reply.status == 0:
        return reply.data
    if reply.status == _ANTENNA_FAULT:
        raise uhf.antenna_fault()
    if reply.status == _WRONG_PASSWORD:
        raise WrongPasswordError("The tag refused the password.")
    if reply.status == _TAG_ERROR and reply.data:
        raise uhf.tag_error(reply.data[0])
    raise TagCommandError(f"{uhf.NO_ANSWER} (Status {reply.status:02X}.)")
