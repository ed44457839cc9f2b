"""A driver in a package of its own: the one in docs/architecture.md."""

import re

import pytest

import gcc_tag
from gcc_tag import plugins
from support.cli import run
from support.outside import PROJECT
from support.places import BOSTON, BOSTON_CODE


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(name, target):
        info = tmp_path / f"acme_{name}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: acme-{name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[gcc_tag.readers]\n{name} = {target}\n")
        monkeypatch.syspath_prepend(tmp_path)

    monkeypatch.setattr(plugins, "_loaded", {})
    manual = (PROJECT / "docs" / "architecture.md").read_text(encoding="utf-8")
    (tmp_path / "acme_reader.py").write_text(re.search(r"```python\n(.*?)```", manual, re.S)[1])
    return install


def test_it_loads_through_the_entry_point_and_gets_every_layout(install):
    install("acme", "acme_reader:open_driver")
    with gcc_tag.open_reader("acme") as reader:
        assert reader.read().status == "blank"
        reader.write(BOSTON)
        assert (reader.read().code, reader.read().chip) == (BOSTON_CODE, "Higgs-4")
    assert run("write", "1,2", "-r", "acme", "--json").objects[0]["latitude"] == 1


@pytest.mark.parametrize(
    ("name", "target", "match"),
    [
        ("pn532", "acme_reader:open_driver", "Several packages"),
        ("acme", "gone:f", "cannot be loaded"),
    ],
)
def test_a_clash_or_a_broken_package_is_reported(install, name, target, match):
    install(name, target)
    with pytest.raises(gcc_tag.ReaderError, match=match):
        gcc_tag.open_reader(f"{name}:port")


@pytest.mark.parametrize(
    ("address", "match"),
    [
        ("acr122", "no reader family 'acr122'.*pcsc"),
        ("/dev/ttyUSB0", "names a port but no family"),
        ("COM3", "names a port but no family"),
        ("pn532", "Name the port"),
        ("sim", "Choose: pn532"),
        ("sim:pn532?tags=ntag999", "no simulated chip"),
        ("sim:pn532?inject=melt:1", "as a fault"),
        ("replay", "Name the trace"),
    ],
)
def test_a_wrong_address_is_explained(address, match):
    with pytest.raises(gcc_tag.InputError, match=match):
        gcc_tag.open_reader(address)
