"""A ThingMagic module on its serial protocol, as the Mercury API 1.37 speaks it."""
