import ndef
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcc_tag.layouts.detect import detect
from gcc_tag.layouts.marks import seal
from gcc_tag.layouts.memory import Container, Dialect
from support.memory import BLANKS, NTAG213_TLVS, Memory
from support.outside import hf_captures
from support.places import BOSTON_CODE, BOSTON_RAW, SYDNEY_RAW, VECTORS

CODE_RECORD = ndef.Record("application/x-gcc", "", BOSTON_RAW)


def found(data, dialect=None, **memory):
    return detect(Memory(data, **memory), dialect or Dialect())


def on_gen2(data):
    return found(data, unit=2, container=Container.NONE, size=max(len(data), 16))


def in_tlv(*records):
    message = b"".join(ndef.message_encoder(records))
    length = (
        bytes([len(message)]) if len(message) < 255 else b"\xff" + len(message).to_bytes(2, "big")
    )
    return b"\x03" + length + message


@pytest.mark.parametrize("name", BLANKS)
def test_factory_content_is_blank(name):
    assert detect(BLANKS[name], Dialect()).status == "blank"


def test_a_factory_ntag213_is_blank_even_over_an_old_code():
    assert found(bytes.fromhex("0103A00C340300FE") + BOSTON_RAW[8:]).status == "blank"


@pytest.mark.parametrize("raw", [raw for _, raw in VECTORS])
def test_raw_is_checked_and_bare_is_not(raw):
    for read in (found, on_gen2):
        assert (read(raw).code, read(raw).layout, read(raw).checked) == (raw[:13], "raw", True)
        bare = read(raw[:13])
        assert (bare.code, bare.layout, bare.checked) == (raw[:13], "bare", False)


@pytest.mark.parametrize("after", [b"\xff\xff\xff", b"old", b"\x46\x2e\xeb"])
def test_an_ordinary_place_needs_no_padding(after):
    assert found(BOSTON_CODE + after).code == BOSTON_CODE


def test_no_flipped_bit_gives_another_place():
    for bit in range(128):
        content = found((int.from_bytes(BOSTON_RAW, "big") ^ 1 << bit).to_bytes(16, "big"))
        in_marker = 16 <= bit < 24
        assert (content.status, content.code) == (
            ("ok", BOSTON_CODE) if in_marker else ("damaged", None)
        )


def test_a_marker_without_room_for_its_crc_is_damaged():
    assert found(BOSTON_RAW[:14], unit=2, container=Container.NONE, size=14).status == "damaged"


@pytest.mark.parametrize(
    "data",
    [
        bytes(range(1, 17)),
        b"\x01Hello, world!!",
        b"\x01123456789012",
        b"\x01567856785678",
        b"\x01ASSET-000123",
        b"\x01" * 16,
        b"\x01" + b"\xff" * 15,
        bytes.fromhex("01 00000001 00000002 00000003"),
        NTAG213_TLVS + b"\x99" * 8,
    ],
)
def test_other_data_that_begins_with_the_header_is_foreign(data):
    assert found(data).status == on_gen2(data).status == "foreign"


def test_no_published_dump_reads_as_a_location():
    statuses = {}
    for name, dump in hf_captures().items():
        if dump["kind"] != "memory":
            continue
        unit, type5 = dump["block_size"], "uid" in dump
        start = bytes.fromhex(dump["runs"]["0"])
        container = Container.CC_AND_TLV if type5 else Container.TLV
        user = start if type5 else start[4 * unit : 7 * unit if unit == 16 else None]
        statuses[name] = found(user, unit=unit, container=container).status
    assert statuses == {
        "ntag216-factory": "blank",
        "ntag213-password-not-ndef": "foreign",
        "ntag213-compatible-other-vendor": "foreign",
        "ntag213-https-uri": "foreign",
        "ultralight-ev1-locked": "blank",  # its user pages are not in the dump
        "classic-1k-factory": "blank",
        "classic-1k-ndef": "foreign",
        "slix2-not-ndef": "foreign",
    }


