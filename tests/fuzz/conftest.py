import os
import random
import sys
from datetime import UTC, datetime

import pytest
from django.apps import apps
from django.core.mail.utils import DNS_NAME
from django.core.management.color import no_style
from django.db import connection

from portal.developers import sandbox
from tests.fuzz.harness import ENTROPY
from tests.fuzz.world import World
from tests.samples import unavailable
from usage.sharing.notifications import guard, transport


@pytest.fixture(autouse=True)
def _no_calls_out(monkeypatch):
    """Whatever address an input gives for notifications, it is neither looked up nor called."""

    def refuse(*_):
        raise OSError("there is no network while fuzzing")

    monkeypatch.setattr(guard, "resolve", refuse)
    monkeypatch.setattr(transport, "_connect", refuse)
    monkeypatch.setattr(DNS_NAME, "get_fqdn", lambda: "testserver")


@pytest.fixture
def capped():
    if sys.platform != "linux":
        unavailable("the memory cap needs Linux")


@pytest.fixture
def steady(time_machine, monkeypatch, settings):
    """The same time, secrets and IDs in every run, because inputs are made from them."""
    time_machine.move_to(datetime(2026, 6, 1, tzinfo=UTC), tick=False)
    settings.SECRET_KEY = "a key for fuzzing " * 3
    ENTROPY.seed("entropy")
    monkeypatch.setattr(os, "urandom", ENTROPY.randbytes)
    monkeypatch.setattr(random, "_urandom", ENTROPY.randbytes)


@pytest.fixture
def database(transactional_db, steady):
    """Committed, since the harness's child has its own connection, and with keys from 1."""
    models = [one for one in apps.get_models(include_auto_created=True) if one._meta.managed]
    resets = connection.ops.sequence_reset_sql(no_style(), models)
    with connection.cursor() as cursor:
        cursor.execute("".join(resets) or "DELETE FROM sqlite_sequence")


@pytest.fixture
def world(database, time_machine, monkeypatch):
    monkeypatch.setattr(sandbox, "HISTORY_DAYS", 1)
    return World(time_machine)
