"""The manual's examples run, its links lead somewhere, and its lists match the product."""

import ast
import dataclasses
import inspect
import re
import shlex
import subprocess
import sys

import click
import pytest

import gcc_tag
import gcc_tag.driver
import gcc_tag_sim
from gcc_tag.cli.main import cli
from support.cli import run
from support.outside import PROJECT

PAGES = {
    path.relative_to(PROJECT).as_posix(): path.read_text(encoding="utf-8")
    for path in (
        PROJECT / "README.md",
        PROJECT / "hil/README.md",
        *sorted(PROJECT.glob("docs/*.md")),
    )
}
NEED_NO_READER = ("encode", "decode", "points", "audit", "export", "map", "merge")
FILES = {"csv": "site.csv", "nmea": "here.nmea"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.S | re.M)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")])
def test_commands_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, name in FILES.items():
        for content in blocks(page, language):
            (tmp_path / name).write_text(content, encoding="utf-8")
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        command, *shown = example.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        expected = re.search(r"# exit (\d+)", command)
        assert program == "gcc-tag"
        # An example must never reach a device of whoever runs the tests.
        assert re.search(r'-r "?(sim|replay):', command) or arguments[0] in NEED_NO_READER
        assert "--gps nmea:" not in command and "--gps gpsd" not in command
        outcome = run(*arguments)
        assert outcome.exit_code == (int(expected[1]) if expected else 0), (command, outcome)
        assert set(shown) <= set(outcome.stdout.splitlines()), command


@pytest.mark.parametrize(
    ("page", "number"), [(page, n) for page in PAGES for n in range(len(blocks(page, "python")))]
)
def test_python_examples_run(page, number, tmp_path):
    source = blocks(page, "python")[number]
    (tmp_path / "test_example.py").write_text(source, encoding="utf-8")
    runner = ["-m", "pytest", "-q"] if "def test_" in source else []
    subprocess.run([sys.executable, *runner, "test_example.py"], cwd=tmp_path, check=True)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = ((PROJECT / page).parent / target if target else PROJECT / page).resolve()
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if f"({page})" not in PAGES["README.md"]] == ["README.md"]


def test_every_command_and_option_is_in_the_manual():
    manual, context = " ".join(PAGES.values()), click.Context(cli)
    for name in cli.list_commands(context):
        assert f"`{name}" in PAGES["docs/command-line.md"]
        flags = {flag for option in cli.get_command(context, name).params for flag in option.opts}
        missing = [
            flag for flag in flags if flag[:2] == "--" and not re.search(rf"{flag}\b", manual)
        ]
        assert missing == [], name


def test_the_public_api_is_exactly_what_the_manual_lists():
    page = PAGES["docs/python-api.md"]
    rows = re.findall(r"^\| (`.*?) \|", page, re.M)
    listed = {name for row in rows for name in re.findall(r"`(\w+)[(`]", row)}
    methods = {name for name in vars(gcc_tag.Reader) if not name.startswith("_")}
    assert listed | {"open_reader", "Reader"} == set(gcc_tag.__all__) | methods
    for result in (gcc_tag.WriteResult, gcc_tag.TagInfo, gcc_tag.MemoryRow):
        assert all(f"`{field.name}`" in page for field in dataclasses.fields(result))
    for module, name in ((gcc_tag.driver, "architecture"), (gcc_tag_sim, "simulators")):
        assert all(f"`{item}" in PAGES[f"docs/{name}.md"] for item in module.__all__)


def test_the_manual_gives_the_true_parameters():
    signatures = re.findall(r"`(\w+)(\(.*?\))`", PAGES["docs/python-api.md"])
    assert len(signatures) > 15
    for name, parameters in signatures:
        function = getattr(gcc_tag.Reader, name, None)
        if function is None or "header" in parameters:
            function = getattr(gcc_tag, name, None)
        if function is not None:
            arguments = ast.parse(f"def f{parameters}: ...").body[0].args
            listed = {argument.arg for argument in arguments.args + arguments.kwonlyargs}
            assert listed == set(inspect.signature(function).parameters) - {
                "self",
                "tag",
                "timeout",
            }
