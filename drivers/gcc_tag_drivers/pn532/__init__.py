"""The NXP PN532 on a serial port (HSU)."""
