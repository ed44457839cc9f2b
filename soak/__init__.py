"""A seeded campaign of faults. The simulated tags' own memory says what is true."""
