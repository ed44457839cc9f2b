"""Simulated readers and tags that speak the real bytes."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gcc_tag_sim.catalog import CHIPS, MODELS, make_tag
    from gcc_tag_sim.simulator import Simulator
    from gcc_tag_sim.tag import SimTag

__all__ = ["CHIPS", "MODELS", "SimTag", "Simulator", "make_tag"]

_MODULES = {
    "CHIPS": "catalog",
    "MODELS": "catalog",
    "make_tag": "catalog",
    "SimTag": "tag",
    "Simulator": "simulator",
}


def __getattr__(name: str) -> Any:
    # pytest imports this package at every start, so nothing loads before it is asked for.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
