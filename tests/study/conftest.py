import pytest

from tests.support.loop_data import small_road


@pytest.fixture(scope="session")
def jamming_road(tmp_path_factory):
    return small_road(tmp_path_factory.mktemp("jamming-road"))
