import pytest

from tests.audit.entries import log_in_root


@pytest.fixture
def staff(db, client):
    return log_in_root(client)
