import pytest

from tests.support.odd_networks import CASES


@pytest.fixture(scope="session", params=CASES)
def odd_network(request, tmp_path_factory):
    """A case and its network file."""
    case = CASES[request.param]
    return case, case.build(tmp_path_factory.mktemp("network"))
