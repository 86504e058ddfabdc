import pytest

from portal.developers import sandbox
from tests.design.sites import Builder, Trader
from tests.design.walking import Walk


@pytest.fixture
def trader(db, time_machine):
    trader = Trader()
    time_machine.move_to(trader.now)
    return trader


@pytest.fixture
def builder(db, monkeypatch):
    monkeypatch.setattr(sandbox, "HISTORY_DAYS", 1)
    return Builder()


@pytest.fixture
def walk(live_server, page):
    walk = Walk(page, live_server.url)
    yield walk
    assert walk.complaints == []
