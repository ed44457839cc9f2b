"""State files and tag lists."""

import json

import pytest

from gcc_tag.errors import InputError, StorageError
from gcc_tag_sim import CHIPS, make_tag
from gcc_tag_sim.state import load_tags, parse_tags, save_tags
from support.hf_host import selected
from support.outside import PROJECT

VERSION_1 = PROJECT / "tests" / "fixtures" / "sim-state-v1.json"
BOSTON = bytes.fromhex("01 42296EEF C28E1EDD 41200000 47 2EEB")


def facts(tag):
    return tag.chip, tag.id, tag.epc, tag.user, tag.system, tag.writes


def test_every_chip_survives_a_file(tmp_path):
    tags = [make_tag(chip) for chip in CHIPS] + [make_tag("classic-1k", id="04010203040506")]
    for tag in tags:
        tag.writes = 3
        if len(tag.user) >= 4:
            tag.load(b"here")
            tag.lock()
    save_tags(tmp_path / "new" / "state.json", tags)
    assert list(map(facts, load_tags(tmp_path / "new" / "state.json"))) == list(map(facts, tags))
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["state.json"]


def test_version_1_opens():
    tags = load_tags(VERSION_1)
    assert [tag.chip for tag in tags] == ["ntag213", "classic-1k", "slix", "ntag424", "higgs-3"]
    assert all(tag.user[:16] == BOSTON for tag in tags)
    assert tags[0].id == "04A1B2C3D4E5F6"
    host = selected(tags[0])
    assert host.exchange("A2 04 00 00 00 00") == "13"
    assert host.select()
    assert host.thru("1B 01 02 03 04") == "00 00 00"


def changed(**changes):
    return json.dumps(json.loads(VERSION_1.read_text()) | changes)


@pytest.mark.parametrize(
    "content",
    [
        lambda: "",
        lambda: "[]",
        lambda: "[" * 100_000,
        lambda: VERSION_1.read_text()[:300],
        lambda: changed(format="other"),
        lambda: changed(version="1"),
        lambda: changed(tags={}),
        lambda: changed(tags=[{"chip": "ntag213", "writes": 0, "memories": {"pages": "00"}}]),
        lambda: VERSION_1.read_text().replace("ntag213", "ntag215"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, content):
    (tmp_path / "state.json").write_text(content())
    with pytest.raises(InputError, match="damaged"):
        load_tags(tmp_path / "state.json")


def test_a_newer_file_is_refused_by_name(tmp_path):
    (tmp_path / "state.json").write_text(changed(version=2, tags="anything"))
    with pytest.raises(InputError, match=r"version 2.*Upgrade"):
        load_tags(tmp_path / "state.json")


def test_unusable_paths(tmp_path):
    for attempt in (lambda: load_tags(tmp_path / "absent"), lambda: save_tags(tmp_path, [])):
        with pytest.raises(StorageError, match="Cannot"):
            attempt()


def test_a_failed_save_keeps_the_old_state(tmp_path, mocker):
    path = tmp_path / "state.json"
    save_tags(path, parse_tags("ntag213"))
    mocker.patch("pathlib.Path.replace", side_effect=OSError(28, "No space left on device"))
    with pytest.raises(StorageError, match="No space"):
        save_tags(path, [])
    assert (len(load_tags(path)), list(tmp_path.iterdir())) == (1, [path])


def test_a_tag_list():
    text = "ntag213, NTAG215:04A1B2C3D4E5F6,higgs-3*200"
    tags = parse_tags(text)
    assert [tag.chip for tag in tags] == ["ntag213", "ntag215"] + ["higgs-3"] * 200
    assert tags[1].id == "04A1B2C3D4E5F6"
    assert len({tag.id for tag in tags}) == 202
    assert [tag.id for tag in parse_tags(text)] == [tag.id for tag in tags]
    assert parse_tags("none") == []


@pytest.mark.parametrize(
    "text",
    ["", "ntag213,", "ntag213*x", "ntag213*0", "ntag213*99999999", "ntag213:04A1B2C3D4E5F6*2", "x"],
)
def test_a_bad_tag_list(text):
    with pytest.raises(InputError):
        parse_tags(text)
