import pytest

from gcc_tag_sim import make_tag

OK = (0, b"")
SEARCH = "00 0013 0064"
SEARCH_TIDS = "10 0017 0064 0080 01 09 28 07D0 00 02 00000000 06"
READ_WORD = "03E8 10 0000 03 00000000 01"


@pytest.fixture(params=["mercury", "m6e"])
def ready(connect, request):
    return lambda tags=None, **switches: connect(request.param, tags, **switches).prepare()


def twins():
    return [make_tag("higgs-3", epc="AAAA" * 6, data=bytes([0, n])) for n in range(2)]


def fetch_all(host):
    """Return (data, EPC) of each record, and the number of fetches."""
    records, fetches = [], 0
    while (reply := host.ask(0x29, "0080 00"))[0] == 0:
        fetches += 1
        rest = reply[1][4:]
        for _ in range(reply[1][3]):
            fields = []
            for _ in range(2):
                end = 2 + int.from_bytes(rest[:2], "big") // 8
                fields.append(rest[2:end].hex().upper())
                rest = rest[end:]
            records.append((fields[0], fields[1][4:-4]))
        assert rest == b""
    assert reply == (0x0600, b"")
    return records, fetches


def test_nothing_reaches_a_tag_before_protocol_region_and_antenna(connect):
    host = connect("mercury", region="none")
    assert host.ask(0x67) == (0, b"\0")
    statuses = []
    for code, data in ((0x93, "0005"), (0x97, "08"), (0x91, "8201")):
        statuses.append(host.ask(0x22, SEARCH)[0])
        assert host.ask(code, data) == OK
    assert statuses == [0x0401, 0x010B, 0x0503]
    assert host.ask(0x22, SEARCH)[0] == 0
    host.replug()
    assert (host.device.region, host.device.channels_mhz) == (None, [])


def test_the_models_differ(connect):
    nano, hecto = connect("m6e").prepare(), connect("mercury").prepare()
    assert [host.ask(0x03)[1][4] for host in (nano, hecto)] == [0x30, 0x38]
    assert [host.ask(0x97, "01")[0] for host in (nano, hecto)] == [0x010B, 0]
    assert [host.ask(0x67)[1] for host in (nano, hecto)] == [b"\x0d", b"\x01"]
    assert [host.ask(0x91, "01")[0] for host in (nano, hecto)] == [0x0105, 0]
    plain_read = "03E8 00 03 00000000 01"
    assert [host.ask(0x28, plain_read)[0] for host in (nano, hecto)] == [0, 0x0105]
    with_tag_type = "88 10 0013 0064 2FFF"  # the default of the Mercury API 1.37
    assert [host.ask(0x22, with_tag_type)[0] for host in (nano, hecto)] == [0x0105, 0]
    assert hecto.ask(0x29, "2004 00")[1][:5] == bytes.fromhex("0004 00 01 01")
    assert connect("mercury", old_antenna_forms=False).ask(0x91, "0101")[0] == 0x0105


def test_bootloader(connect):
    host = connect("m6e", bootloader=True)
    assert host.ask(0x0C)[1][0] & 3 == 1
    assert host.ask(0x03)[1][16:] == bytes(4)
    assert host.ask(0x93, "0005")[0] == 0x0101
    assert host.ask(0x04)[1][16:] == b"\0\0\0\x10"
    assert (host.ask(0x0C)[1][0] & 3, host.ask(0x93, "0005")) == (2, OK)


def test_the_unasked_version_frame(connect):
    host = connect("mercury", boot_frame=True)
    assert host.port.read(0.19) == b""
    assert host.port.read(0.02)[:5] == bytes.fromhex("FF 14 04 00 00")


def test_a_continuous_read_left_running(connect):
    host = connect("m6e", streaming=True)
    host.port.write(host.frame(0x03, b""))
    frames = host.listen(1.1)
    assert frames.count((0x0400, b"")) == 1
    assert {data[:3] for _, data in frames} == {b"", b"\x10\x00\x1b"}
    *pending, stopped = host.frames(0x2F, "000002")
    assert pending and stopped == (0, b"\2")
    assert host.listen(2) == []


@pytest.mark.parametrize(
    ("mode", "replies"), [("done", [(0, b"\2")]), ("error", [(0x0105, b"")]), ("silence", [])]
)
def test_a_stop_when_nothing_runs(connect, mode, replies):
    assert connect("m6e", idle_stop=mode).frames(0x2F, "000002") == replies


