"""The rows of a point file, matched with the claims in the log.

A claim belongs to the row with its name and place. Failing that, it belongs to an unclaimed row at
its place (the row was renamed), or else to one with its name (the row was changed). Many jobs can
share a log and number their rows alike, so a name alone counts only within the same job.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from gcc_tag.code import Location, encode
from gcc_tag.fieldwork.batch_claims import Claim, Identity, identity
from gcc_tag.fieldwork.log import Log
from gcc_tag.fieldwork.log_events import storable
from gcc_tag.positions.geodesy import distance_and_bearing

if TYPE_CHECKING:
    from gcc_tag.positions.points import Point

RowState = Literal["pending", "held", "done", "changed"]

#: A row of the same name this close, in metres, is the same row even in an unknown file.
NEARBY = 25.0
# Latitude and longitude in a code. They stand in for the name of a row that has none.
_HORIZONTAL = slice(1, 9)


@dataclass(eq=False, slots=True)
class Row:
    """A point, and the tags that it has gone to: one at most, unless logs were merged."""

    point: Point
    name: str
    place: bytes
    claims: list[Claim] = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.name or f"row {self.point.row}"

    @property
    def state(self) -> RowState:
        """A row is "changed" if it was finished, but with another position than it has now."""
        if not self.claims:
            return "pending"
        finished = [claim.identity[1] for claim in self.claims if claim.done]
        return "held" if not finished else "done" if self.place in finished else "changed"


class Ledger:
    """Where each row of one file stands. It changes only by `refresh`, which reads the log."""

    def __init__(
        self, log: Log, points: Iterable[Point], source: str, *, simulated: bool = False
    ) -> None:
        """`source` is the file's full path. Simulated and real tags never count for each other."""
        self.log = log
        self.source = storable(source)
        self.simulated = simulated
        self.rows = [Row(point, *identity(point.name, point.location)) for point in points]
        self._at_place: dict[bytes, list[Row]] = defaultdict(list)
        self._named: dict[str, list[Row]] = defaultdict(list)
        self._unnamed: dict[bytes, list[Row]] = defaultdict(list)
        self._identical: dict[Identity, list[Row]] = {}
        for row in self.rows:
            self._at_place[row.place].append(row)
            if row.name:
                self._named[row.name].append(row)
            else:
                self._unnamed[row.place[_HORIZONTAL]].append(row)
        self.reload()

    def reload(self) -> None:
        """Read the log from its start. This also mends a `refresh` that was interrupted."""
        self.claims: dict[str, Claim] = {}
        self._of_tag: dict[str, list[Claim]] = defaultdict(list)
        self._position = 0
        self._read()
        self._match_all()

    def refresh(self) -> None:
        """Take in what this and other stations have logged since. The usual case is quick."""
        for claim in self._read():
            if not self._match_quickly(claim):
                self._match_all()
                return

    def pending(self) -> Iterator[Row]:
        """Yield the rows that no tag has, in the file's order."""
        rows = self.rows
        while self._first_pending < len(rows) and rows[self._first_pending].claims:
            self._first_pending += 1
        return (rows[i] for i in range(self._first_pending, len(rows)) if not rows[i].claims)

    def held(self) -> Iterator[Row]:
        """Yield the rows that wait for one particular tag."""
        return iter(self._held)

    @property
    def open_rows(self) -> int:
        """How many rows a tag could still finish: those pending or held."""
        return len(self.rows) - len(self._finished)

    def row_of(self, claim: Claim) -> Row | None:
        return self._row_of.get(claim)

    def claims_of(self, tag: str) -> list[Claim]:
        """Return a tag's claims in every job, released ones too, oldest first."""
        return self._of_tag.get(tag, [])

    def rows_at(self, place: bytes) -> list[Row]:
        return self._at_place.get(place, [])

    def rows_named(self, name: str) -> list[Row]:
        return self._named.get(name, [])

    def rows_like(self, claim: Claim) -> list[Row]:
        """Return the rows that a claim could belong to, the likeliest first."""
        return self._same(claim) or self._same_place(claim) or self._same_name(claim)

    def in_job(self, claim: Claim) -> bool:
        """Return whether a claim came from this file, or from one that shares a place with it."""
        return claim.event.batch in self._files

    def dropped(self) -> list[Claim]:
        """Return this job's claims whose rows are no longer in the file."""
        return [
            claim
            for claim in self.claims.values()
            if claim.live and claim not in self._row_of and self.in_job(claim)
        ]

    def _read(self) -> list[Claim]:
        touched: dict[Claim, None] = {}
        for position, event in self.log.batch_events(self._position):
            self._position = position
            if event.simulated != self.simulated or not (event.claim and event.tag):
                continue
            claim = self.claims.get(event.claim)
            if claim is None:
                claim = self.claims[event.claim] = Claim(event.claim, event.tag, event)
                self._of_tag[claim.tag].append(claim)
            claim.take(event)
            touched[claim] = None
        return list(touched)

    def _match_quickly(self, claim: Claim) -> bool:
        """Place a new or changed claim if that cannot move any other. Return whether it did."""
        if not claim.live:
            return False
        same = self._same(claim)
        if row := self._row_of.get(claim):
            if row not in same:
                return False
        elif not same:
            return not self.rows_like(claim)
        elif not self.in_job(claim) or not (row := first_free(same)):
            return False
        self._give(row, claim)
        return True

    def _match_all(self) -> None:
        self._row_of: dict[Claim, Row] = {}
        self._finished: set[Row] = set()
        self._held: dict[Row, None] = {}
        self._first_pending = 0
        for row in self.rows:
            row.claims.clear()
        # Stations must agree on the matching, whatever the order in which events reached them.
        claims = sorted(self.claims.values(), key=lambda claim: claim.id)
        self._files = {self.source} | {c.event.batch for c in claims if self._same_place(c)}
        self.redone = [claim for claim in claims if claim.redone]
        claims = [claim for claim in claims if claim.live]
        for claim in claims:
            if same := self._same(claim):
                self._give(first_free(same) or same[0], claim)
        for candidates in (self._same_place, self._same_name):
            for claim in claims:
                if claim not in self._row_of and (free := first_free(candidates(claim))):
                    self._give(free, claim)

    def _give(self, row: Row, claim: Claim) -> None:
        if claim not in self._row_of:
            self._row_of[claim] = row
            row.claims.append(claim)
        if claim.done:
            self._finished.add(row)
            self._held.pop(row, None)
        elif row not in self._finished:
            self._held[row] = None

    def _same(self, claim: Claim) -> list[Row]:
        name, place = key = claim.identity
        if key not in self._identical:
            self._identical[key] = [row for row in self.rows_at(place) if row.name == name]
        return self._identical[key]

    def _same_place(self, claim: Claim) -> list[Row]:
        return self.rows_at(encode(claim.location))

    def _same_name(self, claim: Claim) -> list[Row]:
        if not claim.event.name:
            return self._unnamed.get(claim.identity[1][_HORIZONTAL], [])
        rows = self.rows_named(claim.event.name)
        if self.in_job(claim):
            return rows
        place = claim.location
        return [row for row in rows if _is_nearby(place, row.point.location)]


def _is_nearby(a: Location, b: Location) -> bool:
    # A degree of latitude is over 100 km. This spares nearly every pair the geodesic.
    if abs((a.latitude or 0.0) - (b.latitude or 0.0)) > NEARBY / 100_000:
        return False
    way = distance_and_bearing(a, b)
    return way is not None and way[0] <= NEARBY


def first_free(rows: Iterable[Row]) -> Row | None:
    """Return the first of these rows that no tag has."""
    return next((row for row in rows if not row.claims), None)
