import pytest

from gcc_tag_sim import make_tag

DONE = b"\0"
BAD_COMMAND = (0xFF, b"\x17")


def twins(count=2):
    return [make_tag("higgs-3", epc="AAAA" * 6, data=bytes([0, n])) for n in range(count)]


def who_answers(host):
    return {host.read(3, 0, 1)[1] for _ in range(30)}


def test_twins_are_listed_each_and_only_a_tid_separates_them(connect):
    tags = twins()
    host = connect("m100", tags)
    assert len(host.frames(0x22)) == 2
    host.select(1, 32, tags[1].epc)
    assert who_answers(host) == {0, 1}
    host.select(2, 0, tags[1].id)
    assert who_answers(host) == {1}
    assert len(host.frames(0x22)) == 2  # mode 2 leaves inventories alone


def test_an_unfiltered_access_is_random_but_repeatable(connect):
    def answers(**switches):
        host = connect("m100", twins(4), **switches)
        return [host.read(3, 0, 1)[1] for _ in range(20)]

    assert answers() == answers() != answers(seed=2)
    assert answers(pick="first") == [0] * 20


def test_a_mask_also_hits_a_longer_epc(connect):
    host = connect("m100", [make_tag("m780", epc="AAAABBBB")])
    host.select(1, 32, "AAAA")
    assert host.read(3, 0, 1) == bytes(2)
    host.select(1, 32, "AAAB")
    assert host.read(3, 0, 1) == 0x09


def test_a_select_on_a_flag_that_the_query_ignores_does_nothing(connect):
    tags = twins()
    host = connect("m100", tags)
    host.select(2, 0, tags[1].id, first=4 * 32)
    assert who_answers(host) == {0, 1}
    host.ask(0x0E, "1C20")
    assert who_answers(host) == {1}


def test_some_modules_need_the_mode_set(connect):
    tags = twins()
    host = connect("m100", tags, select_sets_mode=False, mode_reply="0x12")
    host.select(2, 0, tags[1].id)
    assert who_answers(host) == {0, 1}
    assert host.ask(0x12, "02") == (0x12, DONE)
    assert who_answers(host) == {1}


@pytest.mark.parametrize("how", ["command", "idle"])
def test_sleep_loses_a_command_and_the_select(connect, how):
    tags = twins()
    host = connect("m100", tags, idle_sleep=60)
    host.select(2, 0, tags[1].id)
    if how == "command":
        assert host.ask(0x17) == (0x17, DONE)
    else:
        host.sim.sleep(61)
    assert host.frames(0x08) == []
    assert who_answers(host) == {0, 1}


def test_rounds_can_miss_tags(connect):
    host = connect("m100", ["higgs-3"] * 200, miss=0.5)
    assert 60 < len(host.frames(0x22)) < 140
    assert connect("m100", access_miss=1).read(3, 0, 1) == 0x09


def test_repeated_rounds_end_by_count_or_by_stop(connect):
    host = connect("r200", notice_command=0x27)
    frames = host.frames(0x27, "220003") + host.listen(5)
    assert [code for code, _ in frames] == [0x27] * 3
    host.frames(0x27, "22FFFF")
    assert [code for code, _ in host.frames(0x28)] == [0x27, 0x28]
    assert host.listen(5) == []


def test_polling_left_running(connect):
    host = connect("m100", [], polling=True, while_polling="ignore")
    assert set(host.frames(0x08) + host.listen(1)) == {(0xFF, b"\x15")}
    assert host.frames(0x28)[-1] == (0x28, DONE)
    assert host.ask(0x08) == (0x08, b"\x02")


def test_gaps_and_end_marker(connect):
    host = connect("m100", twins(), notice_gap=0.04, end_marker=True)
    assert len(host.frames(0x22)) == 1
    assert host.listen(0.03) == []
    assert [code for code, _ in host.listen(0.02)] == [0x22, 0xFF]


