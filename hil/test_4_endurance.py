"""Many writes in a row, and writes that an operator cuts off."""

import itertools
import statistics
import time
from collections import Counter
from contextlib import suppress

import pytest

from gcc_tag import NoTagError, RefusedError, WriteNotConfirmedError
from hil.places import BOSTON, SYDNEY

TAG_ERRORS = (NoTagError, RefusedError, WriteNotConfirmedError)
OPERATOR_SECONDS = 60


def test_repeated_writes(run, scratch, pytestconfig):
    count = pytestconfig.option.repeat
    milliseconds, errors = [], []
    scratch.write(BOSTON)
    try:
        for place in itertools.islice(itertools.cycle((SYDNEY, BOSTON)), count):
            start = time.perf_counter()
            try:
                changed = scratch.write(place).changed
                elapsed = time.perf_counter() - start
                reading = scratch.read()
                if reading.status == "unreadable":
                    raise RefusedError(reading.detail)
            except TAG_ERRORS as error:
                errors.append(error)
                continue
            assert reading.code == place.code, "a write was confirmed, but the tag disagrees"
            # After a failure the tag may hold this code already, and then nothing was timed.
            milliseconds.append(1000 * elapsed if changed else None)
    finally:
        run.report.figures["Writes"] = summary(milliseconds, errors)
    assert not errors, f"{len(errors)} of {count} writes failed. The first: {errors[0]}"


def summary(milliseconds, errors):
    good, tried = len(milliseconds), len(milliseconds) + len(errors)
    parts = [f"{good} of {tried} verified ({100 * good / max(tried, 1):.1f}%)"]
    if timed := [value for value in milliseconds if value is not None]:
        median = statistics.median(timed)
        parts.append(f"min {min(timed):.0f}, median {median:.0f}, max {max(timed):.0f} ms")
    kinds = Counter(type(error).__name__ for error in errors)
    return "; ".join(parts + [f"{number} {kind}" for kind, number in kinds.items()])


def test_pulling_the_tag_away_leaves_no_wrong_place(run, scratch, pytestconfig):
    if not pytestconfig.option.operator:
        pytest.skip("needs someone to move the tag: pass --operator")
    layouts = [layout for layout in scratch.layouts if layout != "bare"]
    if not layouts:
        pytest.skip("this tag holds only bare, which has no check")
    pulls, cuts, outcomes = pytestconfig.option.pulls, 0, Counter()
    for number, layout in zip(range(1, pulls + 1), itertools.cycle(layouts)):
        write_despite_a_moving_hand(scratch, BOSTON, layout)
        run.say(f"\a{number}/{pulls} ({layout}): PULL THE TAG AWAY, out of the reader's reach.")
        old, new, was_cut = write_until_stopped(scratch, layout)
        await_absence(scratch)
        run.say(f"\a{number}/{pulls} ({layout}): PUT THE TAG BACK, and let go of it.")
        reading = await_reading(scratch)

        outcome = {old.code: "old code", new.code: "new code", None: "no place"}.get(reading.code)
        assert outcome, f"WRONG PLACE after a cut {layout} write: {reading.location}"
        assert was_cut or outcome == "old code", f"a refused write left {outcome} on the tag"
        cuts += was_cut
        outcomes[outcome] += 1
        left = ", ".join(f"{times} {what}" for what, times in outcomes.items())
        run.report.figures["Pull-away"] = f"{cuts} of {number} cut a write; left: {left}"
        write_despite_a_moving_hand(scratch, new, layout)
        assert await_reading(scratch).code == new.code
    if not cuts:
        pytest.skip("inconclusive: each pull fell between two writes. Raise --pulls")


def write_until_stopped(scratch, layout):
    """Return the last place confirmed, the one that failed, and whether its write had begun."""
    old, new = BOSTON, SYDNEY
    check_time = deadline("The tag was not pulled away")
    while True:
        check_time()
        try:
            scratch.write(new, layout=layout, timeout=0)
        except TAG_ERRORS as error:
            return old, new, isinstance(error, WriteNotConfirmedError)
        old, new = new, old


def await_absence(scratch):
    check_time = deadline("The tag did not leave the reader's reach")
    with suppress(NoTagError):
        while True:
            check_time()
            scratch.read(timeout=0.1)


def await_reading(scratch):
    check_time = deadline("The tag did not come back")
    while True:
        check_time()
        with suppress(NoTagError):
            if (reading := scratch.read(timeout=1)).status != "unreadable":
                return reading


def write_despite_a_moving_hand(scratch, place, layout):
    for _ in range(2):
        with suppress(*TAG_ERRORS):
            return scratch.write(place, layout=layout)
        time.sleep(0.5)
    return scratch.write(place, layout=layout)


def deadline(complaint):
    end = time.monotonic() + OPERATOR_SECONDS

    def check_time():
        if time.monotonic() > end:
            pytest.fail(f"{complaint} within {OPERATOR_SECONDS} s.")

    return check_time
