"""Get the EPC, TID and code of every tag in a crowd."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from bench import ours
from bench.bare.mercury import BareMercuryByEpc
from bench.jobs import scan_job
from bench.race import Lap, Opener, laps_table, race_on, time_ratio
from bench.report import at_most, targets
from bench.uhf_readers import UHF_READERS


def run(quick: bool) -> Iterator[str]:
    crowd, rounds = (2, 1) if quick else (200, 3)
    # A scan is nearly all waiting, and one reader after another would take five minutes.
    with ProcessPoolExecutor(len(UHF_READERS), multiprocessing.get_context("spawn")) as pool:
        measured = pool.map(partial(_measure, crowd=crowd, rounds=rounds), UHF_READERS)
        readers = dict(zip(UHF_READERS, measured, strict=True))
    yield laps_table(f"Reader, {crowd} tags", readers)
    yield targets(
        at_most(f"{name}: time against the {bare}", time_ratio(results, ours.NAME, bare), 1.3)
        for name, results in readers.items()
        for bare in results
        if bare != ours.NAME
    )


def _measure(name: str, crowd: int, rounds: int) -> dict[str, list[Lap]]:
    reader = UHF_READERS[name]
    clients: dict[str, Opener] = {
        ours.NAME: ours.opener(reader.driver, crowd=crowd),
        "bare commands": partial(reader.bare, crowd=crowd),
    }
    if reader.driver == "mercury":
        clients["bare searches, joined by EPC"] = partial(BareMercuryByEpc, crowd=crowd)
    with race_on(reader.model, clients) as race:
        return race.run(scan_job(crowd), rounds)
