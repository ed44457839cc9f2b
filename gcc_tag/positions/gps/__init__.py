"""Positions from a GPS receiver, from gpsd or from a recorded log."""