def test_region_channels_and_power(connect):
    host = connect("r200")
    device = host.device
    assert host.ask(0x07, "05") == BAD_COMMAND
    host.ask(0x07, "03")
    assert (device.region, device.channels_mhz[0], device.channels_mhz[-1]) == ("eu", 865.1, 867.9)
    host.ask(0xA9, "02 03 0C")
    assert device.channels_mhz == [865.7, 867.5]
    host.ask(0x07, "02")
    assert device.channels_mhz == [903.75, 908.25]
    host.ask(0xAB, "01")
    host.ask(0xAD, "00")
    assert device.channels_mhz == [902.75]
    assert host.ask(0xB6, "03E8") == (0xB6, DONE)
    assert (host.ask(0xB7), device.power_dbm) == ((0xB7, (1500).to_bytes(2, "big")), 15)
    assert connect("r200", bad_power="error").ask(0xB6, "03E8") == BAD_COMMAND


@pytest.mark.parametrize(("keeps", "region"), [(False, "us"), (True, "kr")])
def test_settings_after_a_loss_of_power(connect, keeps, region):
    host = connect("m100", keeps_settings=keeps)
    host.ask(0x07, "06")
    host.replug()
    assert host.device.region == region


@pytest.mark.parametrize(
    ("mode", "replies"), [("ignore", []), ("error", [BAD_COMMAND]), ("accept", [(8, b"\2")])]
)
def test_a_bad_sum(connect, mode, replies):
    host = connect("m100", bad_checksum=mode)
    assert host.split(host.raw("BB 00 08 00 00 09 7E")) == replies


def test_frames_are_cut_by_length_and_variant(connect):
    host = connect("m100")
    assert host.raw("AA 00 08 00 00 08 DD") == b""
    stream = b"\x00\xbb\x7e\x7e" + host.frame(0x49, bytes.fromhex("00000000 03 0000 0001 7EBB"))
    for byte in stream:
        host.port.write(bytes([byte]))
    assert host.listen(0)[0][0] == 0x49
    assert host.sim.tags[0].user[:2] == b"\x7e\xbb"


def test_limits(connect):
    host = connect("m100", ["ucode-7xm"], unknown="a9,ad")
    assert host.write(3, 0, "0000" * 32) == DONE
    assert host.write(3, 0, "0000" * 33) == host.read(3, 0, 0) == host.read(4, 0, 1) == 0x17
    assert host.ask(0xAD, "FF") == host.ask(0x22, "00") == BAD_COMMAND
    assert connect("m100", read_zero="bank").read(3, 0, 0) == bytes(64)
    assert connect("m100", fault="channels-busy").ask(0x22) == (0xFF, b"\x20")


def test_an_error_may_name_the_tag_that_fell_silent(connect):
    host = connect("m100", [make_tag("m780", epc="AAAA")], errors_name_tag=True)
    host.sim.faults.leave_at_write(1)
    assert host.ask(0x49, "00000000 03 0000 0001 1111") == (0xFF, bytes.fromhex("10 04 0C00 AAAA"))


@pytest.mark.parametrize(("busy", "replies"), [("queue", 2), ("lose", 1)])
def test_two_commands_at_once(connect, busy, replies):
    host = connect("m100", busy=busy)
    assert len(host.split(host.raw(host.frame(0x08, b"") * 2))) == replies


def test_baud_rate_changes_without_a_reply(connect):
    host = connect("m100")
    assert host.frames(0x11, "00C0") == host.frames(0x08) == []
    host.port.set_baud(19200)
    assert host.ask(0x08) == (0x08, b"\x02")


def test_each_word_written_costs_tag_and_wire_time(connect):
    def seconds(words):
        host = connect("m100", timing=True)
        host.write(3, 0, "1111" * words)
        return host.sim.now()

    assert seconds(8) - seconds(1) == pytest.approx(7 * (0.0045 + 20 / 115200))
