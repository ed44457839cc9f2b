"""Desktop NFC readers behind PC/SC."""
