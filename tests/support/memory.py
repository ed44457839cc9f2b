"""User memory as plain bytes, for testing layouts without a reader."""

from gcc_tag.layouts.memory import Container, UserMemory

NTAG213_TLVS = bytes.fromhex("0103A00C34")


class Memory(UserMemory):
    def __init__(self, data, unit=4, container=Container.TLV, size=144, preamble=b""):
        self.data = bytearray(bytes(data).ljust(size, b"\0"))
        self.unit, self.container, self._preamble = unit, container, preamble

    def read(self, offset, length):
        return bytes(self.data[offset : offset + length])

    @property
    def capacity(self):
        return len(self.data)

    @property
    def preamble(self):
        return self._preamble

    def put(self, offset, data):
        assert offset % self.unit == 0
        assert offset + len(data) <= len(self.data)
        self.data[offset : offset + len(data)] = data

    def copy(self):
        return Memory(self.data, self.unit, self.container, len(self.data), self._preamble)

    def units(self, plan):
        for step in plan.steps:
            for at in range(0, len(step.data), self.unit):
                yield step.offset + at, step.data[at : at + self.unit]

    def apply(self, plan):
        for offset, data in self.units(plan):
            self.put(offset, data)


BLANKS = {
    "ntag213": Memory(NTAG213_TLVS + b"\x03\x00\xfe", preamble=NTAG213_TLVS),
    "ntag215": Memory(b"\x03\x00\xfe", size=504),
    "zeroed": Memory(b""),
    "classic": Memory(b"\x00\x00\x03\x00\xfe", unit=16, size=720),
    "type5": Memory(b"", container=Container.CC_AND_TLV, preamble=bytes.fromhex("E1401200")),
    "type4": Memory(b"", unit=1, container=Container.FILE, size=256),
    "gen2": Memory(b"", unit=2, container=Container.NONE, size=16),
    "gen2-ones": Memory(b"\xff" * 64, unit=2, container=Container.NONE, size=64),
}


def layouts_for(memory):
    by_container = {Container.FILE: ["ndef"], Container.NONE: ["raw", "bare"]}
    return by_container.get(memory.container, ["raw", "ndef", "bare"])
