"""Run `gcc-tag scan` while ever new tags come by, on virtual time. Arguments: TAGS LOG."""

import sys

from bench.jobs import RAW, UHF_CHIP
from gcc_tag.cli.main import main as gcc_tag_main
from gcc_tag_sim import Simulator, make_tag

_TAGS_AT_ONCE, _STAY_SECONDS = 5, 1.0


def main(count: str, log: str) -> None:
    simulator = Simulator("mercury", [], timing=True)

    def next_group() -> None:
        simulator.clear()
        simulator.commands.clear()  # the simulator's own record would count as growth
        for _ in range(_TAGS_AT_ONCE):
            simulator.place(make_tag(UHF_CHIP, data=RAW))
        simulator.at(_STAY_SECONDS, next_group)

    next_group()
    sys.argv[1:] = ["scan", "-r", simulator.address, "--count", count, "--log", log]
    gcc_tag_main()


if __name__ == "__main__":
    main(*sys.argv[1:])
