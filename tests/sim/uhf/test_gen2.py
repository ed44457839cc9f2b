"""Chip behaviour, seen through an M100. Codes: A0, B0 or C0 plus the tag's own error code."""

import pytest

from gcc_tag.errors import InputError
from gcc_tag_sim import make_tag

DONE = b"\0"
PASSWORD = "1234ABCD"
# chip: maker, chip number, user bits, factory PC; from the datasheets
CHIPS = {
    "higgs-3": (3, 0x412, 512, 0x3000),
    "higgs-4": (3, 0x414, 128, 0x3000),
    "higgs-9": (3, 0x821, 688, 0x3000),
    "monza-4qt": (1, 0x105, 512, 0x3400),
    "monza-4e": (1, 0x10C, 128, 0x3400),
    "monza-4d": (1, 0x100, 32, 0x3400),
    "monza-r6": (1, 0x160, 0, 0x3000),
    "m730": (1, 0x191, 0, 0x3000),
    "m750": (1, 0x190, 32, 0x3400),
    "m780": (1, 0x1C0, 128, 0x3400),
    "m781": (1, 0x1C1, 512, 0x3400),
    "ucode-7xm": (6, 0xD12, 1024, 0x3000),
    "ucode-8": (6, 0x894, 0, 0x3000),
    "ucode-g2xm": (6, 0x003, 512, 0x3000),
    "ucode-g2im": (6, 0x80A, 512, 0x3000),
    "gen2-7-words": (0x1FF, 0x001, 112, 0x3000),
}


@pytest.fixture
def bench(connect):
    def with_one(chip, **fields):
        tag = make_tag(chip, **fields)
        return connect("m100", [tag]), tag

    return with_one


