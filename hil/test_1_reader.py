"""What any reader does, with or without a tag. Nothing here writes."""

import pytest

from gcc_tag import AmbiguousTagError, NoTagError, ReaderError
from hil.places import BOSTON

# Made up, and not near the scratch tag's id, which its neighbour on the roll would be.
ABSENT_UID = "FF6763632D7461"
ABSENT_TID = "E2FFFFFF2000676363746167"
TIMEOUT = 0.1
GRACE_SECONDS = 5


def test_opens_again_after_closing(bench):
    first = bench.reader
    bench.close()
    with pytest.raises(ReaderError, match="closed"):
        first.read(timeout=0)
    assert bench.reader.description == first.description


def test_read_of_an_absent_id_times_out(bench):
    reader = bench.reader
    start = reader.now()
    with pytest.raises(NoTagError):
        reader.read(tag=ABSENT_UID, timeout=TIMEOUT)
    assert TIMEOUT <= round(reader.now() - start, 3) < TIMEOUT + GRACE_SECONDS


def test_write_to_an_absent_id_finds_no_tag(bench):
    with pytest.raises(NoTagError):
        bench.reader.write(BOSTON.location, tag=ABSENT_TID, timeout=0, dry_run=True)


def test_scan_and_read_agree(bench, run):
    seen = [reading for reading in bench.look(2) if reading.status != "unreadable"]
    run.report.figures["In reach"] = ", ".join(f"{r.chip} {r.tag}" for r in seen[:5]) or "no tag"
    if not seen:
        pytest.skip("no readable tag is in reach")
    read = bench.reader.read(tag=seen[0].tag, timeout=bench.settings.wait)
    assert (read.tag, read.chip, read.status) == (seen[0].tag, seen[0].chip, seen[0].status)
    same_code = read.code == seen[0].code
    assert same_code, "scan and read give different codes"


def test_several_tags_and_no_id_is_refused(bench):
    if len({reading.tag for reading in bench.look(1)}) < 2:
        pytest.skip("the reader does not see two tags")
    with pytest.raises(AmbiguousTagError):
        bench.reader.read(timeout=bench.settings.wait)
