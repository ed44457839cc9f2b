"""The pytest fixture for simulated readers. pytest finds it once gcc-tag is installed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from gcc_tag_sim import SimTag, Simulator


@pytest.fixture
def gcc_tag_simulator() -> Iterator[Callable[..., Simulator]]:
    """Make simulated readers: `gcc_tag_simulator(model, tags=None, **switches)`.

    Open one with `gcc_tag.open_reader(simulator.address)`. They are unplugged after the test.
    """
    from gcc_tag_sim import Simulator

    made: list[Simulator] = []

    def make(model: str, tags: Iterable[SimTag | str] | None = None, **switches: Any) -> Simulator:
        made.append(Simulator(model, tags, **switches))
        return made[-1]

    yield make
    for simulator in made:
        simulator.unplug()