def test_power(ready):
    host = ready()
    assert host.ask(0x92, "0A8D")[0] == 0x0103
    assert host.ask(0x92, "FFFF")[0] == 0x0106
    assert host.ask(0x92, "0A8C") == host.ask(0x94, "01F4") == OK
    assert (host.device.power_dbm, host.device.write_power_dbm) == (27, 5)
    assert host.ask(0x64, "01") == (0, bytes.fromhex("01 01F4 0A8C 0000"))
    host.sim.tags[0].min_write_dbm = 10
    assert host.ask(0x24, "03E8 00 00000000 03 1111")[0] == 0x042B
    embedded_write = "00 0004 0064 01 0A 24 03E8 00 00000000 03 1111"
    assert host.ask(0x22, embedded_write)[1][-4:] == b"\0\1\0\0"  # it uses the read power


def test_a_search_takes_its_time_and_sees_latecomers(ready):
    host = ready([])
    start = host.sim.now()
    assert host.ask(0x22, "00 0003 01F4") == (0x0400, b"")
    assert host.sim.now() - start == pytest.approx(0.5, abs=0.002)
    host.sim.at(0.3, lambda: host.sim.place("higgs-3"))
    assert host.ask(0x22, "00 0003 01F4") == (0, bytes.fromhex("00 0003 01"))


def test_an_access_waits_for_a_tag_until_its_timeout(ready):
    host = ready([])
    start = host.sim.now()
    assert host.ask(0x28, READ_WORD) == (0x0400, b"")
    assert host.sim.now() - start == pytest.approx(1, abs=0.002)
    host.sim.at(0.3, lambda: host.sim.place("higgs-3"))
    assert host.ask(0x28, READ_WORD) == (0, bytes.fromhex("10 0000 0000"))
    assert host.sim.now() - start < 1.4


@pytest.mark.parametrize(("busy", "replies"), [("queue", 2), ("lose", 1)])
def test_a_command_during_a_search(ready, busy, replies):
    host = ready(busy=busy)
    assert host.raw(host.frame(0x22, bytes.fromhex(SEARCH)), wait=0.05) == b""
    assert len(host.frames(0x67)) == replies


def test_the_buffer_needs_several_fetches_and_is_not_cleared_by_a_search(connect):
    host = connect("mercury", ["higgs-3"] * 200).prepare()
    epcs = {tag.epc for tag in host.sim.tags}
    host.ask(0x22, SEARCH)
    host.sim.clear()
    assert host.ask(0x22, SEARCH)[1][-4:] == (200).to_bytes(4, "big")
    records, fetches = fetch_all(host)
    assert ({epc for _, epc in records}, fetches) == (epcs, 17)


def test_the_nano_holds_48_tags(connect):
    host = connect("m6e", ["higgs-3"] * 49).prepare()
    assert host.ask(0x22, SEARCH) == (0x0601, b"")
    assert host.ask(0x29) == (0, bytes.fromhex("0000 0030"))
    assert len(fetch_all(host)[0]) == 48


def test_twins_merge_unless_unique_by_data(ready):
    tags = twins()
    host = ready(tags)
    host.ask(0x22, SEARCH_TIDS)
    assert len(fetch_all(host)[0]) == 1
    assert host.ask(0x9A, "01 08 00") == OK
    assert host.ask(0x6A, "01 08") == (0, b"\1\x08\0")
    host.ask(0x22, SEARCH_TIDS)
    assert sorted(fetch_all(host)[0]) == [(tag.id, tag.epc) for tag in tags]


def test_without_the_read_filter_every_read_has_a_record(ready):
    host = ready(read_filter=False)
    host.ask(0x22, SEARCH)
    records, _ = fetch_all(host)
    assert len(records) > 1 == len(set(records))
    host.ask(0x9A, "01 0C 01")
    host.ask(0x22, SEARCH)
    assert len(fetch_all(host)[0]) == 1


@pytest.mark.parametrize(
    ("head", "tail", "expected"),
    [
        ("12", "", 1),
        ("1A", "", 0),
        ("8812", "04 00 00", 1),
        ("881A", "04 00 00", 0),
        ("8812", "04 04 00", 0),
        ("8812", "00 00 00", 1),
        ("8812", "04 00 03 00000008 08 00 04 00 00", 0),
    ],
)
def test_filter_forms(ready, head, tail, expected):
    tags = twins()
    host = ready(tags)
    command = f"03E8 {head} 0000 03 00000000 01 00000000 00000000 60 {tags[1].id} {tail}"
    replies = {host.ask(0x28, command) for _ in range(10)}
    assert replies == {(0, bytes.fromhex(f"{head} 0000 00{expected:02X}"))}


