"""Setting a simulator up from the options of `sim:MODEL?...` or `gcc-tag sim`."""

import hashlib
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from gcc_tag.errors import InputError
from gcc_tag.folders import data_folder
from gcc_tag_sim.catalog import find_model
from gcc_tag_sim.simulator import Simulator
from gcc_tag_sim.state import load_tags, parse_tags, save_tags
from gcc_tag_sim.tag import SimTag

_NO_STATE = "none"
# Longer than a PC/SC service takes to notice that a tag has left.
_PCSC_PARADE_GAP = 0.5
# The faults that text can arm, with the types of their arguments.
_FAULTS: dict[str, tuple[Callable[[str], object], ...]] = {
    "leave_at_write": (int, bytes.fromhex),
    "fail_write": (int,),
    "lose_command": (int,),
    "lose_reply": (int,),
    "corrupt_reply": (int, int),
    "late_reply": (int, float),
    "repeat_reply": (int, float),
    "unplug_at": (int,),
    "silence": (),
}


def simulator_from_options(model: str, options: Mapping[str, str], *, remember: bool) -> Simulator:
    """`remember`: without `state`, keep the tags in the user's data folder."""
    switches: dict[str, Any] = {"realtime": True, **options}
    wanted, state = switches.pop("tags", None), switches.pop("state", None)
    parade = _seconds(switches.pop("parade", None))
    faults = switches.pop("inject", "")
    default_chip = find_model(model).default_chip
    tags = parse_tags(default_chip if wanted is None else wanted)

    path = None
    if state and state != _NO_STATE:
        path = Path(state).expanduser()
    elif remember and not state:
        digest = hashlib.sha256(" ".join(tag.chip + tag.id for tag in tags).encode()).hexdigest()
        path = data_folder() / "simulators" / f"{model}-{digest[:8]}.json"
    known = tags
    if path and path.exists() and path.stat().st_size:
        known = load_tags(path)
        tags = known if wanted is None else _take_from(known, tags)

    def save() -> None:
        if path:
            save_tags(path, known)

    simulator = Simulator(model, [] if parade else tags, on_change=save, **switches)
    for fault in filter(None, faults.split(",")):
        _inject(simulator, fault)
    if state:
        save()
    if parade:
        _parade(simulator, tags, parade)
    return simulator


def _take_from(known: list[SimTag], wanted: list[SimTag]) -> list[SimTag]:
    """Return the stored tags that are wanted in the field. The others stay in the file."""
    stored = {(tag.chip, tag.id): tag for tag in known}
    known += [tag for tag in wanted if (tag.chip, tag.id) not in stored]
    return [stored.get((tag.chip, tag.id), tag) for tag in wanted]


def _parade(simulator: Simulator, tags: list[SimTag], seconds: float) -> None:
    """Present the tags one after another, each for that long."""
    waiting = iter(tags)
    gap = _PCSC_PARADE_GAP if simulator.kind == "pcsc" else min(seconds, 0.2)

    def present_next() -> None:
        if tag := next(waiting, None):
            simulator.place(tag)
            simulator.at(seconds, take_away)

    def take_away() -> None:
        simulator.clear()
        simulator.at(gap, present_next)

    present_next()


def _inject(simulator: Simulator, text: str) -> None:
    name, *values = text.split(":")
    try:
        kinds = _FAULTS[name]
        if len(values) > len(kinds):
            raise ValueError("too many values")
        getattr(simulator.faults, name)(*(k(v) for k, v in zip(kinds, values, strict=False)))
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"Cannot read {text!r} as a fault. Write NAME:N, as in leave_at_write:2:FFFF or "
            f"late_reply:5:0.8, with one of: {', '.join(_FAULTS)}."
        ) from None


def _seconds(text: str | None) -> float | None:
    try:
        if text is None or 0 < float(text) < math.inf:
            return None if text is None else float(text)
    except ValueError:
        pass
    raise InputError(f"The option parade is a number of seconds above 0, not {text!r}.")
