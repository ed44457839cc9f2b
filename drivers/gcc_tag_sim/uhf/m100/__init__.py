"""A MagicRF M100 or R200 module, after the R200 user protocol V2.3.3."""
