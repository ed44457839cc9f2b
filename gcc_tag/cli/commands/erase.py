import click

from gcc_tag.cli.log_options import LogChoice
from gcc_tag.cli.one_tag import tag_command_options, waiting_for_tag
from gcc_tag.cli.options import ReaderChoice, password_option
from gcc_tag.cli.output import say
from gcc_tag.cli.report import show_reading


@click.command("erase")
@password_option("The tag's write password, 8 hex digits.")
@tag_command_options
def erase_command(
    password: bytes | None,
    tag: str | None,
    timeout: float,
    reader: ReaderChoice,
    log: LogChoice,
    as_json: bool,
) -> None:
    """Clear one tag's user memory, whatever it holds."""
    with waiting_for_tag(reader, log, tag, timeout) as (opened, recorder):
        reading = opened.erase(tag=tag, password=password, timeout=timeout)
        recorder.change("erase", reading)
        say("Erased and verified.")
        show_reading(reading, as_json)
