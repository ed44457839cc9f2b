"""The short text that sums up a run. It holds no key, and none of the tag's own content."""

import platform
import re
from dataclasses import dataclass, field
from datetime import datetime, timezone
from importlib import metadata
from pathlib import Path

from hil.bench import Bench
from hil.scratch import ScratchTag

TITLE = "gcc-tag hardware report"
_PACKAGES = ("gcc-tag", "pyserial", "pyscard", "pytest")
_VIRTUAL_PORT = re.compile(r"/dev/pts/|/dev/ttys\d|Virtual PCD")
_LONGEST_DETAIL = 300


@dataclass
class Report:
    #: Each case's outcome and its reason.
    cases: dict[str, tuple[str, str]] = field(default_factory=dict)
    figures: dict[str, str] = field(default_factory=dict)
    #: Why the run ended early.
    stopped: str = ""
    restored: bool = False

    def note(self, case: str, outcome: str, detail: str = "") -> None:
        if self.cases.get(case, ("", ""))[0] != "failed":
            self.cases[case] = outcome, detail.strip().partition("\n")[0]

    def text(self, bench: Bench, scratch: ScratchTag | None) -> str:
        facts = {
            "Date": f"{datetime.now(timezone.utc):%Y-%m-%d %H:%M} UTC",
            "Versions": _versions(),
            "System": f"{platform.platform()}, Python {platform.python_version()}",
            "Options": " ".join(bench.settings.options()),
            "Reader": " ".join([bench.description or "did not open", *bench.notices]),
            "Hardware": _hardware(bench),
            "Tag": "none, so nothing was written",
        }
        if scratch:
            facts["Tag"] = f"{scratch}, {scratch.capacity} bytes, {', '.join(scratch.layouts)}"
            facts["Content"] = "restored byte for byte" if self.restored else "NOT RESTORED"
        facts |= self.figures | {"Result": self._result()}
        lines = [TITLE, "", *(f"{name + ':':<11}{value}" for name, value in facts.items()), ""]
        for case, (outcome, detail) in self.cases.items():
            detail = _without_keys(detail, bench.settings.keys)[:_LONGEST_DETAIL]
            lines.append(f"{outcome:<8} {case}" + (f": {detail}" if detail else ""))
        # A reader names itself, so its text is not trusted with the terminal.
        return "".join("".join(filter(str.isprintable, line)) + "\n" for line in lines)

    def _result(self) -> str:
        outcomes = [outcome for outcome, _ in self.cases.values()]
        counts = ", ".join(f"{outcomes.count(x)} {x}" for x in ("passed", "failed", "skipped"))
        return counts + (f"; stopped: {self.stopped}" if self.stopped else "")


def _hardware(bench: Bench) -> str:
    if bench.simulated:
        return "simulated"
    if not bench.description:
        return "unknown"
    port = bench.settings.address.partition(":")[2].partition("?")[0]
    behind_link = str(Path(port).resolve()) if port.startswith("/") else ""
    if _VIRTUAL_PORT.search(f"{bench.description} {behind_link}"):
        return "probably simulated: the port is a virtual one"
    return "real, as far as the suite can tell"


def _versions() -> str:
    found = []
    for name in _PACKAGES:
        try:
            found.append(f"{name} {metadata.version(name)}")
        except metadata.PackageNotFoundError:
            found.append(f"no {name}")
    return ", ".join(found)


def _without_keys(text: str, keys: tuple[str, ...]) -> str:
    for key in keys:
        text = re.sub("[ :]?".join(re.findall("..", key)), "(key)", text, flags=re.IGNORECASE)
        text = text.replace(repr(bytes.fromhex(key))[2:-1], "(key)")
    return text
