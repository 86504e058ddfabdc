"""A worker or PostgreSQL dies while work is certainly under way."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from tests import services
from tests.cluster.machines import clustered
from tests.feeds import parse, values
from tests.intake.files import usage_csv

pytestmark = pytest.mark.sqlite_only  # They start their own PostgreSQL.
USAGE = "/openade/v1/usage"
VALUES = list(range(100))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("all")
    (folder / "uploads").mkdir()
    with services.redis() as broker, clustered(folder, broker.env) as cluster:
        cluster.worker = cluster.add_worker()
        cluster.add_web()
        yield cluster


def kill_the_pool(cluster):
    """As the kernel does when memory runs out."""
    for pid in services.children(*services.children(cluster.worker.server.pid)):
        os.kill(pid, signal.SIGKILL)


def lose_the_machine(cluster):
    services.kill_family(cluster.worker.server)
    cluster.worker = cluster.add_worker()


@pytest.mark.parametrize("kill", [kill_the_pool, lose_the_machine])
def test_an_import_whose_worker_is_killed_is_done_once_by_another(cluster, kill):
    point = kill.__name__
    with cluster.holding_imports():
        path = cluster.send(usage_csv(*VALUES), point)
        cluster.wait_for_held_imports(1)
        kill(cluster)
        assert cluster.stored(point) == []
    assert (cluster.report(path)["new"], cluster.job(path)) == (100, ("done", 2, ""))
    assert (cluster.stored(point), cluster.imports_of(point)) == (VALUES, 1)


def test_postgresql_restarts_during_an_import_a_pull_and_a_trade(cluster):
    hour = {"dtStart": f"{datetime.now(UTC) + timedelta(days=1):%FT%H}:00:00Z", "duration": "PT1H"}

    def tender(name, side, quantity):
        terms = {"tenderId": name, "side": side, "quantity": quantity, "price": 9, "interval": hour}
        body = {"EiCreateTender": {"requestId": name, "tender": [terms]}}
        return cluster.call("/cts/v1/markets/hourly/EiCreateTender", side, json=body)

    def traded():
        feed = cluster.call("/cts/v1/markets/hourly/transactions", "buy").json()
        return [tender["quantity"] for tender in _named("tender", feed)]

    assert [tender("s", "sell", 10).status_code, tender("b1", "buy", 1).status_code] == [200, 200]
    pulled = values(parse(cluster.call(USAGE, "reader").content))
    with (
        ThreadPoolExecutor() as pool,
        cluster.holding_imports(),
        cluster.locked("market_storedreply"),
        cluster.locked("sharing_accesslogentry"),
    ):
        path = cluster.send(usage_csv(*VALUES), "restart")
        cut = [pool.submit(tender, "b2", "buy", 2), pool.submit(cluster.call, USAGE, "reader")]
        cluster.wait_for_held_imports(1)
        cluster.wait_for_a_writer("market_storedreply")
        cluster.wait_for_a_writer("sharing_accesslogentry")
        cluster.database.kill()
    away = [
        *(request.result() for request in cut),
        tender("b3", "buy", 3),
        cluster.call(USAGE, "reader"),
        cluster.call("/api/v1/imports", "key", data=usage_csv(1)),
        cluster.call("/accounts/login/", ""),
    ]
    cluster.database.start()
    assert [(one.status_code, "Retry-After" in one.headers) for one in away] == [(503, True)] * 6

    assert traded() == [1]
    for name, quantity in (("b1", 1), ("b2", 2), ("b2", 2)):
        assert tender(name, "buy", quantity).status_code == 200
    assert traded() == [1, 2]
    assert values(parse(cluster.call(USAGE, "reader").content)) == pulled == [1] * 48
    assert (cluster.report(path)["new"], cluster.job(path)) == (100, ("done", 1, ""))
    assert (cluster.stored("restart"), cluster.imports_of("restart")) == (VALUES, 1)


def _named(name, tree):
    for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
        if key == name:
            yield branch
        elif isinstance(branch, dict | list):
            yield from _named(name, branch)
