"""Results go to stdout, everything else to stderr, and both at once."""

from collections.abc import Mapping
from typing import Any

import click


def plain(text: str) -> str:
    """Make control characters visible, so that text from a tag or file cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(
        character
        if character.isprintable() or character in "\u00a0\u202f\u3000"
        else character.encode("unicode_escape").decode()
        for character in text
    )


def say(text: str) -> None:
    click.echo(_plain_lines(text), err=True)


def result(text: str) -> None:
    click.echo(_plain_lines(text))


def emit(record: Mapping[str, Any]) -> None:
    """Print one line of JSON. JSON has no infinity, so that becomes the string "Infinity"."""
    import json

    click.echo(json.dumps(_finite(record), allow_nan=False))


def _plain_lines(text: str) -> str:
    return "\n".join(plain(line) for line in text.split("\n"))


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return "Infinity" if value == float("inf") else value
