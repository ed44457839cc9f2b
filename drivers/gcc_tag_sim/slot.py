"""A PC/SC reader as a program sees it through the service, in the same process."""

import functools
import math
from abc import abstractmethod
from typing import ClassVar

from gcc_tag_sim.clock import Clock
from gcc_tag_sim.device import UNTIMED_COMMAND, Device
from gcc_tag_sim.field import Field
from gcc_tag_sim.switches import Switch
from gcc_tag_sim.tag import SimTag

USB_TIME = 0.002  # a command and its response, one full-speed USB frame each
NO_ANSWER_TIME = 0.5  # until the service gives up on a reader that does not answer


class CardRemoved(Exception):
    """The service has noticed that the connected card left, or none is connected."""


class SlotDevice(Device):
    """A PC/SC reader together with the service's late view of its card.

    A subclass provides `power_on`, `power_card` and `handle`.
    """

    kind = "pcsc"
    name: ClassVar[str]
    SWITCHES: ClassVar[dict[str, Switch]] = {
        "removal_delay": Switch(0.4, "seconds until the service notices that a tag has left"),
    }

    def __init__(self, clock: Clock, field: Field, timing: bool) -> None:
        super().__init__(clock, field, timing)
        self.atr: bytes | None = None  # of the card that the service believes to be there
        self.removals = 0
        self.removal_unnoticed = False
        self.real_service = False  # which notices removals in its own time
        self._announced: SimTag | None = None

    @abstractmethod
    def power_card(self) -> tuple[SimTag, bytes] | None:
        """Cycle the field and select a tag. Return it with its ATR, or None."""

    @abstractmethod
    def handle(self, command: bytes) -> bytes:
        """Answer one APDU."""

    def plug(self) -> None:
        super().plug()
        self.field_changed()

    def unplug(self) -> None:
        super().unplug()
        self.notice_removal()

    def field_changed(self) -> None:
        if self._announced is None:
            if self.plugged:
                self.reset()
        elif self._announced.field is not self.field and not self.removal_unnoticed:
            self.removal_unnoticed = True
            if not self.real_service:
                due = self.clock.now() + self.switches["removal_delay"]
                self.clock.schedule(due, functools.partial(self._poll, self.removals))

    def _poll(self, removals: int) -> None:
        if removals == self.removals:
            self.notice_removal()

    def notice_removal(self) -> None:
        self.atr = self._announced = None
        self.removal_unnoticed = False
        self.removals += 1
        self.field_changed()
        self.clock.wake()

    def reset(self) -> bytes | None:
        """Power the card anew, and return the ATR of whatever lies there now."""
        self.busy_until = max(self.busy_until, self.clock.now())
        card = self.power_card()
        if card is None:
            return None
        self._announced, self.atr = self._announced or card[0], card[1]
        return self.atr

    def transmit(self, command: bytes) -> bytes:
        """Answer an APDU, subject to the armed faults. The answer is due at `busy_until`."""
        self.bytes_in += len(command)
        self.busy_until = max(self.busy_until, self.clock.now())
        self.spend(USB_TIME)
        if not self.admit(command):
            self.pause(NO_ANSWER_TIME if self.faults.silent else 0)
            return b""
        response = self.handle(command)
        # USB checks and numbers its packets, so noise and repeats never reach a program.
        for fault in self.faults.next("reply"):
            if fault.kind == "lose_reply":
                response = b""
            elif fault.kind == "corrupt_reply":
                response = b"\x63\x00"
            elif fault.kind == "late_reply":
                self.pause(fault.seconds)
        self.bytes_out += len(response)
        return response


class SimSlot:
    """Every method but `disconnect` and `close` raises OSError once the reader is unplugged."""

    def __init__(self, device: SlotDevice) -> None:
        self.name = device.name
        self._device = device
        self._clock = device.clock
        self._plug_count = device.plug_count
        self._connected_at: int | None = None  # the count of removals at that moment
        self._closed = False
        with self._clock.lock:
            self._check()

    def wait_for_card(self, timeout: float) -> bytes | None:
        """Connect to the card and return its ATR, or None if there is none in time."""
        with self._clock.lock:
            self._clock.wait(self._clock.now() + timeout, self._card_at)
            self._connected_at = None if self._device.atr is None else self._device.removals
            return self._device.atr

    def transmit(self, apdu: bytes) -> bytes:
        with self._clock.lock:
            self._check_card()
            response = self._device.transmit(bytes(apdu))
            self._finish()
            return response

    def reset(self) -> bytes:
        with self._clock.lock:
            self._check_card()
            atr = self._device.reset()
            if atr is None:
                self._device.notice_removal()
                raise CardRemoved("The card was removed")
            self._finish()
            return atr

    def card_changed(self) -> bool:
        """Whether the service has noticed a removal since `wait_for_card` connected."""
        with self._clock.lock:
            self._check()
            return self._connected_at != self._device.removals

    def disconnect(self) -> None:
        """Let go of the card, and leave it in whatever state it is."""
        self._connected_at = None

    def close(self) -> None:
        with self._clock.lock:
            self._closed = True
            self._clock.wake()

    def _card_at(self) -> float:
        self._check()
        return math.inf if self._device.atr is None else 0.0

    def _finish(self) -> None:
        untimed = not (self._clock.realtime or self._device.timing)
        self._clock.wait(self._device.busy_until + (UNTIMED_COMMAND if untimed else 0))
        self._check()

    def _check_card(self) -> None:
        if self.card_changed():
            raise CardRemoved("The card was removed")

    def _check(self) -> None:
        if self._closed:
            raise OSError(9, "The simulated slot is closed")
        self._clock.run_due()
        self._device.check_plugged(self._plug_count)
