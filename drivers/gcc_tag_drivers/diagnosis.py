"""Why a reader does not work, and what would mend it."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from gcc_tag.errors import ReaderError
from gcc_tag.plugins import split_address
from gcc_tag.reader import Reader
from gcc_tag_drivers import probe
from gcc_tag_drivers.channel import SilentReaderError
from gcc_tag_drivers.pcsc.choose import may_be_contactless
from gcc_tag_drivers.pcsc.service import list_slots
from gcc_tag_drivers.serial_port import SerialWire, list_ports, permission_problem

LINUX_MODULES = Path("/proc/modules")

_PN533_ADVICE = (
    "The Linux kernel module pn533_usb is loaded. It claims an ACR122U before pcscd can. "
    "Run `sudo modprobe -r pn533_usb pn533 nfc`, restart pcscd, and to keep it so put "
    "`blacklist pn533_usb` into /etc/modprobe.d/blacklist-nfc.conf."
)


@dataclass(frozen=True)
class Finding:
    subject: str
    ok: bool
    #: For a problem: the cause, then the fix.
    text: str
    #: What to pass to -r.
    reader: str | None = None


def check_pcsc() -> Iterator[Finding]:
    slots: list[str] = []
    try:
        slots = list_slots()
    except ReaderError as error:
        yield Finding("PC/SC", False, str(error))
    else:
        if not slots:
            yield Finding(
                "PC/SC",
                False,
                "The service runs, but sees no reader. Plug one in; on Linux install its driver "
                "(libccid, or libacsccid1 for ACS readers).",
            )
    for name in slots:
        if may_be_contactless(name):
            yield Finding("PC/SC", True, name, f"pcsc:{name}")
        else:
            yield Finding("PC/SC", True, f"{name} (not a contactless slot)")
    if _pn533_is_loaded() and not any("ACR122" in name.upper() for name in slots):
        yield Finding("Kernel", False, _PN533_ADVICE)


def check_ports() -> Iterator[Finding]:
    """List the serial ports. None is opened: there may be anything on the other end."""
    for port in list_ports():
        usb = f" (USB {port.usb_id})" if port.usb_id else ""
        text = f"{port.description or 'Serial port'}{usb}."
        if port.usb_id and os.name == "posix" and not os.access(port.device, os.R_OK | os.W_OK):
            yield Finding(port.device, False, f"{text} {permission_problem(port.device)}")
        else:
            yield Finding(port.device, True, text)


def check_port(port: str, on_rate: Callable[[int], None]) -> Finding:
    try:
        with closing(SerialWire(port, probe.RATES[0])) as wire:
            answer = probe.probe(wire, on_rate)
    except ReaderError as error:
        return Finding(port, False, str(error))
    if answer is None:
        return Finding(
            port,
            False,
            "No reader answers at any baud rate. Check its power, that TX goes to RX and RX to TX, "
            "and that a PN532's switches are set to HSU.",
        )
    return Finding(port, True, f"{answer.model} answers at {answer.baud} baud.", answer.address)


def check_reader(
    address: str, open_reader: Callable[[], Reader], on_rate: Callable[[int], None]
) -> Iterator[Finding]:
    family, target, _ = split_address(address)
    try:
        with open_reader() as reader:
            yield Finding(address, True, " ".join([f"{reader.description}.", *reader.notices]))
    except SilentReaderError as error:
        found = check_port(target, on_rate) if family in probe.FAMILIES else None
        if found and found.reader:
            wrong = "baud rate" if found.reader.startswith(f"{family}:") else "reader family"
            yield Finding(address, False, f"The {wrong} is wrong: {found.text}", found.reader)
        else:
            yield found or Finding(address, False, str(error))
    except ReaderError as error:
        yield Finding(address, False, str(error))
        if family == "pcsc" and _pn533_is_loaded():
            yield Finding("Kernel", False, _PN533_ADVICE)


def _pn533_is_loaded() -> bool:
    with suppress(OSError):
        return any(line.startswith("pn533") for line in LINUX_MODULES.read_text().splitlines())
    return False
