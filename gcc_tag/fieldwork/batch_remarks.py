"""What someone should know about a batch, beyond its count of finished rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from gcc_tag.code import Location
from gcc_tag.fieldwork.batch_claims import Claim
from gcc_tag.fieldwork.batch_ledger import Ledger, Row
from gcc_tag.positions.display import format_altitude, format_decimal
from gcc_tag.positions.geodesy import distance_and_bearing


@dataclass(frozen=True)
class Remark:
    kind: Literal["held", "changed", "duplicated", "renamed", "dropped"]
    claim: Claim
    #: None if the row is no longer in the file.
    row: Row | None
    text: str


def remarks(ledger: Ledger) -> Iterator[Remark]:
    """Yield the remarks in the order of the rows, then those on rows that are gone."""
    for row in ledger.rows:
        for claim in row.claims:
            if remark := _on_claim(row, claim):
                yield remark
    for claim in ledger.dropped():
        verb = "is" if claim.done else "may be"
        text = f"{claim.label} is no longer in the file, but {verb} on tag {claim.tag}."
        yield Remark("dropped", claim, None, text)


def _on_claim(row: Row, claim: Claim) -> Remark | None:
    name, place = claim.identity
    if len(row.claims) > 1:
        other = next(other.tag for other in row.claims if other is not claim)
        text = f"{row.label} went to tag {claim.tag} and also to tag {other}."
        return Remark("duplicated", claim, row, text)
    if not claim.done:
        text = f"{row.label} is held for tag {claim.tag}. Present that tag to finish it."
        return Remark("held", claim, row, text)
    if place != row.place:
        way = distance_and_bearing(claim.location, row.point.location)
        moved = f", {way[0]:,.0f} m away" if way and way[0] >= 1 else ""
        text = (
            f"{row.label} has changed since it was written. Tag {claim.tag} holds "
            f"{_place(claim.location)}; the file says {_place(row.point.location)}{moved}."
        )
        return Remark("changed", claim, row, text)
    if name != row.name:
        text = f"{row.label} is on tag {claim.tag} already, where it was written as {claim.label}."
        return Remark("renamed", claim, row, text)
    return None


def _place(location: Location) -> str:
    height = "" if location.altitude is None else f", {format_altitude(location.altitude)}"
    return format_decimal(location) + height
