import click

from gcc_tag.cli.log_options import LogChoice
from gcc_tag.cli.one_tag import tag_command_options, waiting_for_tag
from gcc_tag.cli.options import ReaderChoice, password_option
from gcc_tag.cli.output import say
from gcc_tag.cli.report import show_reading


@click.command("unprotect")
@password_option("The tag's password, 8 hex digits.", required=True)
@tag_command_options
def unprotect_command(
    password: bytes,
    tag: str | None,
    timeout: float,
    reader: ReaderChoice,
    log: LogChoice,
    as_json: bool,
) -> None:
    """Remove the password that `protect` set."""
    with waiting_for_tag(reader, log, tag, timeout) as (opened, recorder):
        reading = opened.unprotect(password, tag=tag, timeout=timeout)
        recorder.change("unprotect", reading)
        say("The password is removed.")
        show_reading(reading, as_json)