@pytest.mark.parametrize("chip", CHIPS)
def test_identity_and_size(bench, chip):
    host, tag = bench(chip)
    maker, number, bits, pc = CHIPS[chip]
    tid = int.from_bytes(host.read(2, 0, 2), "big")
    assert (tid >> 24, tid >> 12 & 0x1FF, tid & 0xFFF) == (0xE2, maker, number)
    assert host.read(2, 0, len(tag.id) // 4).hex().upper() == tag.id
    assert host.read(1, 1, 7) == pc.to_bytes(2, "big") + bytes.fromhex(tag.epc)
    assert not bits or host.read(3, 0, bits // 16) == bytes(bits // 8)
    assert host.read(3, 0, bits // 16 + 1) == 0xA3
    assert host.write(2, 0, "0000") == 0xB4
    other = make_tag(chip)
    assert other.id != tag.id and other.epc != tag.epc


def test_short_tids(bench):
    assert bench("ucode-g2xm")[0].read(2, 0, 6) == 0xA3
    host, tag = bench("higgs-4", id="E2003414")
    assert (tag.id, host.read(2, 0, 3)) == ("E2003414", 0xA3)


@pytest.mark.parametrize("fields", [{"id": "E200"}, {"id": "E2" * 14}, {"epc": "01"}])
def test_impossible_identities_are_refused(fields):
    with pytest.raises(InputError, match="even number of bytes"):
        make_tag("monza-r6", **fields)


def test_words_before_an_overrun_stay_written(bench):
    host, tag = bench("monza-4d")
    assert host.write(3, 0, "111122223333") == 0xB3
    assert (tag.user.hex(), tag.writes) == ("11112222", 2)


@pytest.mark.parametrize(("junk", "torn"), [(None, "0000"), ("new", "2222"), (b"\xee", "eeee")])
def test_a_tag_that_leaves_keeps_the_words_so_far(bench, junk, torn):
    host, tag = bench("higgs-4")
    host.sim.faults.leave_at_write(2, junk)
    assert host.write(3, 0, "111122223333") == 0x10
    assert tag.user[:6].hex() == f"1111{torn}0000"
    assert host.sim.tags == []


def test_a_swap_does_not_carry_the_write_over(bench):
    host, tag = bench("higgs-4")
    other = make_tag("higgs-4", epc=tag.epc)
    host.sim.faults.swap_after_write(1, other)
    assert host.write(3, 0, "11112222") == 0x10
    assert (tag.user[:4].hex(), other.writes) == ("11110000", 0)


def test_a_failed_write_may_have_landed(bench):
    host, _ = bench("higgs-4")
    host.sim.faults.fail_write(1)
    assert host.write(3, 0, "1111") == 0x10
    assert host.read(3, 0, 1) == b"\x11\x11"


@pytest.mark.parametrize(
    ("chip", "first_word", "pc"),
    [("higgs-3", "0142", "3400"), ("higgs-3", "E0FF", "3000"), ("ucode-7xm", "0142", "3000")],
)
def test_umi_and_crc_follow_the_content(bench, chip, first_word, pc):
    host, tag = bench(chip, epc="30751FEB705C5904E3D50D70")
    system = tag.system
    host.write(3, 0, first_word)
    assert host.read(1, 1, 1).hex() == pc
    assert (host.read(1, 0, 1).hex() == "3a76") == (pc == "3400")
    assert tag.system == system


@pytest.mark.parametrize("words", [0, 1, 4, 8, 31])
def test_any_epc_length(bench, words):
    host, _ = bench("m780", epc="AB7E" * words)
    _, notice = host.ask(0x22)
    assert (notice[1] >> 3, notice[3:-2]) == (words, b"\xab\x7e" * words)


def test_a_long_epc_takes_user_memory_of_a_higgs_3(bench):
    host, tag = bench("higgs-3", epc="AA" * 60)
    assert (len(tag.user), host.read(3, 8, 1)) == (16, 0xA3)


def test_writing_the_pc_changes_the_epc_length(bench):
    host, tag = bench("monza-r6", epc="0123456789ABCDEF")
    assert host.write(1, 1, "1000") == DONE
    assert tag.epc == "01234567"
    assert host.write(1, 1, "3800") == 0xB3


def test_an_xpc_word_follows_the_pc(bench):
    host, tag = bench("monza-4d", epc="01234567")
    tag.xpc = b"\x00\x80"
    assert host.ask(0x22)[1][1:-2].hex() == "1e00" + "0080" + "01234567"


def test_a_lock_protects_nothing_without_a_password(bench):
    host, _ = bench("higgs-3")
    assert host.lock("000802") == DONE
    assert host.write(3, 0, "1111") == DONE
    assert host.write(0, 2, PASSWORD) == DONE
    assert host.write(3, 0, "2222") == 0xB4
    assert host.read(0, 2, 2).hex().upper() == PASSWORD  # the password is not locked yet


def test_passwords(bench):
    host, tag = bench("higgs-3")
    assert host.read(3, 0, 1, PASSWORD) == 0x16  # a new tag has no use for it
    tag.protect(bytes.fromhex(PASSWORD))
    assert host.read(3, 0, 1) == bytes(2)
    assert (host.read(0, 0, 2), host.read(0, 2, 2)) == (bytes(4), 0xA4)
    assert host.write(3, 0, "1111") == 0xB4
    assert host.write(3, 0, "1111", "00000001") == 0x16
    assert host.lock("000800") == 0x13  # an open tag ignores Lock
    assert host.write(3, 0, "1111", PASSWORD) == DONE
    assert host.lock("000800", PASSWORD) == DONE
    assert host.write(3, 0, "2222") == DONE


def test_a_cut_can_leave_half_a_password(bench):
    host, tag = bench("higgs-3")
    host.sim.faults.leave_at_write(2)
    host.write(0, 2, PASSWORD)
    assert tag.access_password.hex() == "12340000"


def test_permalock_is_for_ever_and_a_refused_lock_changes_nothing(bench):
    host, tag = bench("higgs-3")
    assert host.lock("000C03") == DONE
    assert host.write(3, 0, "1111") == 0xB4
    assert host.lock("000C03") == DONE
    assert host.lock("020C80") == 0xC4
    assert tag.locks == {"kill": 0, "access": 0, "epc": 0, "tid": 3, "user": 3}


def test_a_bank_open_for_ever_cannot_be_locked(bench):
    host, _ = bench("higgs-3")
    assert (host.lock("000C01"), host.lock("000802")) == (DONE, 0xC4)


@pytest.mark.parametrize("chip", ["m730", "m750", "m780", "m781"])
def test_the_m700_series_has_one_password(bench, chip):
    host, tag = bench(chip)
    host.write(0, 2, PASSWORD)
    assert tag.kill_password.hex().upper() == PASSWORD
    assert host.lock("020080", PASSWORD) == 0xC1
    assert host.lock("0A0280", PASSWORD) == DONE
    assert host.read(0, 0, 2) == 0xA4


def test_monza_r6_has_no_passwords(bench):
    host, tag = bench("monza-r6")
    assert (host.read(0, 2, 2), host.write(0, 2, PASSWORD)) == (0xA4, 0xB4)
    with pytest.raises(InputError, match="no write password"):
        tag.protect(bytes.fromhex(PASSWORD))
    assert host.lock("000802") == 0xC3
    assert host.lock("0FFFFF") == DONE


def test_a_weak_tag_is_seen_before_it_can_be_read_or_written(bench):
    host, tag = bench("higgs-3")
    tag.min_inventory_dbm, tag.min_read_dbm, tag.min_write_dbm = 15, 20, 25
    outcomes = []
    for dbm in (10, 15, 20, 25):
        host.ask(0xB6, f"{dbm * 100:04X}")
        outcomes.append((host.ask(0x22)[0], host.read(3, 1, 1), host.write(3, 0, "1111")))
    assert outcomes == [
        (0xFF, 0x09, 0x10),
        (0x22, 0x09, 0x10),
        (0x22, bytes(2), 0xBB),
        (0x22, bytes(2), DONE),
    ]


def test_select_compares_bits():
    tag = make_tag("higgs-3", epc="F0F00000")
    assert tag.matches(1, 34, 5, b"\xc7")  # 11000, and three bits of padding
    assert not tag.matches(1, 34, 5, b"\xc8")
    assert tag.matches(2, 8, 12, b"\x00\x3f")
    assert not tag.matches(3, 511, 2, b"\0")
    assert not tag.matches(3, 504, 16, bytes(2))


@pytest.mark.parametrize(
    ("action", "at_a"),
    list(enumerate(["AAAA", "AAAA BBBB", "AAAA", "BBBB", "BBBB", "BBBB", "AAAA BBBB", "AAAA"])),
)
def test_select_actions(connect, action, at_a):
    tags = [make_tag("higgs-3", epc=epc) for epc in ("AAAA", "BBBB")]
    host = connect("m100", tags, pick="first")
    host.select(1, 32, "AAAA", first=action * 4)
    host.ask(0x12, "00")
    assert [notice[3:-2].hex().upper() for _, notice in host.frames(0x22)] == at_a.split()


def test_a_tag_read_in_session_2_is_quiet_until_its_flag_fades(connect):
    host = connect("m100", query=0x1220)
    assert [host.ask(0x22)[0], host.ask(0x22)[0]] == [0x22, 0xFF]
    host.sim.sleep(2.1)
    assert host.ask(0x22)[0] == 0x22


def test_a_copy_has_its_own_memory():
    tag = make_tag("m781", data=b"\x01\x02")
    twin = tag.copy()
    twin.load(b"\xff")
    twin.lock()
    assert (twin.id, tag.user[:2], tag.locks["user"]) == (tag.id, b"\x01\x02", 0)
