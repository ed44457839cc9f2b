"""The share of a core that waiting for a tag takes."""

import time
from collections.abc import Iterator
from contextlib import suppress

import gcc_tag
from bench.report import at_most, targets
from bench.station import stations
from bench.uhf_readers import UHF_READERS

_READERS = {"PN532": ("pn532", "pn532")} | {
    name: (reader.model, reader.driver) for name, reader in UHF_READERS.items()
}


def run(quick: bool) -> Iterator[str]:
    rows = []
    with stations([model for model, _ in _READERS.values()]) as readers:
        for (name, (_, driver)), station in zip(_READERS.items(), readers, strict=True):
            with gcc_tag.open_reader(f"{driver}:{station.port}") as reader:
                started, cpu_started = time.perf_counter(), time.process_time()
                with suppress(gcc_tag.NoTagError):
                    reader.read(timeout=0.05 if quick else 3)
                share = (time.process_time() - cpu_started) / (time.perf_counter() - started)
            rows.append(at_most(f"{name}: share of a core while waiting", share * 100, 2, "%"))
    yield targets(rows)