def test_an_epc_filter_reaches_either_twin_and_longer_epcs(ready):
    host = ready([*twins(), make_tag("m780", epc="AAAA" * 20, data=b"\0\2")])
    read = "03E8 {} 0000 03 00000000 01 00000000 {}"
    assert {host.ask(0x28, read.format(11, "60" + "AA" * 12))[1][-1] for _ in range(40)} == {
        0,
        1,
        2,
    }
    assert host.ask(0x28, read.format(31, "0140" + "AA" * 40))[1][-1] == 2


def test_older_firmware_refuses_the_88(ready):
    assert ready(multi_select=False).ask(0x22, "88" + SEARCH)[0] == 0x0105


@pytest.mark.parametrize(("mode", "with_data"), [("works", 2), ("first-only", 1), ("no-data", 0)])
def test_embedded_read(ready, mode, with_data):
    host = ready(["higgs-3"] * 2, embedded=mode)
    assert host.ask(0x22, SEARCH_TIDS)[1][-6:] == bytes([1, 0x28, 0, with_data, 0, 2 - with_data])
    assert sorted(bool(data) for data, _ in fetch_all(host)[0]) == sorted(
        [True] * with_data + [False] * (2 - with_data)
    )


def test_embedded_read_refused_or_failing(ready):
    assert ready(embedded="refused").ask(0x22, SEARCH_TIDS) == (0x0105, b"")
    assert ready(["ucode-g2xm"], embedded_failure="none").ask(0x22, SEARCH_TIDS)[0] == 0x0400
    host = ready(["ucode-g2xm"], embedded_failure="status")
    host.ask(0x22, SEARCH_TIDS)
    assert host.ask(0x29, "0080 00")[1][4:8] == bytes.fromhex("8000 0423")


def test_passwords_locks_and_torn_writes(ready):
    host = ready(wrong_password_status="0x0430", write_echo=True)
    (tag,) = host.sim.tags
    tag.protect(b"\1\2\3\4")
    assert host.ask(0x24, "03E8 00 00000000 03 1111")[0] == 0x0424
    assert host.ask(0x24, "03E8 05 00000000 03 01020305 1111")[0] == 0x0430
    assert host.ask(0x24, "03E8 05 00000000 03 01020304 11")[0] == 0x0100
    assert host.ask(0x25, "03E8 00 01020304 0002 0000") == (0, b"\0")
    host.sim.faults.leave_at_write(2)
    assert host.ask(0x24, "03E8 00 00000000 03 11112222")[0] == 0x0406
    assert tag.user[:4].hex() == "11110000"


@pytest.mark.parametrize(
    ("fault", "status"), [("antenna", 0x0503), ("heat", 0x0504), ("return-loss", 0x0505)]
)
def test_radio_faults_can_begin_at_any_time(ready, fault, status):
    host = ready()
    host.sim.switches["fault"] = fault
    assert host.ask(0x22, SEARCH) == host.ask(0x28, READ_WORD) == (status, b"")


def test_bad_frames(ready):
    host = ready()
    assert host.raw("FF 00 03 1D 0D") == b""
    assert host.raw("FF 21 19 95") == b""  # void by the time of the next command
    assert host.split(host.raw(b"\xff" * 20 + host.frame(0x63, b""))) == [(0, b"\0\5")]
    assert (host.ask(0x55)[0], host.ask(0x03, "00")[0]) == (0x0101, 0x0100)


def test_baud_rate_changes_after_the_reply(ready):
    host = ready()
    assert host.ask(0x06, "00001234")[0] == 0x010A
    assert host.ask(0x06, "000E1000") == OK
    assert host.frames(0x63) == []
    host.port.set_baud(921600)
    assert host.ask(0x63) == (0, b"\0\5")


def test_under_the_timing_model_a_short_search_cannot_reach_every_tag(connect):
    host = connect("mercury", ["higgs-3"] * 50, timing=True).prepare()
    assert 14 <= host.ask(0x22, SEARCH)[1][-1] <= 17  # 170 tags a second
