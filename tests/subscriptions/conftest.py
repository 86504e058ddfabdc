import socket

import pytest

from tests.factories import run, store
from tests.feeds import household
from tests.sharing.flow import register
from tests.subscriptions.receiving import listening
from usage.series.periods import HOUR


@pytest.fixture
def party():
    return register()[0]


@pytest.fixture
def home():
    """Two days of hours, from 1 January 2020 in Chicago."""
    tenancy = household(time_zone="America/Chicago")
    store(tenancy.point, run("2020-01-01T00:00-06:00", HOUR, [1000] * 48))
    return tenancy


@pytest.fixture
def inbox(settings):
    """A receiver on loopback, which the operator has allowed."""
    settings.METERPORT_NOTIFY_ALLOW = ["127.0.0.1/32"]
    with listening() as server:
        yield server


@pytest.fixture
def no_sockets(monkeypatch):
    def fail(*args, **kwargs):
        pytest.fail("the network was used")

    monkeypatch.setattr(socket, "socket", fail)
    monkeypatch.setattr(socket, "getaddrinfo", fail)
