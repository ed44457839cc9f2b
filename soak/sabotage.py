"""Safeguards to take away, to prove that the campaign notices."""

from contextlib import ExitStack
from unittest import mock

from gcc_tag.driver import Bank
from gcc_tag.layouts.marks import is_marked


def _any_tag(selector):
    return Bank.TID, 0, 8, b"\xe2"


SAFEGUARDS = {
    "CRC check": {
        "gcc_tag.layouts.detect.is_sealed": is_marked,
        "gcc_tag.layouts.message.is_sealed": is_marked,
    },
    "read-back": {"gcc_tag.operations.store.verify": lambda tag, image: None},
    "tag selection (UHF)": {"gcc_tag_drivers.uhf.select_mask": _any_tag},
    "tag selection (PC/SC)": {
        "gcc_tag_drivers.pcsc.driver.Pcsc.confirm": lambda driver, target: None
    },
}


def without(safeguard):
    stack = ExitStack()
    for target, stand_in in SAFEGUARDS[safeguard].items():
        stack.enter_context(mock.patch(target, stand_in))
    return stack
