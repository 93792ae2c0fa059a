import pytest

import deployment


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One sample deployment for the whole run. Tests make people and objects of their own in it."""
    with deployment.sample(tmp_path_factory.mktemp("server")) as started:
        yield started
