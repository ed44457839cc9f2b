import sys

import click

from gcc_tag.cli.log_options import LogChoice
from gcc_tag.cli.one_tag import tag_command_options, waiting_for_tag
from gcc_tag.cli.options import ReaderChoice, password_option
from gcc_tag.cli.output import say
from gcc_tag.cli.report import aligned, reading_lines, show_reading
from gcc_tag.errors import InputError, NoLocationError
from gcc_tag.reading import Reading


@click.command("lock")
@click.option("--forever", is_flag=True, help="Lock without asking.")
@password_option("The tag's write password, if it has one.")
@tag_command_options
def lock_command(
    forever: bool,
    password: bytes | None,
    tag: str | None,
    timeout: float,
    reader: ReaderChoice,
    log: LogChoice,
    as_json: bool,
) -> None:
    """Make one tag read-only for ever.

    This cannot be undone; `protect` can. For Type 2 and Gen2 tags that hold a valid location.
    """
    if not forever and not sys.stdin.isatty():
        raise InputError("Locking cannot be undone. If you mean it, pass --forever.")
    with waiting_for_tag(reader, log, tag, timeout) as (opened, recorder):
        if not forever:
            tag = _confirmed_tag(opened.read(tag=tag, password=password, timeout=timeout))
        reading = opened.lock_forever(tag=tag, password=password, timeout=timeout)
        recorder.change("lock", reading)
        say("Locked for ever.")
        show_reading(reading, as_json)


def _confirmed_tag(reading: Reading) -> str | None:
    """Show the tag and ask. Only that tag is locked, whatever lies on the reader by then."""
    if reading.status != "ok":
        raise NoLocationError(
            f"The tag holds no valid location, so it stays open. {reading.detail}"
        )
    say(aligned(reading_lines(reading)))
    say("Locking cannot be undone. For protection that can, use `gcc-tag protect`.")
    if click.prompt("Type LOCK to go on", default="", show_default=False, err=True) != "LOCK":
        raise InputError("Not confirmed, so nothing was locked.")
    return reading.tag