@pytest.mark.parametrize("header", [0x00, 0x02, 0x03, 0xE1, 0xFE])
def test_another_header_is_named_and_can_be_asked_for(header):
    code = bytes([header]) + BOSTON_CODE[1:]
    assert f"--header {header:02X}" in found(seal(code)).detail
    assert found(seal(code)).location is None
    assert found(seal(code), Dialect(header)).code == code


@pytest.mark.parametrize("prefix", [b"", bytes.fromhex("0103F00C38"), b"\x00\x00", b"\xfd\x02ab"])
@pytest.mark.parametrize("first", [[], [ndef.UriRecord("https://example.org/" + "x" * 250)]])
def test_the_code_record_is_found_behind_other_tlvs_and_records(prefix, first):
    content = found(prefix + in_tlv(*first, CODE_RECORD), size=504)
    assert (content.code, content.layout, content.checked) == (BOSTON_CODE, "ndef", True)


def test_bytes_that_a_control_tlv_reserves_are_skipped():
    # Two bytes at 2 * 16 + 0 from page 0, which is byte 16 of user memory.
    data = bytes.fromhex("0203200204") + in_tlv(CODE_RECORD)
    assert found(data[:16] + b"??" + data[16:]).code == BOSTON_CODE


@pytest.mark.parametrize(
    "uri", ["geo:47.25,-122.5", "https://www.openstreetmap.org/?mlat=47.25&mlon=-122.5#map=3/1/2"]
)
def test_a_link_from_a_phone_reads_as_uri(uri):
    content = found(in_tlv(ndef.UriRecord(uri)) + b"\xfe")
    assert (content.layout, content.checked) == ("uri", False)
    assert content.code == bytes.fromhex("01 423D0000 C2F50000 7FC00000")


@pytest.mark.parametrize(
    ("records", "status"),
    [
        ([ndef.TextRecord("47.25,-122.5")], "foreign"),
        ([ndef.UriRecord("https://example.org/?q=47.25,-122.5")], "foreign"),
        ([ndef.UriRecord("geo:1,2"), ndef.UriRecord("geo:3,4")], "foreign"),
        ([ndef.Record()], "blank"),
        ([CODE_RECORD, ndef.Record("application/x-gcc", "", SYDNEY_RAW)], "damaged"),
        (
            [
                ndef.UriRecord("geo:1,2"),
                ndef.Record("application/x-gcc", "", BOSTON_RAW[:15] + b"!"),
            ],
            "damaged",
        ),
    ],
)
def test_messages_without_one_sound_place(records, status):
    assert found(in_tlv(*records)).status == status


def test_our_message_cut_down_to_its_link_is_damaged():
    data = bytearray(in_tlv(ndef.UriRecord("geo:1,2"), CODE_RECORD))
    data[1], data[2] = 12, 0xD1
    assert found(data).status == "damaged"


tlv_like = st.lists(
    st.sampled_from(
        [b"\x00", b"\x03", b"\x01\x03", b"\x02\x03", b"\xff", b"\xd1\x01", b"U", b"\xe1\x40"]
    )
    | st.binary(max_size=4)
).map(b"".join)


@given(tlv_like, st.sampled_from(list(Container)), st.sampled_from([0, 3, 14, 48, 144]))
def test_any_bytes_get_a_status_and_no_check(data, container, size):
    content = found(data[:size], container=container, size=size)
    assert (content.status == "ok") == (content.location is not None)
    assert not content.checked


@given(st.integers(0, 70), st.binary(min_size=1, max_size=2))
def test_a_damaged_message_never_gives_another_place(offset, damage):
    data = bytearray(in_tlv(ndef.UriRecord("geo:42.3583336,-71.0602798"), CODE_RECORD) + b"\xfe")
    data[offset : offset + len(damage)] = damage
    assert found(data).code in (None, BOSTON_CODE)
