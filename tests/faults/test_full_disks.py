"""Each disk fills in turn, under a worker with no broker, and then has room again."""

import gzip
import re
from contextlib import ExitStack
from random import Random

import pytest

from tests import services
from tests.cluster.machines import clustered
from tests.faults.disks import disk
from tests.intake.files import usage_csv

pytestmark = pytest.mark.sqlite_only  # They start their own PostgreSQL.
VALUES = Random(1).choices(range(10_000), k=10_000)
FILE = usage_csv(*VALUES)
NO_ROOM = re.compile("No space left on device|File too large")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("all")
    with ExitStack() as stack:
        data, store, scratch = (stack.enter_context(disk(size)) for size in (150, 8, 8))
        (folder / "uploads").symlink_to(store.path)
        cluster = stack.enter_context(clustered(folder, {}, data=data.path))
        cluster.disks = {"data": data, "store": store, "scratch": scratch}
        # With a broker named, the server leaves all jobs to the worker.
        broker = stack.enter_context(services.redis())
        cluster.worker = cluster.add_worker(TMPDIR=scratch.path)
        cluster.web = cluster.add_web(**broker.env)
        yield cluster


def assert_imported_once(cluster, path, point):
    assert (cluster.report(path)["new"], cluster.job(path)) == (len(VALUES), ("done", 1, ""))
    assert (cluster.stored(point), cluster.imports_of(point)) == (VALUES, 1)


def test_a_full_file_store_accepts_nothing_and_keeps_no_half_file(cluster):
    store = cluster.disks["store"]
    before = {*store.path.glob("imports/*/*/*/*")}
    with store.full(cluster.web.server):
        response = cluster.call("/api/v1/imports?point=store", "key", data=FILE)
        assert (response.status_code, response.headers["Retry-After"]) == (503, "30")
        assert {*store.path.glob("imports/*/*/*/*")} == before
        assert cluster.call("/openade/v1/usage", "reader").status_code == 200
    assert_imported_once(cluster, cluster.send(FILE, "store"), "store")


def test_an_accepted_file_waits_for_scratch_space(cluster):
    cluster.report(cluster.send(usage_csv(1), "the-worker-is-up"))
    with cluster.disks["scratch"].full(cluster.worker.server):
        path = cluster.send(gzip.compress(FILE), "scratch")
        cluster.until(lambda: cluster.job(path)[2] or cluster.look(path)["report"])
        assert NO_ROOM.search(cluster.job(path)[2])
        assert cluster.look(path)["report"] is None
    assert_imported_once(cluster, path, "scratch")


def test_an_accepted_file_waits_for_room_in_the_database(cluster):
    database, data = cluster.database, cluster.disks["data"]
    with ExitStack() as later:
        with cluster.locked("usage_source"):
            path = cluster.send(FILE, "database")
            cluster.wait_for_a_writer("usage_source")
            cluster.sql("SELECT pg_switch_wal(); CHECKPOINT")  # The log has room in a new file.
            later.enter_context(data.full(database.process, room=0, user=services.POSTGRES_USER))
        if data.mounted:
            cluster.until(lambda: cluster.job(path)[2] or cluster.job(path)[0] == "done")
            assert NO_ROOM.search(cluster.job(path)[2])
            assert cluster.stored("database") == []
        else:
            database.process.wait(services.PATIENCE)  # It cannot write its log, and so stops.
    if not data.mounted:
        database.start()
    assert_imported_once(cluster, path, "database")
