"""A slice of `make soak`."""

import os

import pytest

from soak import campaign
from soak.sabotage import SAFEGUARDS


@pytest.mark.parametrize(
    ("kind", "seeds"),
    [
        ("operations", range(75)),
        ("operations", range(75, 150)),
        ("faulty-batch", range(10)),
        pytest.param(
            "interrupted-batch",
            range(1),
            marks=pytest.mark.skipif(os.name != "posix", reason="needs a limit on file sizes"),
        ),
    ],
)
def test_faults_break_no_promise(kind, seeds):
    results = [campaign.attempt((kind, seed)) for seed in seeds]
    assert [violation for _, violation in results if violation] == []
    assert sum(counts["write: done"] + counts["rows written"] for counts, _ in results) > len(seeds)


@pytest.mark.parametrize("safeguard", SAFEGUARDS)
def test_the_campaign_notices_a_missing_safeguard(safeguard):
    assert campaign.first_violation_without(safeguard, range(75))
