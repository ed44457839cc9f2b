"""The least a host needs to talk to the simulated HF readers. It shares no code with them."""

from gcc_tag_sim import Simulator, make_tag

ACK = bytes.fromhex("00 00 FF 00 FF 00")
ERROR = bytes.fromhex("00 00 FF 01 FF 7F 81 00")
WAKE_UP = b"\x55\x55" + bytes(14)


def spaced(data):
    return data.hex(" ").upper()


def frame(payload):
    body = bytes.fromhex(payload)
    return bytes([0, 0, 255, len(body), -len(body) % 256, *body, -sum(body) % 256, 0])


def drain(port, timeout=0.2):
    """Everything that arrives until the line has been quiet for `timeout`."""
    return b"".join(iter(lambda: port.read(timeout), b""))


class Pn532Host:
    """An awake PN532 with bounded retries. Commands and answers are spaced hex."""

    def __init__(self, *tags, **switches):
        self.sim = Simulator("pn532", tags, **switches)
        self.tag = self.sim.tags[0] if tags else None
        self.port = self.sim.open_port(115200)
        self.port.write(WAKE_UP)
        assert self.ask("D4 14 01") == "D5 15"
        assert self.ask("D4 32 05 00 01 02") == "D5 33"

    def raw(self, data):
        self.port.write(data)
        return drain(self.port)

    def ask(self, payload):
        """The answer's payload ("7F" for the error frame), or None if only the ACK came."""
        reply = self.raw(frame(payload))
        assert reply.startswith(ACK)
        answer = reply.removeprefix(ACK)
        body = answer[8:-2] if answer[3:5] == b"\xff\xff" else answer[5:-2]
        return spaced(body) if answer else None

    def select(self):
        return self.ask("D4 4A 01 00") != "D5 4B 00"

    def cycle_field(self):
        self.ask("D4 32 01 00")
        return self.select()

    def exchange(self, command, target=1):
        """The status and data of InDataExchange."""
        return self.ask(f"D4 40 {target:02X} {command}").removeprefix("D5 41 ")

    def thru(self, command):
        return self.ask(f"D4 42 {command}").removeprefix("D5 43 ")


def selected(tag, **switches):
    host = Pn532Host(tag, **switches)
    assert host.select()
    return host


class SlotHost:
    """A PC/SC slot that is connected to its card."""

    def __init__(self, model, tag, **switches):
        self.tag = make_tag(tag) if isinstance(tag, str) else tag
        self.sim = Simulator(model, [self.tag], **switches)
        self.slot = self.sim.open_slot()
        self.atr = self.slot.wait_for_card(1)

    def ask(self, apdu):
        return spaced(self.slot.transmit(bytes.fromhex(apdu)))

    def air(self, command, timer="5F 46 04 20 4E 00 00"):
        """Send a frame in an open transparent session. Return the tag's bytes, None for silence."""
        objects = bytes.fromhex(f"{timer} 95 {len(bytes.fromhex(command)):02X} {command}")
        response = self.ask(f"FF C2 00 01 {len(objects):02X} {objects.hex()} 00")
        if response.endswith("64 01 90 00") and len(response.split()) == 7:
            return None
        assert response.startswith("C0 03 00 90 00 92 01")
        return " ".join(response.split()[14:-2])


def in_session(tag, **switches):
    host = SlotHost("acr1552u", tag, **switches)
    assert host.ask("FF C2 00 00 02 81 00") == "C0 03 00 90 00 90 00"
    return host
