"""Passwords and permanent locks on Type 2 tags: the only code that writes outside user memory."""

from contextlib import suppress

from gcc_tag.driver import TagCommandError
from gcc_tag.errors import TagLockedError, UnsupportedTagError
from gcc_tag.layouts import tlv
from gcc_tag.tags.type2 import (
    ACCESS_ATTEMPT_LIMIT,
    ACCESS_CONFIG_LOCKED,
    ACCESS_READS_PROTECTED,
    CC_PAGE,
    LOCK_PAGE,
    Type2Tag,
)
from gcc_tag.tags.type2_chips import FIRST_DYNAMIC_PAGE, FIRST_USER_PAGE, PAGE

_AUTH0_OFF = 0xFF
_FACTORY_PASSWORD = b"\xff" * 4
_MIRROR_OFF = b"\x04\x00\x00"
_CC_READ_ONLY = 0x0F
# One bit for each of pages 3 to 15.
_STATIC_LOCKS = b"\xf8\xff"


class ProtectableType2Tag(Type2Tag):
    def check_protectable(self, password: bytes) -> list[str]:
        config = self._changeable_config(password)
        if config[PAGE] & ACCESS_CONFIG_LOCKED and config[3] > FIRST_USER_PAGE:
            raise TagLockedError("Its password settings are locked for good. Use another tag.")
        if config[PAGE] & ACCESS_CONFIG_LOCKED and config[PAGE] & ACCESS_READS_PROTECTED:
            return ["Reading it needs the password too, and that setting is locked for good."]
        if password == _FACTORY_PASSWORD:
            return ["FFFFFFFF is the factory password, so it stops accidents only."]
        return []

    def protect(self, password: bytes) -> None:
        """Store the password and prove it; only then make it required."""
        first = self._config_page()
        if not self._accepted_password:
            self.persist(lambda: self._write_system(first + 2, password, secret=True))
            self.recover()
            self._send_password(password)
            self._accepted_password = password
        config = self._config()
        unwanted = config[PAGE] & (ACCESS_READS_PROTECTED | ACCESS_ATTEMPT_LIMIT)
        if unwanted and not config[PAGE] & ACCESS_CONFIG_LOCKED:
            self._set_page(first + 1, bytes([config[PAGE] ^ unwanted]) + config[PAGE + 1 :])
        if config[3] > FIRST_USER_PAGE:
            self._set_page(first, config[:3] + bytes([FIRST_USER_PAGE]))
        self.persist(self.confirm)

    def check_unprotectable(self, password: bytes) -> None:
        config = self._changeable_config(password)
        if config[3] < self._model.pages and config[PAGE] & ACCESS_CONFIG_LOCKED:
            raise TagLockedError("Its password settings are locked for good, so they stay.")

    def unprotect(self, password: bytes, *, damaged: bool) -> None:
        """Stop requiring the password; only then wipe it."""
        config, first = self._config(), self._config_page()
        # The mirror's settings share AUTH0's page, so a cut in `protect` can have turned it on.
        mirror = _MIRROR_OFF if damaged and self._mirror_page() else config[:3]
        protected = config[3] < self._model.pages
        if protected or mirror != config[:3]:
            self._set_page(first, mirror + bytes([_AUTH0_OFF]))
        if protected:
            # From here on the old password would count as a wrong one.
            self._accepted_password = None
            with suppress(TagCommandError):
                self._write_system(first + 2, _FACTORY_PASSWORD, secret=True)
            self.persist(self.recover)
        self.persist(self.confirm)

    def check_lockable(self) -> None:
        first_protected = self._first_protected_page()
        if first_protected is not None and first_protected <= self._last_lock_page():
            self._gain_write_access(max(first_protected, FIRST_USER_PAGE + 1))
        found = tlv.find_ndef(self)
        static_bytes = (FIRST_DYNAMIC_PAGE - FIRST_USER_PAGE) * PAGE
        if found and found.value_offset + found.length > static_bytes and not self._model.lock_bits:
            raise UnsupportedTagError(
                "The lock bits for its later pages are not known, so its NDEF message cannot be "
                "locked. Write --layout raw and lock that."
            )

    def lock_forever(self) -> None:
        cc = self._page(CC_PAGE)
        if self.formatted and not self._is_locked(CC_PAGE):
            self._set_page(CC_PAGE, cc[:3] + bytes([cc[3] | _CC_READ_ONLY]))
        if self._model.lock_bits:
            bits = sum(1 << bit for bit in self._model.lock_bits).to_bytes(2, "little")
            self._set_bits(self._model.user_end, bits + bytes(2))
        self._set_bits(LOCK_PAGE, bytes(2) + _STATIC_LOCKS)
        self.persist(self.confirm)

    def _last_lock_page(self) -> int:
        return self._model.user_end if self._model.lock_bits else CC_PAGE

    def _config_page(self) -> int:
        if not self._model.identified:
            self._ask_version()  # its first answer may have been lost
        if not self._model.identified or self._model.config is None:
            raise UnsupportedTagError(
                "Password protection is not supported here: the chip has none, or this reader "
                "cannot ask it. Use an NTAG21x or Ultralight EV1 with a PN532, ACR122U or ACR1552U."
            )
        return self._model.config

    def _changeable_config(self, password: bytes) -> bytes:
        self._config_page()
        config = self._config()
        if (not config or config[3] < self._model.pages) and self._accepted_password != password:
            self._authenticate(password)
            self._system.clear()
            config = self._config()
        if not config:
            raise TagCommandError("The tag's configuration cannot be read.")
        return config

    def _set_page(self, page: int, data: bytes) -> None:
        def attempt() -> None:
            if self._page(page) != data:
                self._write_system(page, data)
                if self._page(page) != data:
                    raise TagCommandError(f"Page {page} did not take its new value.")

        self.persist(attempt)

    def _set_bits(self, page: int, bits: bytes) -> None:
        def missing() -> bool:
            return any(want & ~have for want, have in zip(bits, self._page(page), strict=True))

        def attempt() -> None:
            if missing():
                old = self._page(page)
                merged = bytes(a | b for a, b in zip(old, bits, strict=True))
                # Byte 3 of the dynamic lock page reads BD but must be written as zero.
                self._write_system(page, merged if page == LOCK_PAGE else merged[:3] + b"\0")
                if missing():
                    raise TagCommandError(f"The lock bits in page {page} did not all take.")

        self.persist(attempt)

    def _write_system(self, page: int, data: bytes, *, secret: bool = False) -> None:
        self._system.pop(page, None)
        self.confirm()
        self._driver.write(self._target, page, data, secret=secret)
