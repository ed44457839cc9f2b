"""The tags in front of a UHF reader. Whole shipments can share one EPC, so the TID decides."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from gcc_tag.driver import Bank, Gen2Driver, Gen2Selector, Gen2Sighting, TagCommandError
from gcc_tag.errors import AmbiguousTagError
from gcc_tag.operations.field import Field, Presence, ambiguous
from gcc_tag.operations.tid_search import other_tids
from gcc_tag.tags.base import Tag
from gcc_tag.tags.gen2 import complete_tid, read_tid
from gcc_tag.tags.gen2_chips import has_serial
from gcc_tag.tags.gen2_protection import ProtectableGen2Tag

T = TypeVar("T")

_UNKNOWN = b""
_PC_WORD = 1
_LONGEST_TID = 24
_PROBES_PER_TWIN, _MOST_PROBES = 120, 1200
# With more tags about than this, counting them replaces asking each for its EPC.
_MOST_EPC_LOOKUPS = 8
# Twins answer in random turn, so each further read halves the chance of missing one.
_BLIND_READS = 16

_TOO_WEAK = "It answers the inventory but not a read. Bring it closer, or raise --power."
_NO_TID_SELECT = "Several tags answer to this EPC; this reader cannot tell them apart. Present one."


class Gen2Field(Field):
    # At the edge of the field a tag misses many inventories.
    absence = 1.5

    def __init__(self, driver: Gen2Driver) -> None:
        self._driver = driver
        self._seen: dict[bytes, list[Gen2Sighting]] = {}
        self._last_found = (_UNKNOWN, b"")
        # Whether the driver's search for twins has served as a second look at the field.
        self._looked_again = False

    def look(self) -> dict[bytes, Presence]:
        self._seen = {}
        self._add(self._driver.inventory())
        return {
            epc: Presence(len(group), frozenset(s.tid for s in group if s.tid))
            for epc, group in self._seen.items()
        }

    def tags(self, key: bytes) -> list[Tag]:
        # Asking for twins is too slow for each tag of a crowd. But without Select by TID, a twin
        # could lend its place to the other's TID.
        by_tid = self._driver.selects_by_tid
        tids = self._identify(key, ask_for_twins=len(self._seen) == 1 or not by_tid)
        if len(tids) > 1 and not by_tid:
            return [
                ProtectableGen2Tag(self._driver, key, _UNKNOWN, self._rssi(key), _NO_TID_SELECT)
            ]
        return [self._tag(key, tid) for tid in tids]

    def find(self, wanted: bytes | None) -> Tag | None:
        self.look()
        self._looked_again = False
        tag = self._choose(wanted)
        late = self._driver.stragglers()
        if tag and wanted is None and not self._looked_again:
            # One inventory can miss a tag, which might be the one that is meant.
            late += self._beyond_seen(self._driver.inventory())
        if late:
            self._add(late)
            tag = self._choose(wanted)
        return tag

    def _add(self, sightings: list[Gen2Sighting]) -> None:
        for sighting in sightings:
            self._seen.setdefault(sighting.epc, []).append(sighting)

    def _beyond_seen(self, sightings: list[Gen2Sighting]) -> list[Gen2Sighting]:
        known = Counter({epc: len(group) for epc, group in self._seen.items()})
        beyond = []
        for sighting in sightings:
            known[sighting.epc] -= 1
            if known[sighting.epc] < 0:
                beyond.append(sighting)
        return beyond

    def _choose(self, wanted: bytes | None) -> Tag | None:
        if not self._seen:
            return None
        if wanted is None and len(self._seen) > 1:
            raise ambiguous("EPC", self._seen)
        if wanted is None or wanted in self._seen:
            epc = wanted or next(iter(self._seen))
            return self._tag(epc, self._only_tid(epc))
        if self._driver.selects_by_tid and has_serial(wanted):
            return self._find_by_tid(wanted)
        for epc in self._seen:
            tids = self._identify(epc, ask_for_twins=False)
            if any(tid and wanted.startswith(tid) for tid in tids):
                tid = self._only_tid(epc)
                return self._tag(epc, tid) if tid and wanted.startswith(tid) else None
        for epc, group in self._seen.items():
            if len(group) > 1:
                self._only_tid(epc)  # the tag may be one of these twins, and that is refused
        return None

    def _only_tid(self, epc: bytes) -> bytes:
        tids = self._identify(epc, ask_for_twins=True)
        if len(tids) == 1:
            self._last_found = (tids[0], epc)
            return tids[0]
        if not self._driver.selects_by_tid:
            raise AmbiguousTagError(f"EPC {epc.hex().upper()}: {_NO_TID_SELECT}")
        raise ambiguous(f"all with EPC {epc.hex().upper()}; TID", tids)

    def _find_by_tid(self, wanted: bytes) -> Tag | None:
        selector = Gen2Selector(tid=wanted[:_LONGEST_TID])
        tid = _twice(lambda: read_tid(self._driver, selector))
        # Part of a TID names no tag; more than we show (some tools print the whole bank) does.
        if not tid or not wanted.startswith(tid):
            return None
        known_tid, epc = self._last_found
        if known_tid == tid and epc in self._seen:
            return self._tag(epc, tid)
        found = self._epc_of(tid)
        return None if found is None else self._tag(found, tid)

    def _identify(self, epc: bytes, *, ask_for_twins: bool) -> list[bytes]:
        """Return one TID for each tag that has this EPC: empty bytes where it cannot be had."""
        expected = len(self._seen[epc])
        tids = self._first_tids(epc)
        if tids and _UNKNOWN not in tids and (ask_for_twins or len(tids) < expected):
            tids |= self._twins(epc, min(tids))
        if tids and len(tids) < expected:
            tids |= self._search(epc, min(tids - {_UNKNOWN}), expected, tids)
            if len(tids) < expected:
                # A repeated frame also looks like a twin, but not twice in a row.
                again = sum(sighting.epc == epc for sighting in self._driver.inventory())
                expected = min(expected, again)
        return sorted(tids) + [_UNKNOWN] * (max(expected, 1) - len(tids))

    def _first_tids(self, epc: bytes) -> set[bytes]:
        driver = self._driver
        tids = set()
        for start in {sighting.tid for sighting in self._seen[epc] if sighting.tid}:
            with suppress(TagCommandError):
                tids.add(complete_tid(driver, Gen2Selector(epc, start), start))
        if tids:
            return tids
        tid = _twice(lambda: read_tid(driver, Gen2Selector(epc)))
        # Select is a prefix test, so a tag with a longer EPC may have answered.
        shadowed = any(other != epc and other.startswith(epc) for other in self._seen)
        if not shadowed:
            return {tid} if tid else set()
        if not driver.selects_by_tid:
            return {tid, _UNKNOWN} if tid else set()
        tid = tid or _twice(lambda: read_tid(driver, Gen2Selector(tid=b"\xe2")))
        if not tid:
            return set()
        return {tid} if self._epc_of(tid) == epc else self._search(epc, tid, 1, set())

    def _twins(self, epc: bytes, tid: bytes) -> set[bytes]:
        others = self._driver.find_twins(epc, tid)
        self._looked_again = others is not None
        if others is None:
            return set() if self._driver.counts_twins else self._read_blindly(epc) - {tid}
        strangers = sum(len(group) for other, group in self._seen.items() if other != epc)
        if not self._driver.selects_by_tid:
            return {_UNKNOWN} if len(others) > strangers else set()
        if _MOST_EPC_LOOKUPS < len(others) <= strangers:
            return set()
        twins = {other for other in others if not other or self._epc_of(other) == epc}
        return twins or ({_UNKNOWN} if len(others) > strangers else set())

    def _read_blindly(self, epc: bytes) -> set[bytes]:
        tids = set()
        for _ in range(_BLIND_READS):
            with suppress(TagCommandError):
                tids.add(read_tid(self._driver, Gen2Selector(epc)))
        return tids

    def _search(self, epc: bytes, start: bytes, expected: int, known: set[bytes]) -> set[bytes]:
        found = set(known)
        if self._driver.selects_by_tid:
            probes = min(_PROBES_PER_TWIN * expected, _MOST_PROBES)
            for tid in other_tids(self._driver, start, probes):
                if tid not in found and self._epc_of(tid) == epc:
                    found.add(tid)
                if len(found) >= expected:
                    break
        return found

    def _epc_of(self, tid: bytes) -> bytes | None:
        selector = Gen2Selector(tid=tid)

        def read() -> bytes:
            words = self._driver.read(selector, Bank.EPC, _PC_WORD, 1)[0] >> 3
            return self._driver.read(selector, Bank.EPC, _PC_WORD + 1, words) if words else b""

        return _twice(read)

    def _tag(self, epc: bytes, tid: bytes) -> Tag:
        return ProtectableGen2Tag(self._driver, epc, tid, self._rssi(epc), "" if tid else _TOO_WEAK)

    def _rssi(self, epc: bytes) -> int | None:
        sightings = self._seen.get(epc, [])
        return sightings[0].rssi if len(sightings) == 1 else None


def _twice(command: Callable[[], T]) -> T | None:
    for _ in range(2):
        with suppress(TagCommandError):
            return command()
    return None
