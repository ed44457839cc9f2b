import click

from gcc_tag.cli.log_options import LogChoice
from gcc_tag.cli.one_tag import tag_command_options, waiting_for_tag
from gcc_tag.cli.options import ReaderChoice, password_option
from gcc_tag.cli.report import show_reading
from gcc_tag.errors import NoLocationError


@click.command("read")
@password_option("Needed only for a tag that is protected against reading.")
@tag_command_options
def read_command(
    password: bytes | None,
    tag: str | None,
    timeout: float,
    reader: ReaderChoice,
    log: LogChoice,
    as_json: bool,
) -> None:
    """Read the position on one tag."""
    with waiting_for_tag(reader, log, tag, timeout) as (opened, recorder):
        reading = opened.read(tag=tag, password=password, timeout=timeout)
        recorder.reading(reading)
        show_reading(reading, as_json)
        if reading.status != "ok":
            raise NoLocationError(reading.detail)
