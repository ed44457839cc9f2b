import click

from gcc_tag.cli.log_options import LogChoice
from gcc_tag.cli.one_tag import tag_command_options, waiting_for_tag
from gcc_tag.cli.options import ReaderChoice, password_option
from gcc_tag.cli.output import say
from gcc_tag.cli.report import show_reading


@click.command("protect")
@password_option("The password to set, 8 hex digits.", required=True)
@tag_command_options
def protect_command(
    password: bytes,
    tag: str | None,
    timeout: float,
    reader: ReaderChoice,
    log: LogChoice,
    as_json: bool,
) -> None:
    """Make writing to one tag need a password.

    Anyone can still read it, and `unprotect` undoes this. For NTAG21x, Ultralight EV1 and Gen2
    tags that hold a valid location. A forgotten password cannot be reset.
    """
    with waiting_for_tag(reader, log, tag, timeout) as (opened, recorder):
        reading = opened.protect(password, tag=tag, timeout=timeout)
        recorder.change("protect", reading)
        say("Protected: writing now needs the password.")
        show_reading(reading, as_json)
