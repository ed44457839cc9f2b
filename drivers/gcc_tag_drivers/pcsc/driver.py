"""The PC/SC driver. The storage-card commands of PC/SC part 3 are all that it needs."""

from contextlib import suppress
from typing import Literal

from gcc_tag.driver import (
    NfcDriver,
    NfcKind,
    NfcTarget,
    ReaderRequest,
    TagCommandError,
    TagGoneError,
)
from gcc_tag.errors import ReaderError
from gcc_tag_drivers.classic_trailer import holds_private_key
from gcc_tag_drivers.connect import open_slot, refuse_radio_settings
from gcc_tag_drivers.link import Slot
from gcc_tag_drivers.pcsc.atr import target_from
from gcc_tag_drivers.pcsc.raw_access import SUCCESS, Acr122u, TransparentSession
from gcc_tag_drivers.pcsc.service import PcscSlot

_GET_UID = bytes.fromhex("FFCA000000")
_READ_BINARY, _UPDATE_BINARY, _LOAD_KEY = b"\xff\xb0", b"\xff\xd6", b"\xff\x82"
_GENERAL_AUTHENTICATE = bytes.fromhex("FF8600000501")
_VOLATILE, _PERSISTENT = 0x00, 0x20
_KEY_TYPES = {"A": 0x60, "B": 0x61}
_FAILED, _FEWER_BYTES, _WRONG_LENGTH, _USE_THIS_LENGTH = b"\x63\x00", b"\x62\x82", b"\x67\x00", 0x6C
_TAG_READ, _TAG_WRITE, _TAG_ACK = 0x30, 0xA2, 0x0A
_PAGE = 4
_FACTORY_KEY = b"\xff" * 6


def open_driver(request: ReaderRequest) -> NfcDriver:
    request.allow_options()
    refuse_radio_settings(request)
    return Pcsc(open_slot(request, PcscSlot))


