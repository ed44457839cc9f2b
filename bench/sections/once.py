"""Work that must not be done twice. These are counts, so the simulators run on virtual time."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import gcc_tag
from bench.jobs import BOSTON, NFC_CHIP, UHF_CHIP, site_codes
from bench.report import Row, check, targets, verdict
from bench.uhf_readers import UHF_READERS
from gcc_tag.reading import Layout
from gcc_tag_sim import Simulator, make_tag

_USER_BANK = 3


def run(quick: bool) -> Iterator[str]:
    crowd, seconds = (3, 2) if quick else (200, 180)
    yield targets(
        [
            _rewrite("PN532", "pn532", NFC_CHIP, "raw"),
            _rewrite("PN532", "pn532", NFC_CHIP, "ndef"),
            *(_rewrite(name, r.model, UHF_CHIP, "raw") for name, r in UHF_READERS.items()),
            *(_visit(name, r.model, crowd, seconds) for name, r in UHF_READERS.items()),
        ]
    )


def _rewrite(name: str, model: str, chip: str, layout: Layout) -> Row:
    simulator = Simulator(model, [chip], timing=True)
    [tag] = simulator.tags
    with gcc_tag.open_reader(simulator.address) as reader:
        reader.write(gcc_tag.Location(*BOSTON), layout=layout)
        first = tag.writes
        reader.write(gcc_tag.Location(*BOSTON), layout=layout)
    check(first, "The tag counted no write.")
    again = tag.writes - first
    return (
        f"{name}: writes for the same code again, `{layout}`",
        str(again),
        "0",
        verdict(not again),
    )


def _visit(name: str, model: str, crowd: int, seconds: float) -> Row:
    reads: Counter[str] = Counter()

    def count_reads(tag: Any) -> Any:
        read = tag.read

        def counted(bank: int, *rest: object) -> Any:
            reads[tag.id] += bank == _USER_BANK
            return read(bank, *rest)

        tag.read = counted
        return tag

    tags = [count_reads(make_tag(UHF_CHIP, data=data)) for data in site_codes(crowd)]
    simulator = Simulator(model, tags, timing=True)
    with gcc_tag.open_reader(simulator.address) as reader:
        reported = {reading.tag for reading in reader.scan(duration=seconds) if reading.code}
    check(reported == {tag.id for tag in tags}, f"The scan on the {name} missed tags.")
    return (
        f"{name}: memory reads while {crowd} tags stay for {seconds} s",
        str(reads.total()),
        str(crowd),
        verdict(set(reads.values()) == {1}),
    )
