"""The simulated HF readers and chips by name."""

from gcc_tag_sim.entries import Chip, Model

MODELS: dict[str, Model] = {}
CHIPS: dict[str, Chip] = {}
