"""The reader under test: opened when it is needed, and let go for the installed command."""

import json
import os
import shutil
import subprocess
import sysconfig
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import gcc_tag
from gcc_tag import GccTagError, InputError, Reader, Reading

DEFAULT_WAIT = 10.0
_COMMAND_SECONDS = 60


@dataclass(frozen=True)
class Settings:
    address: str
    region: str | None = None
    power: float | None = None
    keys: tuple[str, ...] = field(default=(), repr=False)
    #: Seconds to wait for a tag that should be there.
    wait: float = DEFAULT_WAIT
    trace_folder: Path | None = None
    #: The user's word that a simulator is behind the port.
    simulated: bool = False

    def options(self) -> list[str]:
        """The same reader on a command line. Keys are left out."""
        named = {"--reader": self.address, "--region": self.region, "--power": self.power}
        return [str(word) for pair in named.items() if pair[1] is not None for word in pair]


class _EnoughRoundsError(Exception):
    pass


class Bench:
    def __init__(self, settings: Settings, say: Callable[[str], None]) -> None:
        self.settings, self.say = settings, say
        self.description = ""
        self.notices: tuple[str, ...] = ()
        self.simulated = settings.simulated
        self.traces: list[Path] = []
        self._reader: Reader | None = None

    @property
    def reader(self) -> Reader:
        if self._reader is None:
            settings = self.settings
            self._reader = reader = gcc_tag.open_reader(
                settings.address,
                region=settings.region,
                power=settings.power,
                keys=settings.keys,
                trace=self._next_trace("api"),
            )
            self.description = reader.description
            self.notices = tuple(dict.fromkeys((*self.notices, *reader.notices)))
            self.simulated |= reader.simulated
        return self._reader

    def close(self) -> None:
        reader, self._reader = self._reader, None
        if reader:
            reader.close()

    def abandon(self) -> None:
        """Close a reader that may be in the middle of something, or gone."""
        with suppress(GccTagError):
            self.close()

    def look(self, rounds: int) -> list[Reading]:
        """Scan for a number of polls, which on a slow reader take longer than on a fast one."""
        readings = []
        left = iter(range(rounds - 1, -1, -1))

        def count_round() -> None:
            if not next(left):
                raise _EnoughRoundsError

        with suppress(_EnoughRoundsError):
            for reading in self.reader.scan(on_idle=count_round):
                readings.append(reading)
        return readings

    def command(self, name: str, *arguments: str) -> subprocess.CompletedProcess[str]:
        """Run the installed gcc-tag on this reader, with JSON output and no log."""
        program = shutil.which("gcc-tag", path=sysconfig.get_path("scripts"))
        if not (program := program or shutil.which("gcc-tag")):
            raise InputError("The gcc-tag command is not installed. Run `pip install -e .`.")
        self.close()
        words = [program, name, *arguments, *self.settings.options(), "--json", "--no-log"]
        if trace := self._next_trace(name):
            words += ["--trace", str(trace)]
        # A password or header in the user's environment must not change what is tested.
        environment = {
            key: value
            for key, value in os.environ.items()
            if not key.startswith("GCC_TAG_") or key == "GCC_TAG_HOME"
        }
        environment["GCC_TAG_KEY"] = " ".join(self.settings.keys)
        return subprocess.run(
            words,
            env=environment | {"PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            timeout=_COMMAND_SECONDS + self.settings.wait,
        )

    def label_traces(self) -> None:
        """A driver takes a simulator on a port for real, and writes so in its traces."""
        for path in self.traces:
            with suppress(OSError, ValueError):
                header, events = path.read_bytes().split(b"\n", 1)
                if self.simulated and not (fields := json.loads(header))["simulated"]:
                    labelled = json.dumps(fields | {"simulated": True}).encode()
                    path.write_bytes(labelled + b"\n" + events)

    def _next_trace(self, name: str) -> Path | None:
        if self.settings.trace_folder is None:
            return None
        self.traces.append(self.settings.trace_folder / f"{len(self.traces) + 1:02}-{name}.jsonl")
        return self.traces[-1]
