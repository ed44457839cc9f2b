"""Simulated tags in files, and in the short text form of a command line."""

import contextlib
import json
import os
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gcc_tag.errors import InputError, StorageError
from gcc_tag_sim.catalog import make_tag
from gcc_tag_sim.tag import SimTag

FORMAT = "gcc-tag simulator state"
VERSION = 1
MOST_TAGS = 10_000
LARGEST_FILE = 256 * 2**20
_ITEM = re.compile(r"([^:*]+)(?::([^*]+))?(?:\*([1-9][0-9]{0,8}))?")


def parse_tags(text: str) -> list[SimTag]:
    """Make the tags in `CHIP[:ID][*COUNT],...` or `none`. The same text gives the same ids."""
    tags: list[SimTag] = []
    if text.strip().lower() == "none":
        return tags
    for item in text.lower().split(","):
        match = _ITEM.fullmatch(item.strip())
        if match is None:
            raise InputError(
                f"Cannot read {item!r} as a simulated tag. "
                "Write CHIP, CHIP:ID or CHIP*COUNT, with commas between, or none."
            )
        chip, tag_id, count = match[1], match[2], int(match[3] or 1)
        if tag_id and count > 1:
            raise InputError(f"{item!r} gives several tags one id. Leave out the id or the count.")
        if len(tags) + count > MOST_TAGS:
            raise InputError(f"A simulator takes at most {MOST_TAGS:,} tags.")
        tags += [make_tag(chip, id=tag_id, serial=len(tags) + n + 1) for n in range(count)]
    return tags


def save_tags(path: str | os.PathLike[str], tags: Iterable[SimTag]) -> None:
    """Replace the file in one step, so that a killed process leaves the old state or the new."""
    entries = [
        {
            "chip": tag.chip,
            "writes": tag.writes,
            "memories": {name: memory.hex().upper() for name, memory in tag.memories.items()},
        }
        for tag in tags
    ]
    text = json.dumps({"format": FORMAT, "version": VERSION, "tags": entries}, indent=1) + "\n"
    target, draft = Path(os.path.realpath(path)), None
    try:
        if target.exists() and not target.is_file():
            raise OSError(0, "it is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.")
        with os.fdopen(handle, "w", encoding="utf-8") as file:
            file.write(text)
        Path(draft).replace(target)
    except OSError as error:
        if draft is not None:
            with contextlib.suppress(OSError):
                Path(draft).unlink()
        raise StorageError(
            f"Cannot save the simulated tags to {path}: {error.strerror}. Choose another file."
        ) from error


def load_tags(path: str | os.PathLike[str]) -> list[SimTag]:
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise OSError(0, "it is not a regular file")
        if Path(path).stat().st_size > LARGEST_FILE:
            raise OSError(0, f"it is larger than {LARGEST_FILE >> 20} MB")
        content = Path(path).read_bytes()
    except OSError as error:
        raise StorageError(
            f"Cannot read the simulated tags in {path}: {error.strerror}. Check the file's name."
        ) from error
    try:
        document = json.loads(content)
        if document["format"] != FORMAT or document["version"] < 1:
            raise ValueError("another format")
        if document["version"] == VERSION:
            if not isinstance(document["tags"], list) or len(document["tags"]) > MOST_TAGS:
                raise ValueError("no list of tags")
            return [_restore(entry) for entry in document["tags"]]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged, or is not a simulator state file. Move it away or name another."
        ) from error
    raise InputError(
        f"{path} is a simulator state file of version {document['version']}, and this release "
        f"reads version {VERSION}. Upgrade gcc-tag."
    )


def _restore(entry: dict[str, Any]) -> SimTag:
    stored = {name: bytes.fromhex(text) for name, text in entry["memories"].items()}
    # Some chips come with UIDs of more than one size.
    tag = make_tag(entry["chip"], id=stored.get("uid"), serial=0)
    if {n: len(m) for n, m in stored.items()} != {n: len(m) for n, m in tag.memories.items()}:
        raise ValueError("the memories do not suit the chip")
    for name, memory in tag.memories.items():
        memory[:] = stored[name]
    if not isinstance(entry["writes"], int):
        raise TypeError("writes is no number")
    tag.writes = entry["writes"]
    tag.power_off()
    return tag
