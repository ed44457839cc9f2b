"""The least commands that do each job, with framing of their own and no error recovery."""
