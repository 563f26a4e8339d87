import pytest

from pulseband.demo._push_service import push_service


@pytest.fixture(scope="session")
def pushes():
    with push_service() as service:
        yield service
