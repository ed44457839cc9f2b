"""Bytes from hex digits, as people type and paste them."""

from __future__ import annotations

from gcc_tag.errors import InputError

_DIGITS = frozenset("0123456789abcdefABCDEF")
_SEPARATORS = str.maketrans(":-,", "   ")
_LONGEST_QUOTE = 60


def parse_hex(text: str, what: str = "code", secret: bool = False) -> bytes:
    """Read hex in either case, with spaces, colons, dashes, commas and 0x prefixes.

    `what` names the value in errors. With `secret`, errors show no part of the text.
    """
    shown = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."
    subject = f"The {what}" if secret else f"The {what} {shown!r}"
    groups = [
        group[2:] if group[:2] in ("0x", "0X") and len(group) > 2 else group
        for group in text.translate(_SEPARATORS).split()
    ]
    digits = "".join(groups)
    if not digits:
        raise InputError(f"The {what} is empty. Give it as hex digits, two for each byte.")
    for character in digits:
        if character not in _DIGITS:
            culprit = "a character that" if secret else f"{character!r}, which"
            raise InputError(f"{subject} has {culprit} is not a hex digit. Use 0-9 and A-F.")
    if len(digits) % 2:
        raise InputError(
            f"{subject} has an odd number of hex digits ({len(digits)}). "
            "Each byte needs two: check that it was copied whole."
        )
    # Joining "1:2" would give one byte where two were meant.
    if any(len(group) % 2 for group in groups):
        raise InputError(
            f"{subject} has a group with an odd number of hex digits. "
            "Write each byte with two, as in 01:0A."
        )
    return bytes.fromhex(digits)
