"""The `gcc-tag` program: finds the command, and turns errors into messages and exit codes."""

from __future__ import annotations

import errno
import gc
import importlib
import io
import os
import sys
from typing import Any

import click

from gcc_tag import errors
from gcc_tag.cli.output import say

SECTIONS = {
    "Codes": ("encode", "decode"),
    "Tags": ("write", "read", "scan", "info", "erase", "protect", "unprotect", "lock"),
    "Fieldwork": ("points", "batch", "audit", "export", "map", "merge"),
    "Set-up": ("readers", "doctor", "sim", "demo", "completion"),
}

_OBJECTS_BETWEEN_COLLECTIONS = 20_000

EXIT_BUG = 1
EXIT_INTERRUPTED = 130
EXIT_CODES: tuple[tuple[type[Exception], int], ...] = (
    (errors.InputError, 2),
    (errors.StorageError, 2),
    (errors.ReaderError, 3),
    (errors.GpsError, 3),
    (errors.NoTagError, 4),
    (errors.NoLocationError, 5),
    (errors.RefusedError, 6),
    (errors.WriteNotConfirmedError, 7),
)


class LazyCommands(click.Group):
    """Imports only the command that runs, which keeps start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in SECTIONS.values() for name in names]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = importlib.import_module(f"gcc_tag.cli.commands.{cmd_name}")
        command: click.Command = getattr(module, f"{cmd_name}_command")
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in SECTIONS.items():
            commands = ((name, self.get_command(ctx, name)) for name in names)
            rows = [(name.ljust(10), c.get_short_help_str(66)) for name, c in commands if c]
            with formatter.section(title):
                formatter.write_dl(rows)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except errors.GccTagError as error:
            say(f"Error: {error}")
            ctx.exit(next((code for kind, code in EXIT_CODES if isinstance(error, kind)), EXIT_BUG))
        except (KeyboardInterrupt, click.Abort):
            say("Interrupted.")
            ctx.exit(EXIT_INTERRUPTED)
        except BrokenPipeError:
            # As with `| head`: whoever reads has enough. Python would fail again when it flushes.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
            say("Error: the disk is full. Free some space and run the command again.")
            ctx.exit(2)


@click.group(cls=LazyCommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="gcc-tag", prog_name="gcc-tag")
def cli() -> None:
    """Put a place on an RFID tag and read it back.

    No reader at hand? Try `gcc-tag demo`, or add `-r sim:pn532` to a command.
    """


def main() -> None:
    # At Python's own pace, the collector walks a large site's records again and again in vain.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        # A console that cannot show a degree sign must not end the program.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    cli(prog_name="gcc-tag", windows_expand_args=False)
