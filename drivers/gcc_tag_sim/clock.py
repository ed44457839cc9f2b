"""A simulator's time and its one lock. Virtual time jumps to the next event; real time waits."""

import heapq
import itertools
import math
import threading
import time
from collections.abc import Callable


class Clock:
    """Timers have no thread of their own: whoever waits on the clock runs them."""

    def __init__(self, realtime: bool) -> None:
        self.lock = threading.RLock()
        self.realtime = realtime
        self.wakers: list[Callable[[], None]] = []
        self._changed = threading.Condition(self.lock)
        self._virtual = 0.0
        self._origin = time.perf_counter()
        self._timers: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()

    def now(self) -> float:
        return time.perf_counter() - self._origin if self.realtime else self._virtual

    def use_real_time(self) -> None:
        with self.lock:
            if not self.realtime:
                self._origin = time.perf_counter() - self._virtual
                self.realtime = True

    def schedule(self, when: float, callback: Callable[[], object]) -> None:
        with self.lock:
            heapq.heappush(self._timers, (when, next(self._order), callback))
            self.wake()

    def next_timer(self) -> float:
        return self._timers[0][0] if self._timers else math.inf

    def run_due(self) -> None:
        """Run the timers whose time has come. The caller holds the lock."""
        if self._timers:
            now = self.now()
            while self._timers and self._timers[0][0] <= now:
                heapq.heappop(self._timers)[2]()

    def wake(self) -> None:
        """Make every waiter look again. The caller holds the lock."""
        if self.realtime:
            self._changed.notify_all()
            for waker in self.wakers:
                waker()

    def wait(self, deadline: float, ready_at: Callable[[], float] = lambda: math.inf) -> None:
        """Run timers until the time `ready_at()`, which they may change, or the deadline."""
        with self.lock:
            while True:
                self.run_due()
                end = min(deadline, ready_at())
                now = self.now()
                if end <= now:
                    return
                until = min(end, self.next_timer())
                if self.realtime or until == math.inf:
                    # In slices, because Ctrl-C does not interrupt a lock's wait on Windows.
                    self._changed.wait(min(until - now, 0.25))
                else:
                    self._virtual = until

    def sleep(self, seconds: float) -> None:
        self.wait(self.now() + seconds)
