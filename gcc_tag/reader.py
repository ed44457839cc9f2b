"""The front end: one Reader for every driver and every kind of tag."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice, starmap
from pathlib import Path
from types import TracebackType
from typing import TypeVar, get_args

from gcc_tag import plugins
from gcc_tag.code import DEFAULT_HEADER, AxisOrder, Location, check_dialect, rounding_error
from gcc_tag.driver import (
    Driver,
    Gen2Driver,
    NfcDriver,
    ReaderRequest,
    TagCommandError,
)
from gcc_tag.errors import (
    GccTagError,
    InputError,
    NoLocationError,
    NoTagError,
    ReaderError,
    RefusedError,
)
from gcc_tag.layouts.content import Content
from gcc_tag.layouts.memory import Dialect
from gcc_tag.layouts.plan import Plan, plan_erase, plan_write
from gcc_tag.operations import arguments
from gcc_tag.operations.engage import UnreadableError, engage
from gcc_tag.operations.examine import examine, read_content, reading_fields
from gcc_tag.operations.field import Field
from gcc_tag.operations.gen2_field import Gen2Field
from gcc_tag.operations.nfc_field import NfcField
from gcc_tag.operations.scan import Visits, watch
from gcc_tag.operations.store import store, unconfirmed_on_failure
from gcc_tag.positions.links import map_link
from gcc_tag.reading import Layout, Reading, TagInfo, WriteResult
from gcc_tag.tags.base import Tag

T = TypeVar("T")
Hex = str | bytes

DEFAULT_TIMEOUT = 10.0


def open_reader(
    address: str | None = None,
    *,
    region: str | None = None,
    power: float | None = None,
    header: int = DEFAULT_HEADER,
    axis_order: AxisOrder = "lat-lon",
    keys: Iterable[Hex] = (),
    trace: str | os.PathLike[str] | None = None,
) -> Reader:
    """Open `pn532:PORT`, `pcsc`, `sim:MODEL` and so on. Default: `GCC_TAG_READER`, else `pcsc`."""
    check_dialect(header, axis_order)
    given = [keys] if isinstance(keys, str | bytes) else keys
    classic_keys = tuple(arguments.secret(key, "key", arguments.KEY_SIZE) for key in given)
    if power is not None and not math.isfinite(power):
        raise InputError(f"The power is a number of dBm, not {power}.")
    address = address or os.environ.get("GCC_TAG_READER") or "pcsc"
    request = ReaderRequest(
        *plugins.split_address(address),
        region=region.strip().lower() if region else None,
        power=power,
        trace=None if trace is None else Path(trace),
    )
    return Reader(plugins.open_driver(request), address, Dialect(header, axis_order), classic_keys)


class Reader:
    """An open reader, made by `open_reader`. Use it from one thread at a time."""

    def __init__(
        self, driver: Driver, address: str, dialect: Dialect, keys: tuple[bytes, ...]
    ) -> None:
        self._driver, self._dialect, self._closed = driver, dialect, False
        self._field: Field
        if isinstance(driver, NfcDriver):
            self._field = NfcField(driver, keys)
        elif isinstance(driver, Gen2Driver):
            self._field = Gen2Field(driver)
        else:
            raise ReaderError(f"The driver for {address} is no NfcDriver or Gen2Driver. Update it.")
        self.address = address
        self.simulated = driver.simulated
        self.description = driver.description + (" (simulated)" if driver.simulated else "")
        self.notices = driver.notices

    def __enter__(self) -> Reader:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            self.close()
        except GccTagError:
            # An incomplete replay or trace matters more than an outcome, but less than a failure.
            if error is None or isinstance(error, NoLocationError | NoTagError | RefusedError):
                raise

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._driver.close()

    def read(
        self,
        *,
        tag: Hex | None = None,
        password: Hex | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> Reading:
        """Wait for one tag and say what it holds, whether or not that is a location."""
        try:
            found, content = self._engage(tag, password, timeout, self._examine)
        except UnreadableError as error:
            found, content = error.tag, error.content
        return self._reading(found, content)

    def write(
        self,
        location: Location,
        *,
        layout: Layout | None = None,
        link: str = "osm",
        tag: Hex | None = None,
        overwrite: bool = False,
        password: Hex | None = None,
        protect: Hex | None = None,
        lock_forever: bool = False,
        timeout: float = DEFAULT_TIMEOUT,
        dry_run: bool = False,
        before_write: Callable[[Reading], None] | None = None,
    ) -> WriteResult:
        """Wait for one tag, check it, write the location and read it back.

        After WriteNotConfirmedError the tag may have changed; after any other error it has not.
        """
        code = self._dialect.encode(location)
        stored = self._dialect.decode(code)
        if layout is not None and layout not in get_args(Layout):
            raise InputError(f"The layout is raw, bare or ndef, not {layout!r}.")
        url = None if link == "none" else map_link(stored, link)
        new_password = arguments.password(protect)

        def prepare(found: Tag) -> tuple[Content, Plan, list[str]]:
            present = read_content(found, self._dialect)
            plan = plan_write(
                found, present, code, self._dialect, layout=layout, link=url, overwrite=overwrite
            )
            if plan.steps:
                found.prepare_write(plan.steps)
            warnings = found.check_protectable(new_password) if new_password else []
            if lock_forever:
                found.check_lockable()
            return present, plan, warnings

        found, (present, plan, warnings) = self._engage(tag, password or protect, timeout, prepare)
        if before_write:
            before_write(self._reading(found, present))
        if not dry_run:
            self._store(found, plan)
            what = "the location is written, but its lock"
            with unconfirmed_on_failure(found, what, changed=bool(plan.steps)):
                if new_password:
                    found.protect(new_password)
                if lock_forever:
                    found.persist(found.check_lockable)
                    found.lock_forever()
        return WriteResult(
            **reading_fields(found, plan.content, self.simulated),
            error_m=rounding_error(location),
            changed=bool(plan.steps) and not dry_run,
            notices=(*plan.notices, *warnings),
        )

    def erase(
        self,
        *,
        tag: Hex | None = None,
        password: Hex | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> Reading:
        """Clear one tag's user memory. An NFC tag gets its empty NDEF message back."""

        def prepare(found: Tag) -> Plan:
            found.open()
            plan = plan_erase(found, self._dialect)
            if plan.steps:
                found.prepare_write(plan.steps)
            return plan

        found, plan = self._engage(tag, password, timeout, prepare)
        self._store(found, plan)
        return self._reading(found, plan.content)

    def info(
        self,
        *,
        tag: Hex | None = None,
        password: Hex | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> TagInfo:
        """Wait for one tag and return its size, locks and memory. Nothing is written."""

        def inspect(found: Tag) -> TagInfo:
            content = self._examine(found)
            capacity, locks, memory = 0, [], []
            try:
                found.open()
                capacity, locks = found.capacity, found.locks()
                for row in found.rows():
                    memory.append(row)
            except RefusedError as error:
                if content.status != "foreign" or memory:
                    locks.append(str(error))
            found.confirm()
            return TagInfo(
                reading=self._reading(found, content),
                capacity=capacity,
                locks=tuple(locks),
                memory=tuple(memory),
            )

        try:
            return self._engage(tag, password, timeout, inspect)[1]
        except UnreadableError as error:
            reading = self._reading(error.tag, error.content)
            return TagInfo(reading=reading, capacity=0, locks=(), memory=())

    def protect(
        self, password: Hex, *, tag: Hex | None = None, timeout: float = DEFAULT_TIMEOUT
    ) -> WriteResult:
        """Make writing need a password. Anyone can still read, and `unprotect` undoes it."""
        secret = arguments.secret(password, "password", arguments.PASSWORD_SIZE)

        def prepare(found: Tag) -> tuple[Content, list[str]]:
            content = read_content(found, self._dialect)
            warnings = found.check_protectable(secret)
            return _require_location(found, content), warnings

        found, (content, warnings) = self._engage(tag, secret, timeout, prepare)
        with unconfirmed_on_failure(found, "the change"):
            found.protect(secret)
        return WriteResult(
            **reading_fields(found, content, self.simulated), notices=tuple(warnings)
        )

    def unprotect(
        self, password: Hex, *, tag: Hex | None = None, timeout: float = DEFAULT_TIMEOUT
    ) -> Reading:
        """Remove the password that `protect` set."""
        secret = arguments.secret(password, "password", arguments.PASSWORD_SIZE)

        def prepare(found: Tag) -> Content:
            content = read_content(found, self._dialect)
            found.check_unprotectable(secret)
            return content

        found, content = self._engage(tag, secret, timeout, prepare)
        with unconfirmed_on_failure(found, "the change"):
            found.unprotect(secret, damaged=content.status == "damaged")
        return self._reading(found, content)

    def lock_forever(
        self,
        *,
        tag: Hex | None = None,
        password: Hex | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> Reading:
        """Make a tag that holds a location read-only. This cannot be undone."""

        def prepare(found: Tag) -> Content:
            content = read_content(found, self._dialect)
            found.check_lockable()
            return _require_location(found, content)

        found, content = self._engage(tag, password, timeout, prepare)
        with unconfirmed_on_failure(found, "the change"):
            found.lock_forever()
        return self._reading(found, content)

    def scan(
        self,
        *,
        duration: float | None = None,
        count: int | None = None,
        on_notice: Callable[[str], None] | None = None,
        on_idle: Callable[[], None] | None = None,
    ) -> Iterator[Reading]:
        """Yield every tag that comes by, once per visit. An unplugged reader is waited for."""
        self._require_open()
        if count is not None and (not isinstance(count, int) or count < 0):
            raise InputError(f"The count is a whole number, 0 or more, not {count!r}.")
        seconds = math.inf if duration is None else arguments.seconds(duration, "duration")

        def between_rounds() -> None:
            if on_idle:
                on_idle()
            self._require_open()

        visits = Visits(self._field, lambda tag: tag.persist(partial(self._examine, tag)))
        found = watch(self._driver, visits, seconds, on_notice or _ignore, between_rounds)
        return islice(starmap(self._reading, found), count)

    def signal(self, success: bool) -> bool:
        """Blink or beep on the reader. Return False if it cannot."""
        try:
            return not self._closed and self._driver.signal(success)
        except (ReaderError, TagCommandError):
            return False

    def now(self) -> float:
        """Return seconds on the reader's clock, which under a simulator may be virtual."""
        return self._driver.clock.now()

    def pause(self, seconds: float) -> None:
        """Sleep on the reader's clock."""
        self._driver.clock.sleep(seconds)

    def reconnect(self) -> None:
        """Pick the reader up again after it was unplugged. Raises ReaderError while it is away."""
        self._require_open()
        self._driver.reopen()

    def encode(self, location: Location) -> bytes:
        """Return the code that `write` would store, in this reader's header and axis order."""
        return self._dialect.encode(location)

    def _engage(
        self, tag: Hex | None, password: Hex | None, timeout: float, look: Callable[[Tag], T]
    ) -> tuple[Tag, T]:
        self._require_open()
        wanted, secret = arguments.tag_id(tag), arguments.password(password)
        seconds = arguments.seconds(timeout, "timeout")
        return engage(self._field, self._driver.clock, wanted, secret, seconds, look)

    def _store(self, tag: Tag, plan: Plan) -> None:
        if plan.steps:
            store(tag, plan, self._dialect)

    def _examine(self, tag: Tag) -> Content:
        return examine(tag, self._dialect)

    def _reading(self, tag: Tag, content: Content) -> Reading:
        return Reading(**reading_fields(tag, content, self.simulated))

    def _require_open(self) -> None:
        if self._closed:
            raise ReaderError("The reader has been closed. Open it again with open_reader().")


def _require_location(tag: Tag, content: Content) -> Content:
    if content.status != "ok":
        raise NoLocationError(f"{tag} holds no valid location, so it stays open. {content.detail}")
    return content


def _ignore(*_: object) -> None:
    pass
