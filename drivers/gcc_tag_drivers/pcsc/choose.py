"""Choosing a device among the slots that PC/SC lists. No I/O."""

import re

from gcc_tag.errors import ReaderError

_NOT_CONTACTLESS = re.compile(
    r"\b(SAM|U?ICC|Contact)\b|Yubi|Nitrokey|Windows Hello|Microsoft Virtual", re.IGNORECASE
)
_CONTACTLESS = re.compile(
    r"\b(PICC|CL|NFC|RFID)\b|Contactless|ACR1[25]\d|OMNIKEY 5[0-4]", re.IGNORECASE
)
# pcsc-lite appends a device and a slot number; macOS appends the slot in brackets.
_SLOT_NUMBER = re.compile(r"(?<= [0-9A-F]{2}) [0-9A-F]{2}$|\(\d\)$")


def may_be_contactless(name: str) -> bool:
    return not _NOT_CONTACTLESS.search(name)


def choose_slots(names: list[str], part: str) -> list[str]:
    """Return the slots of the one device that is meant, or refuse and list the candidates."""
    if not names:
        raise ReaderError(
            "No PC/SC reader is connected. Plug one in, or name a serial reader with -r; "
            "`gcc-tag doctor` looks for the cause."
        )
    if part in names:
        return [part]
    matching = [name for name in names if part.casefold() in name.casefold()]
    possible = [name for name in matching if may_be_contactless(name)] or (matching if part else [])
    slots = [name for name in possible if _CONTACTLESS.search(name)] or possible
    if len({_SLOT_NUMBER.sub("", name) for name in slots}) == 1:
        return slots
    if slots:
        problem = "Several PC/SC readers could be meant."
    else:
        problem = f"No PC/SC reader is called {part!r}." if part else "No reader is contactless."
    choices = "".join(f"\n  -r 'pcsc:{name}'" for name in slots or names)
    raise ReaderError(f"{problem} Name one:{choices}")