class Pcsc(NfcDriver):
    _target: NfcTarget | None
    _session: TransparentSession
    _acr122u: Acr122u | None
    _detections: int
    _loaded_key: bytes | None
    _key_is_stored: bool

    def __init__(self, slot: Slot) -> None:
        self._slot = slot
        self.clock, self.simulated = slot.clock, slot.simulated
        self.description = f"PC/SC {slot.name}"
        self._forget_reader()

    def poll(self, uid: bytes | None) -> list[NfcTarget]:
        previous, self._target = self._target, None
        with suppress(TagCommandError):
            self._session.end()
            if (atr := self._slot.connect()) is None:
                return []
            target = self._identify(atr)
            # After a quick swap the service still reports the old tag's ATR.
            if target is None or (
                target != previous and (previous or target.kind is NfcKind.OTHER)
            ):
                target = self._identify(self._slot.reset())
            self._target = target
        return [self._target] if self._target else []

    def reselect(self, target: NfcTarget) -> None:
        self._session.end()
        type_a = target.kind not in (NfcKind.ISO_DEP, NfcKind.TYPE5)
        if type_a and self._acr122u and self._acr122u.select_again(target.uid):
            return
        atr = self._slot.reset()
        if (self._identify(atr) or self._identify(atr)) != target:
            raise TagGoneError("The tag has left the field.")

    def confirm(self, target: NfcTarget) -> None:
        # The service notices a swap only at its next poll. Until then commands reach the new tag.
        if self._session.is_open:
            return
        uid = self._uid() or self._uid()
        if uid is None:
            raise TagCommandError("The tag does not answer.")
        if target.uid not in (uid, uid[::-1] if target.kind is NfcKind.TYPE5 else uid):
            raise TagGoneError("Another tag has taken its place.")

    def read(self, target: NfcTarget, block: int, length: int, *, secret: bool = False) -> bytes:
        if self._session.is_open:
            data = self._session.transceive(bytes([_TAG_READ, block]))
        else:
            with self._slot.secret_replies() as veil:
                veil.lifted = not secret
                data = self._read_binary(block, length)
                veil.lifted = not (secret and holds_private_key(data))
        smallest = _PAGE if target.kind is NfcKind.TYPE2 else length
        if len(data) < smallest or len(data) % _PAGE:
            raise TagCommandError(f"The reader gave {len(data)} bytes of {length}.")
        return data[:length]

    def write(self, target: NfcTarget, block: int, data: bytes, *, secret: bool = False) -> None:
        hidden = data if secret else b""
        if not self._session.is_open:
            self._command(_UPDATE_BINARY + bytes([0, block, len(data)]) + data, hidden)
            return
        answer = self._session.transceive(bytes([_TAG_WRITE, block]) + data, hidden)
        if answer[:1] != bytes([_TAG_ACK]):
            raise TagCommandError("The tag refused the write.")

    def authenticate(
        self, target: NfcTarget, block: int, key_type: Literal["A", "B"], key: bytes
    ) -> None:
        if not (self._key_is_stored and key == self._loaded_key):
            self._loaded_key = None
            if not (self._load_key(key, _VOLATILE) or self._load_key(key, _VOLATILE)):
                # Some Omnikey readers have persistent slots only.
                self._key_is_stored = True
                if not self._load_key(key, _PERSISTENT):
                    raise TagCommandError("The reader did not take the key.")
            self._loaded_key = key
        self._command(_GENERAL_AUTHENTICATE + bytes([0, block, _KEY_TYPES[key_type], 0]))

    def apdu(self, target: NfcTarget, command: bytes) -> bytes:
        response = self._slot.transmit(command)
        if len(response) < 2 or response == _FAILED:
            raise TagCommandError("The card does not answer.")
        return response

    def transceive(self, target: NfcTarget, frame: bytes, *, secret: bytes = b"") -> bytes | None:
        if not self._session.is_open and (acr122u := self._find_acr122u()):
            return acr122u.transceive(frame, secret)
        authenticated = self._session.is_open
        if not self._session.open(target.kind, insist=bool(secret)):
            return None
        try:
            return self._session.transceive(frame, secret)
        finally:
            if not (secret or authenticated):
                self._session.end()

    def signal(self, success: bool) -> bool:
        # Without a card these commands need an escape channel, which systems turn off by default.
        self._session.end()
        if self._slot.connect() is None:
            return False
        acr122u = self._find_acr122u()
        return acr122u is not None and acr122u.signal(success)

    def reopen(self) -> None:
        self._slot.reopen()
        self._forget_reader()

    def close(self) -> None:
        try:
            with suppress(ReaderError, TagCommandError):
                self._session.end()
                # The user's key should not stay in the reader. That works only with a card on it.
                if self._key_is_stored and self._loaded_key != _FACTORY_KEY:
                    self._load_key(_FACTORY_KEY, _PERSISTENT)
        finally:
            self._slot.close()

    def _forget_reader(self) -> None:
        self._target = None
        self._session = TransparentSession(self._slot)
        self._acr122u = None
        self._detections = 0
        self._loaded_key = None
        self._key_is_stored = False

    def _find_acr122u(self) -> Acr122u | None:
        """Asked twice, since a lost answer looks like another reader's refusal."""
        if self._acr122u is None and self._detections < 2:
            self._detections += 1
            self._acr122u = Acr122u.detect(self._slot)
        return self._acr122u

    def _load_key(self, key: bytes, storage: int) -> bool:
        return self._slot.transmit(_LOAD_KEY + bytes([storage, 0, len(key)]) + key, key) == SUCCESS

    def _identify(self, atr: bytes) -> NfcTarget | None:
        uid = self._uid()
        return target_from(atr, uid) if uid else None

    def _uid(self) -> bytes | None:
        response = self._slot.transmit(_GET_UID)
        return response[:-2] if response.endswith(SUCCESS) and len(response) >= 6 else None

    def _read_binary(self, block: int, length: int) -> bytes:
        command = _READ_BINARY + bytes([0, block])
        response = self._slot.transmit(command + bytes([length]))
        if not response:
            response = self._slot.transmit(command + bytes([length]))
        if response == _WRONG_LENGTH:
            response = self._slot.transmit(command + b"\x00")
        if len(response) == 2 and response[0] == _USE_THIS_LENGTH:
            response = self._slot.transmit(command + response[1:])
        return response[:-2] if response.endswith(_FEWER_BYTES) else _data(response)

    def _command(self, apdu: bytes, secret: bytes = b"") -> bytes:
        return _data(self._slot.transmit(apdu, secret))


def _data(response: bytes) -> bytes:
    if response[-2:] != SUCCESS:
        status = f"status {response[-2:].hex().upper()}" if response else "no answer"
        raise TagCommandError(f"The reader reports a failure ({status}).")
    return response[:-2]
