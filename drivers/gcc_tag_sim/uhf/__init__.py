"""Simulated EPC Gen2 tags and the serial UHF readers that talk to them."""
