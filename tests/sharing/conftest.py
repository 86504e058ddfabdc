import pytest

from tests.sharing.flow import Flow


@pytest.fixture
def flow(db):
    return Flow.start()
