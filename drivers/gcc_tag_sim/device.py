"""What all simulated readers share: power, the count of traffic, and the cost of time."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import ClassVar

from gcc_tag_sim.clock import Clock
from gcc_tag_sim.field import Field
from gcc_tag_sim.switches import Switch

# Without the timing model a command still moves the virtual clock, so that polling loops end.
UNTIMED_COMMAND = 0.001
COMMANDS_KEPT = 10_000


class Device(ABC):
    """A simulated reader. All its methods run under the clock's lock.

    A command is carried out at once. `spend` and `pause` only move `busy_until`, the time at
    which the next reply leaves. A subclass sets up its state in `power_on`, not in `__init__`.
    """

    kind: ClassVar[str]
    SWITCHES: ClassVar[dict[str, Switch]] = {}  # merged with those of the base classes

    def __init__(self, clock: Clock, field: Field, timing: bool) -> None:
        self.clock = clock
        self.field = field
        self.faults = field.faults
        self.switches = field.switches
        self.timing = timing
        self.commands: deque[bytes] = deque(maxlen=COMMANDS_KEPT)
        self.exchanges = self.bytes_in = self.bytes_out = 0
        self.plugged = False
        self.plug_count = 0
        self.busy_until = 0.0
        self._job = 0

    @abstractmethod
    def power_on(self) -> None:
        """Enter the power-on state. `plug_count` is 1 the first time, for start-state switches."""

    def field_changed(self) -> None:  # noqa: B027
        """A tag came or went, perhaps in the middle of a command."""

    def spend(self, seconds: float) -> None:
        """Account for radio or tag time, which passes only under the timing model."""
        if self.timing:
            self.busy_until += seconds

    def pause(self, seconds: float) -> None:
        """Account for time that always passes, such as a search time that the host asked for."""
        self.busy_until += seconds

    def later(self, seconds: float, callback: Callable[[], object]) -> None:
        """Go on with a long command `seconds` after `busy_until`, unless `cancel` comes first."""
        job, when = self._job, max(self.busy_until, self.clock.now()) + seconds

        def resume() -> None:
            if job == self._job:
                self.busy_until = max(self.busy_until, when)
                callback()

        self.clock.schedule(when, resume)

    def cancel(self) -> None:
        """Drop everything that `later` has pending."""
        self._job += 1

    def plug(self) -> None:
        if not self.plugged:
            self.plugged = True
            self.plug_count += 1
            self.busy_until = self.clock.now()
            self.power_on()
            self.clock.wake()

    def unplug(self) -> None:
        self.plugged = False
        self.cancel()
        self.field.power_off()
        self.clock.wake()

    def check_plugged(self, plug_count: int) -> None:
        """Fail as the operating system does for a handle from before the reader was unplugged."""
        if not self.plugged or plug_count != self.plug_count:
            raise OSError(19, "The simulated reader was unplugged")

    def admit(self, command: bytes) -> bool:
        """Count a command and apply its faults. False means that the reader never sees it."""
        self.commands.append(command)
        self.exchanges += 1
        heard, plug_count = True, self.plug_count
        for fault in self.faults.next("command"):
            if fault.callback is not None:
                fault.callback()
            elif fault.kind == "unplug_at":
                self.unplug()
            else:
                heard = False
        return heard and self.plugged and plug_count == self.plug_count and not self.faults.silent
