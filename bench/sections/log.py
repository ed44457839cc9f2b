"""`gcc-tag scan` must not slow down as its log grows, nor grow itself as it runs."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench.jobs import UHF_CHIP, site_codes
from bench.made_up_site import repeat_readings
from bench.processes import GCC_TAG, Command, Cost, cost, median_costs
from bench.report import at_most, duration, table, targets
from gcc_tag_sim import make_tag
from gcc_tag_sim.state import save_tags

# What "no slower" and "no larger" allow for noise, and for SQLite's cache as it fills.
_SAME = 1.15


def run(quick: bool) -> Iterator[str]:
    crowd, readings, visits = (5, 100, 5) if quick else (200, 1_000_000, 2000)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        empty, full = _scans(folder, crowd, readings, 1 if quick else 9)
        short, long = (
            cost([sys.executable, "-m", "bench.parade", str(count), folder / f"{count}.db"])
            for count in (visits, 10 * visits)
        )
    costs = {
        f"{crowd} tags, log empty at first": empty,
        f"{crowd} tags, log of {readings:,} readings of those tags": full,
        f"{visits:,} tags passing by": short,
        f"{10 * visits:,} tags passing by": long,
    }
    yield table(
        ("`gcc-tag scan`, whole process", "Time", "Memory"),
        ((job, duration(c.seconds), f"{c.megabytes:.1f} MB") for job, c in costs.items()),
    )
    yield targets(
        [
            at_most(
                "Time with the full log against the empty", full.seconds / empty.seconds, _SAME
            ),
            at_most("Memory after 10x the tags", long.megabytes / short.megabytes, _SAME),
        ]
    )


def _scans(folder: Path, crowd: int, readings: int, rounds: int) -> list[Cost]:
    """The reader takes no time here, so that it cannot hide the log's."""
    state = folder / "tags.json"
    save_tags(state, [make_tag(UHF_CHIP, data=data) for data in site_codes(crowd)])
    reader = f"sim:m100?realtime=false&state={state}"
    commands: dict[str, Command] = {
        log: [GCC_TAG, "scan", "-r", reader, "--count", str(crowd), "--log", folder / log]
        for log in ("empty.db", "full.db")
    }
    cost(commands["full.db"])
    repeat_readings(folder / "full.db", readings)
    return list(median_costs(commands, rounds).values())
