"""Finding an M100's frame variant, and bringing its radio to a known state."""

from collections.abc import Callable

from gcc_tag.driver import ReaderRequest
from gcc_tag_drivers import uhf
from gcc_tag_drivers.channel import Channel, SilentReaderError
from gcc_tag_drivers.m100 import commands
from gcc_tag_drivers.m100.frames import ERROR, M100_HEAD, R200_HEAD, Frame

REGIONS = {"eu": 0x03, "us": 0x02, "cn": 0x01, "kr": 0x06}

# First channel in MHz, step and count. These three plans reach beyond the legal band.
_CHANNEL_PLANS = {"eu": (865.1, 0.2, 15), "cn": (920.125, 0.25, 20), "kr": (917.1, 0.2, 32)}
# Sel, session and target. Our Select acts on the flag that a Query with zeros there asks for.
_QUERY_FILTER_BITS = 0x0F80
_HOPPING_ON = b"\xff"


def ask_version(channel: Channel[Frame]) -> Frame | None:
    return channel.probe(commands.version(M100_HEAD)) or channel.probe(commands.version(R200_HEAD))


def model_name(version: Frame) -> str:
    text = version.parameters[1:].decode("ascii", "replace").strip("\0 ")
    return f"{text or 'M100'} ({'BB..7E' if version.head == M100_HEAD else 'AA..DD'} frames)"


class SetUp:
    def __init__(
        self, channel: Channel[Frame], request: ReaderRequest, notify: Callable[[str], None]
    ) -> None:
        self._channel, self._request, self._notify = channel, request, notify
        version = ask_version(channel) or self._rouse()
        self.head = version.head
        #: A harmless command that the module is known to answer.
        self.marker = channel.barrier = commands.version(self.head)
        channel.ask_once(commands.question(self.head, commands.STOP))
        self._set(commands.SELECT_MODE, commands.SELECT_NEVER)
        if (query := self._get(commands.GET_QUERY, 2) or 0) & _QUERY_FILTER_BITS:
            self._set(commands.SET_QUERY, (query & ~_QUERY_FILTER_BITS).to_bytes(2, "big"))
        region, power = self._apply_region(), self._apply_power()
        self.description = uhf.describe(model_name(version), channel.wire.name, region, power)

    def _rouse(self) -> Frame:
        """It may have been asleep and lost the first byte, or be busy with repeated rounds."""
        for head in (M100_HEAD, R200_HEAD):
            self._channel.probe(commands.question(head, commands.STOP))
        for _ in range(3):
            if version := ask_version(self._channel):
                return version
        raise SilentReaderError("M100 or R200", self._channel.wire.name)

    def _apply_region(self) -> str | None:
        wanted = self._request.region
        if wanted and not self._set(commands.SET_REGION, bytes([REGIONS[wanted]])):
            raise uhf.setting_refused("the region", wanted)
        code = self._get(commands.GET_REGION, 1)
        if code is not None:
            self.marker = commands.question(self.head, commands.GET_REGION)  # the shortest reply
        if wanted and code not in (None, REGIONS[wanted]):
            raise uhf.setting_refused("the region", wanted)
        if code == 0:
            raise uhf.region_needed(REGIONS)
        region = wanted if code is None else uhf.region_name(REGIONS, code)
        if region is None:
            self._notify("The module does not say which region it is set to. Pass --region.")
        elif not (wanted and self._limit_channels(wanted)) and region in _CHANNEL_PLANS:
            low, high = uhf.BANDS[region]
            mend = "the maker's tool" if wanted else f"--region {region}"
            self._notify(f"It may hop outside {low} to {high} MHz. Prevent that with {mend}.")
        return region

    def _limit_channels(self, region: str) -> bool:
        """An empty list lifts the limits that another region left behind."""
        plan = _CHANNEL_PLANS.get(region)
        channels = uhf.legal_channels(region, *plan) if plan else []
        limited = self._set(commands.SET_CHANNELS, bytes([len(channels), *channels]))
        self._set(commands.SET_HOPPING, _HOPPING_ON)
        return limited

    def _apply_power(self) -> float | None:
        wanted = self._request.power
        if wanted is not None:
            hundredths = round(wanted * 100).to_bytes(2, "big")
            if not self._set(commands.SET_POWER, hundredths):
                raise uhf.setting_refused("the power", f"{wanted:g} dBm")
        reported = self._get(commands.GET_POWER, 2)
        actual = wanted if reported is None else reported / 100
        if notice := uhf.check_power(wanted, actual):
            self._notify(notice)
        return actual

    def _set(self, command: int, parameters: bytes) -> bool:
        reply = self._channel.ask_optional(commands.question(self.head, command, parameters))
        return reply is not None and reply.command != ERROR and not any(reply.parameters)

    def _get(self, command: int, size: int) -> int | None:
        reply = self._channel.ask_optional(commands.question(self.head, command))
        if reply is None or reply.command == ERROR or len(reply.parameters) != size:
            return None
        return int.from_bytes(reply.parameters, "big")
