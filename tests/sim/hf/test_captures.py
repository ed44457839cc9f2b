"""The simulators give the bytes that others logged from real readers and tags."""

import pytest

from gcc_tag_sim import make_tag
from support.hf_host import Pn532Host, SlotHost, frame, in_session, selected, spaced
from support.outside import hf_captures

CHIP_OF_DUMP = {
    "ntag216-factory": "ntag216",
    "ntag213-password-not-ndef": "ntag213",
    "ntag213-compatible-other-vendor": "ntag213-other-vendor",
    "ntag213-https-uri": "ntag213",
    "ultralight-ev1-locked": "ultralight-ev1-11",
}


def runs(name):
    return {int(first): bytes.fromhex(run) for first, run in hf_captures()[name]["runs"].items()}


def fresh_twin(name):
    start = runs(name)[0]
    return make_tag(CHIP_OF_DUMP[name], id=start[:3] + start[4:8])


def loaded(name):
    tag = fresh_twin(name)
    for first, run in runs(name).items():
        tag.set_pages(first, run)
    return tag


def replay(host, name, command=None):
    frames = hf_captures()[name]["frames"]
    sent = [bytes.fromhex(f["host"]) for f in frames if "host" in f] or [frame(command)]
    logged = " ".join(f["reader"] for f in frames if "reader" in f)
    heard = b"".join(map(host.raw, sent))
    assert spaced(heard[6:] if command else heard) == logged


@pytest.mark.parametrize("name", ["pn532-sam-configuration", "pn532-no-tag"])
def test_pn532_without_a_tag(name):
    replay(Pn532Host(), name)


@pytest.mark.parametrize(
    ("name", "chip", "uid"),
    [
        ("pn532-list-classic-1k", "classic-1k", "9EB36E66"),
        ("pn532-list-ultralight", "ultralight", "047BCB51962280"),
    ],
)
def test_pn532_lists_a_tag(name, chip, uid):
    replay(Pn532Host(make_tag(chip, id=uid)), name, "D4 4A 01 00")


def test_pn532_passes_on_the_tag_crc_when_its_check_is_off():
    tag = make_tag("ntag213", id="04087A04042019")
    tag.memory[9] = 0  # this tag's internal byte
    host = selected(tag)
    host.ask("D4 08 63 03 00")
    replay(host, "pn532-thru-read")


@pytest.mark.parametrize("name", ["pn53x-thru-silent-tag", "pn532-error-frame"])
def test_pn532_failures(name):
    replay(selected("ntag213"), name)


def test_acr122u_writes_a_classic_card():
    host = SlotHost("acr122u", make_tag("classic-1k", id="7984348E"))
    for exchange in hf_captures()["acr122u-classic-write"]["exchanges"]:
        assert host.ask(exchange["command"]) == exchange["response"]
    assert host.tag.user[:16] == bytes.fromhex("DEADBEEF") * 4


def test_acr122u_without_a_tag():
    host = SlotHost("acr122u", "ntag213")
    host.sim.clear()
    for exchange in hf_captures()["acr122u-no-tag"]["exchanges"]:
        assert host.ask(exchange["command"]) == exchange["response"]


def test_atrs():
    infineon = make_tag("classic-1k")
    infineon.sak = 0x88
    tags = ["classic-1k", "classic-4k", "ntag215", "ultralight-c", "slix", "desfire-ndef"]
    tags += ["st25dv04k", infineon, "felica"]
    logged = hf_captures()["atrs-common"]["atrs"] + hf_captures()["atrs-odd"]["atrs"]
    assert [spaced(SlotHost("pcsc", tag).atr) for tag in tags] == [e["atr"] for e in logged]


@pytest.mark.parametrize("name", CHIP_OF_DUMP)
def test_type2_size_version_and_check_bytes(name):
    capture, tag = hf_captures()[name], fresh_twin(name)
    assert len(tag.memory) == capture["block_size"] * capture["block_count"]
    assert tag.memory[:10] == runs(name)[0][:10]
    if "get_version" in capture:
        assert selected(tag).thru("60") == "00 " + capture["get_version"]


def test_factory_ntag216():
    host = selected(fresh_twin("ntag216-factory"))
    for first, run in runs("ntag216-factory").items():
        assert host.thru(f"3A {first:02X} {first + len(run) // 4 - 1:02X}") == "00 " + spaced(run)
    assert not any(host.tag.user[8:])


def test_the_password_dump_hides_its_user_pages():
    host = selected(loaded("ntag213-password-not-ndef"))
    start = runs("ntag213-password-not-ndef")[0]
    assert host.exchange("30 02") == "00 " + spaced(start[8:16] + start[:8])
    assert host.exchange("30 04") == "13"


def test_the_locked_dump_refuses_every_user_page():
    host = Pn532Host(loaded("ultralight-ev1-locked"))
    for page in range(3, 16):
        assert host.select()
        assert host.exchange(f"A2 {page:02X} 01 02 03 04") == "13"


def test_factory_classic():
    dump = runs("classic-1k-factory")[0]
    tag = make_tag("classic-1k", id=dump[:4])
    assert tag.memory[:8] == dump[:8]
    assert tag.memory[16 : len(dump)] == dump[16:]


def test_classic_formatted_for_ndef():
    dump = runs("classic-1k-ndef")[0]
    host = selected(make_tag("classic-1k-ndef", id=dump[:4], data=dump[64:112]))
    for block in range(1, 8):
        key = "A0A1A2A3A4A5" if block < 4 else "D3F7D3F7D3F7"
        assert host.exchange(f"60 {block:02X} {key} {host.tag.id}") == "00"
        assert host.exchange(f"30 {block:02X}") == "00 " + spaced(dump[16 * block :][:16])


def test_slix2():
    capture, blocks = hf_captures()["slix2-not-ndef"], runs("slix2-not-ndef")
    tag = make_tag("slix2", id=capture["uid"], data=blocks[0])
    tag.memory[4 * 79 :] = blocks[79]
    host = SlotHost("pcsc", tag, uid_order="msb")
    assert host.ask("FF CA 00 00 00") == capture["uid"] + " 90 00"
    assert host.ask("FF B0 00 00 10") == spaced(blocks[0]) + " 90 00"
    assert host.ask("FF B0 00 4F 04") == spaced(blocks[79]) + " 90 00"
    assert host.ask("FF B0 00 50 04") == "6A 82"
    assert len(tag.user) == 316


def test_type2_selection_and_password_on_the_air():
    tag = make_tag("ultralight-ev1-11", id="04A81D12DE5F80")
    tag.set_pages(18, bytes.fromhex("DAE55796 ABDA0000"))
    host = Pn532Host(tag)
    host.ask("D4 32 01 01")
    host.ask("D4 08 63 02 00 63 03 00")  # no CRC either way
    frames = hf_captures()["type2-select-auth-read"]["frames"]
    for sent, heard in zip(frames[::2], frames[1::2], strict=True):
        host.ask(f"D4 08 63 3D {7 if sent['reader'] == '26' else 0:02X}")  # bits in the last byte
        assert host.thru(sent["reader"]) == "00 " + heard["tag"]


def test_iso15693_inventory_on_the_air():
    sent, heard = hf_captures()["iso15693-inventory"]["frames"]
    sent, heard = bytes.fromhex(sent["reader"]), bytes.fromhex(heard["tag"])
    tag = make_tag("slix", id="E00780983E796083")
    tag.memories["dsfid"][0] = 1
    assert in_session(tag).air(sent[:-2].hex()) == spaced(heard[:-2])
