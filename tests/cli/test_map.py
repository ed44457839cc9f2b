from pathlib import Path

import pytest

from gcc_tag.code import Location
from support.cli import run
from support.site_log import SiteLog

PLAN = "name,lat,lon\nGate,47,8\nWell,47.5,8\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, private_environment):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GCC_TAG_LOG", "site.db")
    site = SiteLog(simulated=True)
    site.write("04A1", Location(47, 8), "Gate")
    site.write("04A2", Location(None, None, 12), "Floor 4")
    site.save(tmp_path / "site.db")
    Path("plan.csv").write_text(PLAN)


def page(name="map.html"):
    return Path(name).read_text(encoding="utf-8")


def test_a_map_of_the_log():
    outcome = run("map")
    assert (outcome.exit_code, outcome.stdout) == (0, "")
    assert outcome.stderr.splitlines() == [
        "In the list but not on the map, for want of a latitude or longitude: Floor 4.",
        "Mapped 1 place (simulated) in map.html.",
    ]
    assert "<h1>Tags in site.db</h1>" in page()
    assert "OpenStreetMap contributors" in page()


@pytest.mark.parametrize("arguments", ["a.html --audit plan.csv", "plan.csv -o a.html"])
def test_a_map_of_an_audit_exits_0_whatever_it_finds(arguments):
    outcome = run("map", *arguments.split())
    assert outcome.exit_code == 0
    assert "1 never written, 1 confirmed" in outcome.stderr
    assert "<h1>Audit of plan.csv</h1>" in page("a.html")
    assert Path("plan.csv").read_text() == PLAN


def test_title_and_tiles():
    text = run("map", "-", "--title", "North field", "--tiles", "none").stdout
    assert "<h1>North field</h1>" in text
    assert "tile.openstreetmap.org" not in text
    tiles = "https://tiles.example/{z}/{x}/{y}.png"
    text = run("map", "-", "--tiles", tiles, "--attribution", "Our survey").stdout
    assert tiles in text
    assert "Our survey" in text


def test_open_hands_the_file_to_the_browser(mocker, tmp_path):
    browser = mocker.patch("webbrowser.open", return_value=False)
    assert "Open the file yourself" in run("map", "--open").stderr
    browser.assert_called_once_with((tmp_path / "map.html").resolve().as_uri())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-o plan.csv", "must end in .html"),
        ("-o site.db", "must end in .html"),
        ("out.png", "end it in .html"),
        ("a.html -o b.html", "Two output files"),
        ("absent/a.html", "Create its folder"),
        ("--tiles osm", "not a tile address"),
        ("--attribution Us", "--tiles"),
        ("--lat y --lon x", "--audit FILE"),
        ("- --open", "needs a file"),
        ("--log typo.db", "no log"),
    ],
)
def test_mistakes_change_no_file(arguments, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = run("map", *arguments.split())
    assert outcome.exit_code == 2
    assert cause in outcome.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
