import pytest

from tests.sharing.espi.pulling import Home


@pytest.fixture
def home(db):
    return Home()
