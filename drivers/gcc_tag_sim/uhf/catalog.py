"""The simulated UHF readers and chips by name."""

from gcc_tag_sim.entries import Chip, Model
from gcc_tag_sim.uhf.chips import GEN2_CHIPS
from gcc_tag_sim.uhf.m100 import M100, R200
from gcc_tag_sim.uhf.tag import Gen2Tag

_DEFAULT_CHIP = "higgs-3"

MODELS: dict[str, Model] = {
    "m100": Model(
        "MagicRF M100 UHF module (BB..7E frames)",
        "m100",
        M100,
        _DEFAULT_CHIP,
        {"min_power": 5, "max_power": 26},
    ),
    "r200": Model(
        "R200 UHF module (AA..DD frames)",
        "m100",
        R200,
        _DEFAULT_CHIP,
        {"min_power": 15, "max_power": 26},
    ),
}
CHIPS: dict[str, Chip] = {
    name: Chip(chip.description, Gen2Tag) for name, chip in GEN2_CHIPS.items()
}
