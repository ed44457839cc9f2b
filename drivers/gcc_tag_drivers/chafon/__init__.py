"""Chafon UHF readers: the UHFReader18 and UHFReader288 dialects."""
