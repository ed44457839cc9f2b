"""The UHF readers that are measured."""

from typing import NamedTuple

from bench.bare.chafon import BareChafon, BareChafon18
from bench.bare.gen2 import BareGen2
from bench.bare.m100 import BareM100
from bench.bare.mercury import BareMercury


class UhfReader(NamedTuple):
    model: str
    driver: str
    bare: type[BareGen2]


UHF_READERS = {
    "M100": UhfReader("m100", "m100", BareM100),
    "Mercury": UhfReader("mercury", "mercury", BareMercury),
    "Chafon 288": UhfReader("chafon", "chafon", BareChafon),
    "Chafon 18": UhfReader("chafon18", "chafon", BareChafon18),
}
