"""Tag families: memory maps, chips and locks, written once for every reader."""
