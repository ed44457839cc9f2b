"""Hardware is touched only when it is named, and written only when a scratch tag is."""

from pathlib import Path

import pytest

from hil import options
from hil.bench import Bench
from hil.run import Run
from hil.scratch import ScratchTag

_RUN = pytest.StashKey[Run]()
_HERE = Path(__file__).parent


def pytest_addoption(parser: pytest.Parser) -> None:
    options.add_to(parser)


def pytest_configure(config: pytest.Config) -> None:
    if settings := options.settings_from(config):
        config.stash[_RUN] = Run(config, settings)
        config.pluginmanager.register(config.stash[_RUN])
        # A long traceback shows arguments, and a key can be one.
        if config.option.tbstyle == "auto":
            config.option.tbstyle = "short"


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    # On Windows pytest-timeout would end the process, tag unrestored. Each case has a deadline.
    if config.pluginmanager.hasplugin("timeout"):
        for item in items:
            if item.path.parent == _HERE:
                item.add_marker(pytest.mark.timeout(0))


@pytest.fixture(scope="session")
def run(pytestconfig: pytest.Config) -> Run:
    if _RUN not in pytestconfig.stash:
        pytest.skip("no reader is named: pass --reader, as in --reader pn532:/dev/ttyUSB0")
    pytestconfig.stash[_RUN].start()
    return pytestconfig.stash[_RUN]


@pytest.fixture
def bench(run: Run) -> Bench:
    return run.bench


@pytest.fixture
def scratch(run: Run) -> ScratchTag:
    if run.scratch is None:
        pytest.skip("needs a tag that may be written: pass --scratch-tag ID")
    return run.scratch
