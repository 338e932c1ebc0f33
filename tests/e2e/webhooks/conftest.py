import pytest

from triggers import Bell


@pytest.fixture(scope="module")
def shared_bell(tmp_path_factory):
    daemon = Bell(tmp_path_factory.mktemp("bell")).start()
    yield daemon
    daemon.stop()


@pytest.fixture
def bell(shared_bell):
    """The module's daemon, silent."""
    shared_bell.post("/v1/stop").ok()
    return shared_bell
