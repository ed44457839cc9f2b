"""Serves a simulated PC/SC reader's card to vsmartcard-vpcd, a reader driver for pcscd."""

import math
import socket

from gcc_tag.errors import ReaderError
from gcc_tag_sim.server import Server
from gcc_tag_sim.slot import SlotDevice

POWER_ON, RESET, GET_ATR = b"\x01", b"\x02", b"\x04"
RETRY_TIME = 0.1
EMPTY_TIME = 0.5  # longer than pcscd's 0.4 s between polls, so that it sees every removal


class VpcdServer(Server):
    """A connection is a card. It ends at pcscd's first poll after the tag has left."""

    def __init__(self, device: SlotDevice, port: int) -> None:
        super().__init__(device.clock)
        self._device = device
        self._port = port
        self._socket: socket.socket | None = None
        self._input = b""
        self._answer: bytes | None = None
        self._just_powered = False
        self._removals = 0
        self._next_try = 0.0

    def start(self) -> None:
        with self.clock.lock:
            self._device.real_service = True
            if self._device.removal_unnoticed:
                self._device.notice_removal()
            if self._device.atr is not None and not self._connect():
                raise ReaderError(
                    f"Nothing listens on 127.0.0.1:{self._port}. "
                    "Install vsmartcard-vpcd and start pcscd."
                )

    def stop(self) -> None:
        with self.clock.lock:
            self._hang_up()
            self._device.real_service = False

    def step(self, readable: bool, now: float) -> tuple[int | None, float]:
        device = self._device
        if self._socket is not None:
            try:
                self._converse(self._socket, readable)
            except OSError:
                self._hang_up()
        if self._socket is None:
            if device.removal_unnoticed:
                device.notice_removal()
            if device.atr is None:
                return None, math.inf
            if now < self._next_try or not self._connect():
                return None, self._next_try
        assert self._socket is not None
        return self._socket.fileno(), math.inf if self._answer is None else device.busy_until

    def _connect(self) -> bool:
        self._next_try = self.clock.now() + RETRY_TIME
        try:
            self._socket = socket.create_connection(("127.0.0.1", self._port), timeout=1)
        except OSError:
            return False
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._removals = self._device.removals
        return True

    def _hang_up(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket, self._input, self._answer, self._just_powered = None, b"", None, False
        self._next_try = self.clock.now() + EMPTY_TIME
        if self._device.removal_unnoticed:
            self._device.notice_removal()

    def _converse(self, connection: socket.socket, readable: bool) -> None:
        if readable:
            if not (data := connection.recv(4096)):
                raise ConnectionError("pcscd has stopped")
            self._input += data
            # vpcd sends length and body apart, and a delayed ACK would hold the body for 40 ms.
            if quick_ack := getattr(socket, "TCP_QUICKACK", None):
                connection.setsockopt(socket.IPPROTO_TCP, quick_ack, 1)
        while self._removals == self._device.removals:
            if self._answer is not None:
                if self.clock.now() < self._device.busy_until:
                    return
                connection.sendall(len(self._answer).to_bytes(2, "big") + self._answer)
                self._answer = None
            end = 2 + int.from_bytes(self._input[:2], "big")
            if len(self._input) < end:
                return
            message, self._input = self._input[2:end], self._input[end:]
            self._answer = self._handle(message)
        raise ConnectionError("the reader was unplugged")

    def _handle(self, message: bytes) -> bytes | None:
        device = self._device
        just_powered, self._just_powered = self._just_powered, message in (POWER_ON, RESET)
        if len(message) > 1:
            # vpcd takes an empty answer for a lost card, so a bare error status stands in for it.
            return device.transmit(message) or b"\x6f\x00"
        if self._just_powered and device.reset() is None:
            raise ConnectionError("there is no card to power")
        if message != GET_ATR:
            return None
        if device.removal_unnoticed and not just_powered:
            raise ConnectionError("this poll finds the card gone")
        return device.atr
