"""Where gcc-tag's time goes, command by command. On virtual time, so without the host's share."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import gcc_tag
from bench.jobs import NDEF_WRITE, NFC_WRITE, UHF_WRITE, scan_job
from bench.ours import Ours
from bench.race import Job
from bench.report import Row, duration, table
from bench.uhf_readers import UHF_READERS
from gcc_tag_sim import Simulator, make_tag

_PN532 = {"4a": "list", "400130": "read", "4001a2": "write", "4260": "version", "423a": "fast read"}
# By driver: where the command starts in a frame, and names for its first bytes.
_COMMANDS = {
    "pn532": (6, _PN532),
    "m100": (
        2,
        {"22": "inventory", "0c": "select", "12": "select mode", "39": "read", "49": "write"},
    ),
    "mercury": (2, {"2a": "clear", "22": "search", "29": "fetch", "28": "read", "24": "write"}),
    "chafon": (2, {"01": "inventory", "02": "read", "03": "write"}),
}


def run(quick: bool) -> Iterator[str]:
    crowd = 2 if quick else 200
    readers = UHF_READERS.items()
    yield table(
        ("Job", "Modelled time", "Commands: number, time"),
        [
            _profile("PN532, write", "pn532", NFC_WRITE),
            _profile("PN532, NDEF write", "pn532", NDEF_WRITE),
            *(_profile(f"{name}, write", reader.model, UHF_WRITE) for name, reader in readers),
            *(_profile(f"{name}, scan", reader.model, scan_job(crowd)) for name, reader in readers),
        ],
    )


def _profile(title: str, model: str, job: Job) -> Row:
    tags = [make_tag(job.chip, data=data or None) for data in job.contents]
    simulator = Simulator(model, tags, timing=True)
    with gcc_tag.open_reader(simulator.address) as reader:
        starts = _timeline(simulator, getattr(Ours(reader, len(tags)), job.name))
    counts: Counter[str] = Counter()
    seconds: dict[str, float] = {}
    for (start, name), (end, _) in pairwise(starts):
        counts[name] += 1
        seconds[name] = seconds.get(name, 0) + end - start
    parts = (f"{name}: {count:,}, {duration(seconds[name])}" for name, count in counts.items())
    return title, duration(sum(seconds.values())), "; ".join(parts)


def _timeline(simulator: Simulator, work: Callable[[], object]) -> list[tuple[float, str]]:
    """Return when each command began, and last of all when the work ended."""
    offset, names = _COMMANDS[simulator.driver]
    starts: list[tuple[float, str]] = []
    device: Any = simulator.device
    admit = device.admit

    def note(frame: bytes) -> Any:
        known = (name for code, name in names.items() if frame[offset:].hex().startswith(code))
        # A command that is queued behind another counts as part of that one.
        if not starts or starts[-1][0] < simulator.now():
            starts.append((simulator.now(), next(known, "other")))
        return admit(frame)

    device.admit = note
    work()
    return [*starts, (simulator.now(), "")]
