"""The benchmark. docs/performance.md explains its method and holds its figures."""
