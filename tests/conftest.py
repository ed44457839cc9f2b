import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile(
    "fuzz", settings.get_profile("seeded"), derandomize=False, max_examples=5000
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_environment(monkeypatch, tmp_path):
    """Keep tests away from the user's readers, log and simulator state."""
    for name in list(os.environ):
        if name.startswith("GCC_TAG_") and name != "GCC_TAG_REQUIRE_PEERS":
            monkeypatch.delenv(name)
    monkeypatch.setenv("GCC_TAG_HOME", str(tmp_path / "gcc-tag-home"))
