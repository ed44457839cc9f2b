"""Finding drivers by name, so that the core knows none and anyone can add one."""

from __future__ import annotations

import re
from importlib.metadata import entry_points
from typing import Any, Protocol

from gcc_tag.driver.base import Driver, ReaderRequest
from gcc_tag.errors import InputError, ReaderError

READERS = "gcc_tag.readers"
TRANSPORTS = "gcc_tag.transports"

_loaded: dict[tuple[str, str], Any] = {}


class SerialPort(Protocol):
    def read(self, timeout: float) -> bytes:
        """Return what has arrived, or nothing after the timeout."""

    def close(self) -> None: ...


def split_address(address: str) -> tuple[str, str, dict[str, str]]:
    """Split `family:target?name=value&name=value`."""
    location, _, query = address.strip().partition("?")
    family, _, target = location.partition(":")
    if re.fullmatch(r"/.*|\\\\.*|COM\d+|[A-Z]", family, re.IGNORECASE):
        raise InputError(
            f"The reader {address!r} names a port but no family. Write it as FAMILY:{location}, "
            f"or let `gcc-tag doctor {location}` find the family."
        )
    options = {name: value for name, _, value in (item.partition("=") for item in query.split("&"))}
    options.pop("", None)
    return family.lower(), target, options


def open_driver(request: ReaderRequest) -> Driver:
    driver: Driver = _load(READERS, request.family)(request)
    return driver


def open_serial(port: str, baud: int) -> SerialPort:
    opened: SerialPort = _load(TRANSPORTS, "serial")(port, baud)
    return opened


def reader_families() -> list[str]:
    return sorted(entry_points(group=READERS).names)


def _load(group: str, name: str) -> Any:
    if (group, name) in _loaded:
        return _loaded[group, name]
    found = {point.value: point for point in entry_points(group=group, name=name)}
    if not found:
        raise InputError(
            f"There is no reader family {name!r}. Installed: {', '.join(reader_families())}. "
            "An address looks like pn532:/dev/ttyUSB0 or pcsc."
        )
    if len(found) > 1:
        raise ReaderError(
            f"Several packages offer the reader {name!r} ({', '.join(sorted(found))}). "
            "Uninstall all but one."
        )
    try:
        _loaded[group, name] = found.popitem()[1].load()
    except ImportError as error:
        raise ReaderError(
            f"The driver {name!r} cannot be loaded: {error}. Install its package again."
        ) from error
    return _loaded[group, name]
