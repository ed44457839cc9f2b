"""Bringing a Mercury module from any state to Gen2 on antenna 1, in the right region."""

from collections.abc import Callable

from gcc_tag.driver import ReaderRequest
from gcc_tag.errors import ReaderError
from gcc_tag_drivers import uhf
from gcc_tag_drivers.channel import Channel, Question
from gcc_tag_drivers.mercury import frames
from gcc_tag_drivers.mercury.frames import Reply

REGIONS = {"eu": 0x08, "us": 0x01, "cn": 0x06, "kr": 0x09, "jp": 0x05, "in": 0x04, "au": 0x0B}
MOST_DBM = 27

VERSION, START_FIRMWARE, WHICH_PROGRAM, STOP_READING = 0x03, 0x04, 0x0C, 0x2F
_GET_READ_POWER, _GET_REGION = 0x62, 0x67
_SET_ANTENNA, _SET_READ_POWER, _SET_PROTOCOL, _SET_WRITE_POWER = 0x91, 0x92, 0x93, 0x94
_SET_REGION, _GET_OPTION, _SET_OPTION = 0x97, 0x6A, 0x9A

_MODELS = {0x18: "M6e", 0x20: "M6e Micro", 0x30: "M6e Nano", 0x38: "M7e"}
_NANO, _HECTO = 0x30, b"\x38\x00\x02"
# The Nano cannot use the whole American band, and has a code of its own for its part.
_NANO_US = 0x0D
_IN_BOOTLOADER = 0x01
_GEN2 = b"\x00\x05"
# For tag operations, then for inventories: each as the M6e takes it, and as newer firmware does.
_ANTENNA_ONE = ((b"\x01\x01", b"\x01"), (b"\x02\x01\x01", b"\x82\x01"))
# List a tag once however often it is read, but list twins apart if their embedded data differs.
_READ_FILTER_ON, _UNIQUE_BY_DATA = b"\x01\x0c\x01", b"\x01\x08\x00"
_FIRMWARE_START_SECONDS = 2.0


def question(opcode: int, data: bytes = b"", timeout: float = 0.5) -> Question[Reply]:
    return Question(frames.command_frame(opcode, data), lambda r: r.opcode == opcode, timeout)


def model_name(version: Reply) -> str:
    hardware = version.data[4:8]
    if hardware.startswith(_HECTO):
        return "ThingMagic M7e Hecto"
    return f"ThingMagic {_MODELS.get(hardware[0] if hardware else 0, 'module')}"


def set_up(channel: Channel[Reply], request: ReaderRequest, notify: Callable[[str], None]) -> str:
    """Return the module's description."""

    def accepted(opcode: int, data: bytes) -> bool:
        reply = channel.ask_optional(question(opcode, data))
        return reply is not None and reply.status == 0

    version = channel.ask(question(VERSION))
    program = channel.ask(question(WHICH_PROGRAM))
    if (program.data or b"\0")[0] & 0x03 == _IN_BOOTLOADER or not any(version.data[16:20]):
        channel.ask(question(START_FIRMWARE, timeout=_FIRMWARE_START_SECONDS))
        version = channel.ask(question(VERSION))
    if not accepted(_SET_PROTOCOL, _GEN2):
        raise ReaderError("The module does not start its firmware. Power it off and on again.")
    region = _apply_region(channel, request.region, version)
    for forms in _ANTENNA_ONE:
        if not any(accepted(_SET_ANTENNA, form) for form in forms):
            raise uhf.antenna_fault()

    if request.power is not None:
        hundredths = round(request.power * 100).to_bytes(2, "big")
        if not (accepted(_SET_READ_POWER, hundredths) and accepted(_SET_WRITE_POWER, hundredths)):
            raise uhf.setting_refused("the power", f"{request.power:g} dBm")
    reply = channel.ask_once(question(_GET_READ_POWER, b"\x00"))
    power = request.power
    if reply and reply.status == 0 and len(reply.data) >= 2:
        power = int.from_bytes(reply.data[-2:], "big", signed=True) / 100
    if notice := uhf.check_power(request.power, power):
        notify(notice)
    return uhf.describe(model_name(version), channel.wire.name, region, power)


def list_twins_apart(channel: Channel[Reply]) -> bool:
    """Set the tag buffer up. Return whether the module confirms that it keeps twins apart."""
    channel.ask_once(question(_SET_OPTION, _READ_FILTER_ON))
    taken = channel.ask_once(question(_SET_OPTION, _UNIQUE_BY_DATA))
    if taken is None or taken.status:
        return False
    reply = channel.ask_once(question(_GET_OPTION, _UNIQUE_BY_DATA[:2]))
    return reply is not None and (reply.status, reply.data) == (0, _UNIQUE_BY_DATA)


def _apply_region(channel: Channel[Reply], wanted: str | None, version: Reply) -> str:
    regions = REGIONS | ({"us": _NANO_US} if version.data[4:5] == bytes([_NANO]) else {})
    if wanted and channel.ask(question(_SET_REGION, bytes([regions[wanted]]))).status:
        raise uhf.setting_refused("the region", wanted)
    reply = channel.ask_optional(question(_GET_REGION))
    code = reply.data[0] if reply and reply.status == 0 and reply.data else None
    if wanted and code not in (None, regions[wanted]):
        raise uhf.setting_refused("the region", wanted)
    if wanted:
        return wanted
    if not code:
        raise uhf.region_needed(regions)
    return uhf.region_name(regions, code)
