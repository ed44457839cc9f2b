"""What a reader driver implements. Tag knowledge stays in the core; a driver only moves bytes."""

from gcc_tag.driver.base import (
    Clock,
    Driver,
    MemoryLockedError,
    MemoryOverrunError,
    MemoryRefusedError,
    ReaderGoneError,
    ReaderRequest,
    TagCommandError,
    TagGoneError,
    WrongPasswordError,
)
from gcc_tag.driver.gen2 import Bank, Gen2Driver, Gen2Selector, Gen2Sighting
from gcc_tag.driver.nfc import NfcDriver, NfcKind, NfcTarget

__all__ = [
    "Bank",
    "Clock",
    "Driver",
    "Gen2Driver",
    "Gen2Selector",
    "Gen2Sighting",
    "MemoryLockedError",
    "MemoryOverrunError",
    "MemoryRefusedError",
    "NfcDriver",
    "NfcKind",
    "NfcTarget",
    "ReaderGoneError",
    "ReaderRequest",
    "TagCommandError",
    "TagGoneError",
    "WrongPasswordError",
]
