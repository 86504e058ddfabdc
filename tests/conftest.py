import gc
import os
import shutil
from contextlib import ExitStack
from unittest import mock

import hypothesis
import pytest
from django.db import connection, connections, transaction
from django.db.backends.base.operations import BaseDatabaseOperations

from tests.installations import installed
from tests.samples import unavailable
from usage.audit import triggers
from usage.sqlite import sidefile

hypothesis.settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("quick")


def pytest_collection_finish():
    """What is imported lives to the end, so the collector need not walk it again and again."""
    gc.freeze()
    gc.set_threshold(10_000)


def pytest_runtest_setup(item):
    if item.get_closest_marker("postgres_only") and connection.vendor != "postgresql":
        pytest.skip("needs PostgreSQL: set DATABASE_URL")
    if item.get_closest_marker("sqlite_only") and connection.vendor != "sqlite":
        pytest.skip("runs with the suite on SQLite")


@pytest.fixture(scope="session", autouse=True)
def _flush_the_audit_log_too():
    """Django empties every table after a test that commits, which the log's triggers refuse."""
    flush = BaseDatabaseOperations.execute_sql_flush

    def unlocked(operations, statements):
        with transaction.atomic(operations.connection.alias):
            triggers.unlock(operations.connection)
            flush(operations, statements)
            triggers.lock(operations.connection)

    with mock.patch.object(BaseDatabaseOperations, "execute_sql_flush", unlocked):
        yield


@pytest.fixture(autouse=True)
def _empty_the_side_file():
    """No rollback reaches the sessions, counts and journal that are kept beside SQLite."""
    yield
    if sidefile.is_used() and sidefile.path().exists():
        for table in sidefile.TABLES:
            sidefile.run(f"DELETE FROM {table}", durable=False)


@pytest.fixture
def browser():
    """The system's Chromium, for one test: Playwright's event loop must not outlive it."""
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        unavailable("Chromium is not on the PATH")
    # Django takes Playwright's loop for a sign of async code, and would refuse every query.
    with mock.patch.dict(os.environ, DJANGO_ALLOW_ASYNC_UNSAFE="1"), sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield chromium
        connections.close_all()  # Under the loop, Django opens separate ones.
        chromium.close()


@pytest.fixture
def page(browser):
    """A tab whose clock is in a zone that no test's point uses. A script error fails the test."""
    tab = browser.new_page(timezone_id="Asia/Kathmandu")
    errors = []
    tab.on("pageerror", lambda error: errors.append(str(error)))
    tab.on("console", lambda m: "Content Security Policy" in m.text and errors.append(m.text))
    yield tab
    assert not errors


@pytest.fixture(scope="session")
def _migrated(tmp_path_factory):
    with installed(tmp_path_factory.mktemp("template")) as template:
        template.run("migrate")
        yield template


@pytest.fixture
def new_installation(request, tmp_path_factory):
    """Makes installations (see tests.installations), and removes them after the test."""

    def make(*, migrated=True):
        template = request.getfixturevalue("_migrated") if migrated else None
        return stack.enter_context(installed(tmp_path_factory.mktemp("site"), template))

    with ExitStack() as stack:
        yield make


@pytest.fixture
def installation(new_installation):
    """A migrated, empty installation, with `run(...)`, `start()` and `stop()`."""
    return new_installation()
