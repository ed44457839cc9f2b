"""Showing what `readers` and `doctor` found."""

from dataclasses import asdict

from gcc_tag.cli.output import emit, result, say
from gcc_tag_drivers.diagnosis import Finding


def show_finding(finding: Finding, as_json: bool) -> None:
    if as_json:
        emit(asdict(finding))
        return
    result(f"{'ok' if finding.ok else 'PROBLEM':<9}{finding.subject}: {finding.text}")
    if finding.reader:
        result(f'{"":<9}Use -r "{finding.reader}"')


def say_rate(baud: int) -> None:
    say(f"Asking for a version at {baud} baud...")
