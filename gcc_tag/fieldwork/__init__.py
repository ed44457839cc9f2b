"""Work on many tags: the log, batches, audits, exports and maps."""
