"""Frames that others published, or that the vendor's Mercury API emits."""

import pytest

from gcc_tag_sim import make_tag
from gcc_tag_sim.uhf.mercury.wire import Record
from support.outside import uhf_frames

MANUAL_EPC = "30751FEB705C5904E3D50D70"
EPC = "E2000017230C01961100AA8E"
HIGGS_TID = "E200341201371C00007ED7B6"
DATA = bytes.fromhex("01 423D0000 C2F4D6CA 41200000 00")
h = bytes.fromhex


def manual_tag():
    tag = make_tag("higgs-3", epc=MANUAL_EPC, data=h("12345678"))
    tag.protect(h("0000FFFF"))
    return tag


def m100_captures(connect, frames):
    host = connect("m100", [make_tag("monza-4d", epc="E28011704000021D35AE4008")])
    host.sim.tags[0].rssi = -42
    assert host.raw(frames("01")) == frames("02")
    assert host.raw("BB 00 22 00 00 22 7E") == frames("03")

    host = connect(
        "m100", [make_tag("monza-4e", id="E280110C2000334635A80000", epc="1111000000021122")]
    )
    assert host.raw(host.frame(0x39, h("00000000 02 0000 0006"))) == frames("08")

    host = connect("m100", ["higgs-3", tag := manual_tag(), "higgs-3"])
    assert host.raw(frames("04")) == frames("05")
    assert host.raw("BB 00 12 00 01 02 15 7E") == frames("05")
    assert host.raw(frames("06")) == frames("07")
    assert (host.raw(frames("09")), tag.writes) == (frames("10"), 2)
    tag.protect(h("11111111"))
    assert host.raw(frames("06")) == frames("12")
    host.sim.remove(tag)
    assert host.raw(frames("09")) == frames("11")

    host = connect("r200", [manual_tag()])
    assert host.raw(host.frame(0x39, h("0000FFFF 03 0020 0002"))) == frames("13")
    assert host.raw("AA 00 82 00 07 00 00 FF FF 02 00 80 09 DD") == frames("14")
    assert host.raw("AA 00 F1 00 00 F1 DD") == frames("15")


def record(epc, rssi, reads, ms, data="", khz=0):
    """When and how often a tag is heard is chance, so those fields are given."""
    return Record(make_tag("higgs-3", epc=epc).announce(), rssi, khz, ms, reads, h(data))


def mercury_captures(connect, frames):
    tag = make_tag("higgs-3", id=HIGGS_TID, epc="9812AB32FF00020605E401F6")
    host = connect("mercury", [tag]).prepare()
    assert host.raw(frames("01")) == frames("02")
    assert host.raw(frames("03")) == frames("04")
    assert (host.split(host.raw(frames("12"))), tag.user[:2]) == ([(0, b"")], h("00EE"))
    host.sim.place("higgs-3")
    host.ask(0x2A)
    assert host.split(host.raw(frames("05"))) == [(0, h("88 14 0013 00000001"))]
    assert h(tag.epc) in host.raw(frames("06"))
    assert host.split(host.raw(frames("09"))) == [(0, h("11 0000") + bytes(8))]
    read = "03E8 11 0000 {} 00000000 60" + tag.epc
    assert host.raw(host.frame(0x28, h(read.format("02 00000000 00")))) == frames("10")
    assert host.raw(host.frame(0x28, h(read.format("02 00000000 0D")))) == frames("11")
    host.ask(0x2A)
    embedded_write = "04 0004 03E8 00000000 00000020 00 01 0A 24 03E8 00 00000000 03 1234"
    assert host.raw(host.frame(0x22, h(embedded_write))) == frames("16")

    host.device.buffer[:] = [
        record("E200001B6909019816706BBF", -48, 20, 0x09),
        record("E200001B6909019816806DEB", -32, 20, 0x0D),
        record("E200001B6909019816906BBB", -42, 20, 0x12),
        record("EE00001B6909019817006996", -56, 20, 0x18),
    ]
    assert host.raw(frames("06")) == frames("07")
    tid = "E2003412 {} 0D5FFBFFFFDC50".format
    host.device.buffer[:] = [
        record("EE00001B6909019817006996", -36, 14, 0x12, tid("01381C00007ED361 1111013530")),
        record("E200001B6909019817106766", -45, 15, 0x20, tid("01351C00007ED131 1211013200")),
        record("E200001B6909019816706BBF", -53, 14, 0x31, tid("01391C00007ED58A 0E11013600")),
    ]
    assert host.raw(host.frame(0x29, h("00D7 00"))) == frames("08")

    tag = make_tag("higgs-3", epc="000000000000000000001545")
    tag.rssi = -60
    host = connect("m6e", [tag]).prepare()
    assert host.frames(0x2F, "0000 01 22 0000 05 07 22 10 001B 03E8 01FF")[0] == (0, h("01220000"))
    report, captured = host.port.read(1), frames("13")
    assert (report[:14], report[21:-2]) == (captured[:14], captured[21:-2])  # but kHz and time
    assert record(tag.epc, -60, 1, 0x127, khz=923200).encode(0x01FF) == captured[11:-2]
    assert host.raw(frames("14")).endswith(frames("15"))


