import pytest

from host_tests.promises.released import RELEASES


@pytest.fixture(scope="session", params=RELEASES, ids=lambda path: path.name)
def release(request):
    """The folder in which `tools.record_release` recorded a release."""
    return request.param
