"""The pytest fixtures for simulated readers."""