def chafon_captures(connect, frames):
    tag = make_tag("higgs-3", epc="3039606303C74380001A0559")
    tag.rssi = -65
    host = connect("chafon", [tag], region="eu", power=30, scan_time=10)
    assert host.raw(frames("01")) == frames("02")
    assert host.raw(frames("06")) == frames("07") + frames("08")
    host.sim.clear()
    assert host.raw(frames("06")) == frames("08")

    host = connect("chafon18", [], pick="first", tags_per_frame=2)
    assert host.raw(frames("03")) == frames("04")
    for number in (0x313, 0x314, 0x315):
        host.sim.place(make_tag("higgs-3", epc=f"{number:024X}"))
    assert host.raw(frames("03")).startswith(frames("05"))


@pytest.mark.parametrize("check", [m100_captures, mercury_captures, chafon_captures])
def test_every_captured_frame_is_accepted_or_reproduced(connect, check):
    prefix = check.__name__.replace("_captures", "-")
    captures = {name: frame for name, frame in uhf_frames().items() if name.startswith(prefix)}
    used = set()

    def frames(number):
        used.add(prefix + number)
        return captures[prefix + number]

    check(connect, frames)
    assert used == set(captures)


def test_m100_manual_frames(connect):
    host = connect("m100", [], power=26)
    assert host.raw("BB 00 22 00 00 22 7E") == h("BB 01 FF 00 01 15 16 7E")
    assert host.raw("BB 00 B6 00 02 07 D0 8F 7E") == h("BB 01 B6 00 01 00 B8 7E")
    host.raw("BB 00 07 00 01 03 0B 7E")
    assert (host.device.power_dbm, host.device.region) == (20, "eu")
    tag = host.sim.place(make_tag("higgs-3", epc=MANUAL_EPC, data=DATA))
    tag.rssi = -55
    assert host.raw("BB 00 22 00 00 22 7E") == h(f"BB 02 22 0011 C9 3400 {MANUAL_EPC} 3A76 EF 7E")
    host.write(0, 2, "0000FFFF")
    host.raw("BB 00 82 00 07 00 00 FF FF 02 00 80 09 7E")
    assert tag.locks["access"] == 2


@pytest.mark.parametrize("model", ["mercury", "m6e"])
def test_frames_of_the_mercury_api(connect, model):
    tag = make_tag("higgs-3", id=HIGGS_TID, epc=EPC)
    host = connect(model, ["higgs-3", tag], bootloader=True, power=5)

    def data(frame):
        ((status, body),) = host.split(host.raw(frame))
        assert status == 0
        return body

    assert len(data("FF 00 03 1D 0C")) == 20
    assert data("FF 00 0C 1D 03")[0] & 3 == 1
    assert len(data("FF 00 04 1D 0B")) == 20
    assert host.raw("FF 01 97 08 4B B5") == h("FF 00 97 00 00 77 9E")
    for setting in ("02 93 0005 517D", "00 2A 1D25", "02 92 07D0 4689", "02 91 0101 703B"):
        assert data("FF" + setting) == b""
    assert data("FF 03 91 02 01 01 42 C5") == b""
    assert (host.device.region, host.device.power_dbm) == ("eu", 20)

    data(f"FF 27 24 03E8 01 00000000 03 00000000 60 {EPC} {DATA.hex()} C21E")
    assert tag.user[:14] == DATA
    read = "00C0 03 00000000 07 00000000"
    assert data(f"FF 1C 28 03E8 11 {read} 60 {EPC} 54DC") == h("11 00C0 05 0000") + DATA
    by_tid = f"FF 24 28 03E8 88 12 {read} 00000000 60 {HIGGS_TID} 040000 1DDA"
    assert data(by_tid) == h("88 12 00C0 05 0000") + DATA

    assert data("FF 08 22 88 10 0013 0064 0FFF 1520") == h("88 10 0013 00000002")
    assert len(data("FF 03 29 0FFF 00 FACD")) == 4 + 2 * (19 + 18)
    embedded = "FF 14 22 88 10 0017 0064 00C0 01 09 28 07D0 00 03 00000000 07 8188"
    assert data(embedded) == h("88 10 0017 00000002 01 28 0002 0000")
    assert h("05 0070") + DATA + h("0080 3400" + EPC) in data("FF 03 29 00C0 00 3422")

    host.ask(0x24, f"03E8 01 00000002 00 00000000 60 {EPC} 1234ABCD")
    data(f"FF 18 25 03E8 01 1234ABCD 0002 0002 60 {EPC} 8EA2")
    assert tag.locks["user"] == 2


@pytest.mark.parametrize("model", ["chafon", "chafon18"])
def test_chafon_frames_composed_from_the_manual(connect, model):
    tag = make_tag("higgs-3", epc=EPC)
    host = connect(model, ["higgs-3", tag], region="cn", power=30)
    host.raw("06 00 22 31 80 E1 96")
    host.raw("05 00 2F 14 28 9B")
    assert (host.device.region, host.device.power_dbm) == ("us", 20)
    write = f"26 00 03 07 06 {EPC} 03 00 {DATA.hex()} 00000000 6F36"
    read = f"18 00 02 06 {EPC} 03 00 07 00000000 3F00"
    assert host.raw(write) == h("05 00 03 00 1E 47")
    assert host.raw(read) == h(f"13 00 02 00 {DATA.hex()} 3EBF")
    host.ask(0x03, f"02 06 {EPC} 00 02 1234ABCD 00000000")
    host.raw(f"17 00 06 06 {EPC} 04 02 1234ABCD A86A")
    assert tag.locks["user"] == 2
    host = connect(model, [make_tag("monza-r6", epc=EPC)])
    assert host.raw(read) == h("06 00 02 FC 03 9B 59")
