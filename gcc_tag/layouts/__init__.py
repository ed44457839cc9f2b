"""Bytes in user memory to code and back, and the order of writes. No I/O of its own."""
