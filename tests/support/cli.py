"""Running the command line in process."""

import json
from dataclasses import dataclass

from click.testing import CliRunner

from gcc_tag.cli.main import cli


@dataclass
class Outcome:
    exit_code: int
    stdout: str
    stderr: str

    @property
    def objects(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return [json.loads(line, parse_constant=refuse) for line in self.stdout.splitlines()]


def run(*arguments, input=None, env=None):
    """An exception that the program does not handle fails the test."""
    result = CliRunner().invoke(
        cli, [str(argument) for argument in arguments], input=input, env=env, catch_exceptions=False
    )
    return Outcome(result.exit_code, result.stdout, result.stderr)
