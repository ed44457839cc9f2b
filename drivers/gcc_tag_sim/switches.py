"""Switches: behaviour that no source confirms, and the state in which a reader starts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gcc_tag.errors import InputError

_TRUTH = {"1": True, "true": True, "yes": True, "on": True}
_TRUTH |= {"0": False, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Switch:
    """The default's type is the switch's type. Numbers are never negative."""

    default: bool | int | float | str
    meaning: str
    choices: tuple[int | str, ...] = ()

    def parse(self, name: str, value: object) -> Any:
        text = str(value).strip().lower()
        parsed: Any
        try:
            if isinstance(self.default, bool):
                wanted = "true or false"
                parsed = _TRUTH[text]
            elif isinstance(self.default, str):
                wanted, parsed = "text", text
            else:
                whole = isinstance(self.default, int)
                wanted = f"a {'whole ' if whole else ''}number, 0 or more"
                parsed = int(text, 16 if text.startswith("0x") else 10) if whole else float(text)
                if not 0 <= parsed < math.inf:
                    parsed = None
        except (KeyError, ValueError):
            parsed = None
        if self.choices:
            wanted = "one of " + ", ".join(map(str, self.choices))
        if parsed is None or (self.choices and parsed not in self.choices):
            raise InputError(f"The simulator switch {name} must be {wanted}, not {value!r}.")
        return parsed


def settle(model: str, known: Mapping[str, Switch], given: Mapping[str, object]) -> dict[str, Any]:
    """Return the value of every switch in `known`."""
    values = {name: switch.default for name, switch in known.items()}
    for name, value in given.items():
        if name not in known:
            raise InputError(
                f"The simulated {model} has no switch {name!r}. It has: {', '.join(sorted(known))}."
            )
        values[name] = known[name].parse(name, value)
    return values
