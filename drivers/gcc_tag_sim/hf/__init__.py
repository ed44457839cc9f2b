"""Simulated 13.56 MHz readers and tags."""
