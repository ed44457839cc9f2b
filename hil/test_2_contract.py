"""The promises of writing and reading, through the public API, on the scratch tag."""

import pytest

from gcc_tag import TagOccupiedError, TagTooSmallError, UnsupportedTagError
from hil.places import BOSTON, SYDNEY

LAYOUTS = ("raw", "bare", "ndef")
# On a MIFARE Classic a write also borrows the block after the code.
MOST_BYTES_FOR_A_CODE = 32
FOREIGN_BYTES = b"Somebody else's data, 32 bytes.."
FOREIGN_NDEF_FILE = bytes.fromhex("000C D1 01 08 54 02") + b"enHello"


def require_layout(scratch, layout):
    if layout not in scratch.layouts:
        pytest.skip(f"this tag cannot hold {layout}")


def require_same(found, expected, complaint):
    """Name the place and not the bytes, which may be the owner's and would reach the report."""
    if found != expected:
        pairs = enumerate(zip(found, expected, strict=False))
        first = next((at for at, (a, b) in pairs if a != b), min(len(found), len(expected)))
        pytest.fail(f"{complaint}, from byte {first}")


def require_refusal(scratch, errors, place, **options):
    before = scratch.memory()
    with pytest.raises(errors):
        scratch.write(place, **options)
    require_same(scratch.memory(), before, "a refused write changed the tag")


def test_info_shows_the_tag_and_its_memory(scratch):
    scratch.write(BOSTON)
    info = scratch.info()
    assert (info.reading.tag, info.reading.code) == (scratch.id, BOSTON.code)
    assert info.capacity == scratch.capacity
    shown = b"".join(row.data for row in info.memory if row.note == "user")
    assert shown.count(BOSTON.code), "info does not show the code"
    require_same(shown, scratch.memory()[: len(shown)], "info shows other bytes than the tag's")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_write_and_read(scratch, layout):
    require_layout(scratch, layout)
    scratch.write(BOSTON, layout=layout)
    before = scratch.memory()
    written = scratch.write(SYDNEY, layout=layout)
    assert written.changed
    for reading in (written, scratch.read()):
        assert (reading.status, reading.tag, reading.code) == ("ok", scratch.id, SYDNEY.code)
        assert (reading.layout, reading.checked) == (layout, layout != "bare")
        assert reading.location.latitude == pytest.approx(-33.8568, abs=1e-5)
        assert reading.location.longitude == pytest.approx(151.2153, abs=1e-5)
        assert reading.location.altitude is None

    after = scratch.memory()
    if layout == "ndef":
        record = b"application/x-gcc" + SYDNEY.code + SYDNEY.trailer
        if record not in after:
            pytest.fail("the NDEF record is not on the tag")
    else:
        stored = SYDNEY.code + (SYDNEY.trailer if layout == "raw" else b"\0")
        require_same(after[: len(stored)], stored, "the tag holds other bytes than the code")
        untouched = after[:MOST_BYTES_FOR_A_CODE] + before[MOST_BYTES_FOR_A_CODE:]
        require_same(after, untouched, "the write changed memory behind the code")


def test_a_layout_that_the_tag_cannot_hold_is_refused(scratch):
    missing = [layout for layout in LAYOUTS if layout not in scratch.layouts]
    if not missing:
        pytest.skip("this tag holds every layout")
    for layout in missing:
        require_refusal(scratch, (UnsupportedTagError, TagTooSmallError), BOSTON, layout=layout)


def test_the_same_code_is_not_written_again(scratch):
    scratch.write(BOSTON)
    again = scratch.write(BOSTON, overwrite=False)
    assert (again.changed, again.code) == (False, BOSTON.code)


def test_another_code_needs_overwrite(scratch):
    scratch.write(BOSTON)
    require_refusal(scratch, TagOccupiedError, SYDNEY, overwrite=False)


def test_a_dry_run_writes_nothing(scratch):
    scratch.write(BOSTON)
    assert not scratch.write(SYDNEY, dry_run=True).changed
    assert scratch.read().code == BOSTON.code


def test_scan_reports_the_tag_once(bench, scratch):
    scratch.write(BOSTON)
    readings = [reading for reading in bench.look(3) if reading.tag == scratch.id]
    assert [(reading.status, reading.code) for reading in readings] == [("ok", BOSTON.code)]


def test_foreign_data_is_no_place_and_needs_overwrite(scratch):
    scratch.load(FOREIGN_NDEF_FILE if scratch.layouts == ("ndef",) else FOREIGN_BYTES)
    reading = scratch.read()
    assert (reading.status, reading.location) == ("foreign", None)
    require_refusal(scratch, TagOccupiedError, BOSTON, overwrite=False)


def test_a_code_that_fails_its_check_is_no_place(scratch):
    require_layout(scratch, "raw")
    scratch.load(BOSTON.code + SYDNEY.trailer)
    reading = scratch.read()
    assert (reading.status, reading.location) == ("damaged", None)


def test_erase_leaves_a_blank_tag_that_takes_a_code(scratch):
    scratch.write(BOSTON)
    assert scratch.erase().status == "blank"
    assert scratch.read().status == "blank"
    if BOSTON.code[1:] in scratch.memory():
        pytest.fail("the code is still on the tag")
    assert scratch.write(SYDNEY, overwrite=False).code == SYDNEY.code


def test_the_code_outlasts_the_connection(bench, scratch):
    scratch.write(SYDNEY)
    bench.close()
    assert scratch.read().code == SYDNEY.code
