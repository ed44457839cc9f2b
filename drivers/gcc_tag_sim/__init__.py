"""Simulated readers and tags that speak the real bytes."""
