"""A plain host for each family. Its checksums are computed in other ways than the simulators'."""

from binascii import crc_hqx

import pytest

from gcc_tag_sim import Simulator


def as_bytes(data):
    return bytes.fromhex(data) if isinstance(data, str) else bytes(data)


class Host:
    baud = 115200

    def __init__(self, model, tags=None, **switches):
        self.sim = Simulator(model, tags, **switches)
        self.device = self.sim.device
        self.port = self.sim.open_port(self.baud)

    def replug(self):
        self.sim.unplug()
        self.sim.plug()
        self.port = self.sim.open_port(self.baud)

    def raw(self, data, wait=3.0):
        """Send bytes; return what has arrived when the reader first answers."""
        self.port.write(as_bytes(data))
        return self.port.read(wait)

    def listen(self, seconds):
        self.sim.sleep(seconds)
        return self.split(self.port.read(0))

    def frames(self, code, data="", **options):
        return self.split(self.raw(self.frame(code, as_bytes(data), **options)))

    def ask(self, code, data="", **options):
        (reply,) = self.frames(code, data, **options)
        return reply

    def split(self, stream):
        frames = []
        while stream:
            size = self.size(stream)
            frames.append(self.parse(stream[:size]))
            stream = stream[size:]
        return frames


class M100Host(Host):
    """Replies are (command, parameters)."""

    def frame(self, code, data):
        body = bytes([0, code, 0, len(data)]) + data
        head, tail = (b"\xaa", b"\xdd") if self.sim.model == "r200" else (b"\xbb", b"\x7e")
        return head + body + bytes([sum(body) % 256]) + tail

    def size(self, stream):
        return int.from_bytes(stream[3:5], "big") + 7

    def parse(self, frame):
        assert sum(frame[1:-2]) % 256 == frame[-2]
        return frame[2], frame[5:-2]

    def select(self, bank, pointer, mask, first=0):
        mask = as_bytes(mask)
        fields = bytes([first + bank]) + pointer.to_bytes(4, "big") + bytes([len(mask) * 8, 0])
        assert self.ask(0x0C, fields + mask) == (0x0C, b"\0")

    def outcome(self, reply):
        """The data of a read, write or lock, or its error code."""
        code, parameters = reply
        return parameters[0] if code == 0xFF else parameters[1 + parameters[0] :]

    def read(self, bank, word, count, password="00000000"):
        return self.outcome(self.ask(0x39, f"{password}{bank:02X}{word:04X}{count:04X}"))

    def write(self, bank, word, data, password="00000000"):
        fields = f"{password}{bank:02X}{word:04X}{len(data) // 4:04X}"
        return self.outcome(self.ask(0x49, fields + data))

    def lock(self, payload, password="00000000"):
        return self.outcome(self.ask(0x82, password + payload))


class MercuryHost(Host):
    """Replies are (status, data)."""

    @staticmethod
    def crc(body):
        return (crc_hqx(body[:-2], 0x1D0F) ^ int.from_bytes(body[-2:], "big")).to_bytes(2, "big")

    def frame(self, code, data):
        body = bytes([len(data), code]) + data
        return b"\xff" + body + self.crc(body)

    def size(self, stream):
        return stream[1] + 7

    def parse(self, frame):
        assert frame[0] == 0xFF and self.crc(frame[1:-2]) == frame[-2:]
        return int.from_bytes(frame[3:5], "big"), frame[5:-2]

    def prepare(self):
        for code, data in ((0x93, "0005"), (0x91, "0101"), (0x91, "020101")):
            assert self.ask(code, data) == (0, b"")
        return self


class ChafonHost(Host):
    """Replies are (status, data)."""

    baud = 57600

    @staticmethod
    def crc(body):
        register = 0xFFFF
        for byte in body:
            register ^= byte
            for _ in range(8):
                register = register >> 1 ^ (0x8408 if register & 1 else 0)
        return register.to_bytes(2, "little")

    def frame(self, code, data, address=0):
        body = bytes([len(data) + 4, address, code]) + data
        return body + self.crc(body)

    def size(self, stream):
        return stream[0] + 1

    def parse(self, frame):
        assert self.crc(frame) == b"\0\0"
        return frame[3], frame[4:-2]


@pytest.fixture(scope="session")
def connect():
    def host(model, tags=None, **switches):
        if model in ("m100", "r200"):
            return M100Host(model, tags, **switches)
        return (ChafonHost if "chafon" in model else MercuryHost)(model, tags, **switches)

    return host
