"""Positions from a GPS receiver, from gpsd or from a recorded log."""

from gcc_tag.positions.gps.base import Gps
from gcc_tag.positions.gps.fix import Fix
from gcc_tag.positions.gps.sources import open_gps

__all__ = ["Fix", "Gps", "open_gps"]
