import pytest

from portal.developers import sandbox
from tests.developers.portal import register, sign_up


@pytest.fixture(autouse=True)
def _short_history(monkeypatch):
    monkeypatch.setattr(sandbox, "HISTORY_DAYS", 3)


@pytest.fixture
def app(db):
    return register(sign_up())
