"""MagicRF M100 and R200 UHF modules."""
