"""The one tag that may be written. Cases write through it alone, so none can lock or miss it."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

from gcc_tag import GccTagError, NoTagError, Reading, RefusedError, TagInfo, WriteResult
from gcc_tag.reading import Layout
from hil import backup, memory
from hil.bench import Bench
from hil.places import Place

_RESTORE_ATTEMPTS = 3


class ScratchTag:
    def __init__(self, bench: Bench, tag_id: str) -> None:
        """Find the tag and save its content. Raises a GccTagError before anything is written."""
        self._bench, self._wait = bench, bench.settings.wait
        try:
            traits = memory.survey(bench.reader, tag_id, self._wait)
        except NoTagError:
            seen = ", ".join(f"{found.chip} {found.tag}" for found in bench.look(2))
            raise NoTagError(
                f"The scratch tag {tag_id} is not on the reader, which sees {seen or 'no tag'}. "
                "Put it there, or correct --scratch-tag."
            ) from None
        self.id, self.chip = traits.id, traits.chip
        self.capacity, self.layouts = traits.capacity, traits.layouts
        self.original_system = self.system()
        self.backup_path = backup.path_for(self.id)
        self.original = backup.Backup(self.id, self.chip, self.memory())
        if self.memory() != self.original.memory:
            raise RefusedError(
                f"{self} reads differently each time, so it cannot be backed up. Hold it closer."
            )
        if self.backup_path.exists():
            if backup.load(self.backup_path).memory != self.original.memory:
                raise RefusedError(
                    f"An earlier run did not restore {self}. {self.restore_advice} "
                    "To keep what it holds now, delete that file."
                )
        else:
            backup.save(self.backup_path, self.original)

    def __str__(self) -> str:
        return f"{self.chip} {self.id}"

    @property
    def restore_advice(self) -> str:
        return restore_advice(self._bench, self.backup_path)

    def write(
        self,
        place: Place,
        *,
        layout: Layout | None = None,
        overwrite: bool = True,
        dry_run: bool = False,
        timeout: float | None = None,
    ) -> WriteResult:
        return self._bench.reader.write(
            place.location,
            tag=self.id,
            layout=layout or self.layouts[0],
            overwrite=overwrite,
            dry_run=dry_run,
            timeout=self._wait if timeout is None else timeout,
        )

    def write_by_command(self, position: str, altitude: str) -> subprocess.CompletedProcess[str]:
        options = ["--alt", altitude, "--layout", self.layouts[0], "--overwrite"]
        return self.command("write", position, *options)

    def command(self, name: str, *arguments: str) -> subprocess.CompletedProcess[str]:
        return self._bench.command(name, *arguments, "--tag", self.id, "--timeout", str(self._wait))

    def read(self, timeout: float | None = None) -> Reading:
        timeout = self._wait if timeout is None else timeout
        return self._bench.reader.read(tag=self.id, timeout=timeout)

    def erase(self) -> Reading:
        return self._bench.reader.erase(tag=self.id, timeout=self._wait)

    def info(self) -> TagInfo:
        return self._bench.reader.info(tag=self.id, timeout=self._wait)

    def system(self) -> tuple[object, ...]:
        """The locks, and what can be read outside user memory."""
        info = self.info()
        return (*info.locks, *(row for row in info.memory if row.note != "user"))

    def memory(self) -> bytes:
        return memory.dump(self._bench.reader, self.id, self.capacity, self._wait)

    def load(self, start: bytes) -> None:
        """Put these bytes at the start of user memory, as another program might have."""
        image = (start + self.memory()[len(start) :])[: self.capacity]
        memory.load(self._bench.reader, self.id, image, self._wait)


def restore(bench: Bench, saved: backup.Backup) -> None:
    """Give a tag its content back, on a fresh connection, and read all of it to be sure."""
    for attempt in range(1, _RESTORE_ATTEMPTS + 1):
        bench.abandon()
        try:
            memory.load(bench.reader, saved.tag, saved.memory, bench.settings.wait)
            return
        except GccTagError as error:
            if attempt == _RESTORE_ATTEMPTS:
                raise
            bench.say(f"Not restored yet: {error} Trying again.")


def restore_advice(bench: Bench, path: Path) -> str:
    words = [sys.executable, "-m", "hil.restore", str(path), *bench.settings.options()]
    line = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    keys = ", with your --key" if bench.settings.keys else ""
    return f"To restore it, run `{line}` in the project's folder{keys}."
