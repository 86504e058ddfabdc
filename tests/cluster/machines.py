"""Web servers and workers, each with a home of its own, around one private PostgreSQL."""

import atexit
import json
import shutil
from contextlib import ExitStack, contextmanager
from functools import cache

import requests

from tests import services
from tests.installations import PATIENCE, Installation
from tests.subscriptions.receiving import listening

SETTINGS = {
    "SECRET_KEY": "shared by every machine of a test, and by nothing else: 0123456789",
    "METERPORT_URL": "http://meters.example",
    "METERPORT_NOTIFY_ALLOW": "127.0.0.1",
    "METERPORT_WATCH_SETTLE_SECONDS": "1",
}
_HELD_IMPORTS = """
    SELECT count(DISTINCT waiting.pid) FROM pg_locks waiting JOIN pg_locks had USING (pid)
    WHERE waiting.relation = 'usage_changecounter'::regclass AND NOT waiting.granted
    AND had.relation = 'usage_intervalblock'::regclass AND had.mode = 'RowExclusiveLock'
"""


@cache
def _seeded():
    """A database's folder, made once for all clusters, and the secrets that it knows."""
    stack = ExitStack()
    atexit.register(stack.close)
    folder = stack.enter_context(services.open_folder())
    with services.postgres(folder / "data") as database:
        machine = Installation(folder)
        machine.env |= SETTINGS | database.env
        script = "from portal.schema import ensure_migrated; ensure_migrated();"
        script += "from tests.cluster.seed import seed; seed()"
        made = machine.run("shell", "-v0", "-c", script)
        with database.connect() as connection:
            connection.execute("CHECKPOINT")
    return folder / "data", json.loads(made.stdout)


class Cluster:
    def __init__(self, folder, database, env):
        self.folder, self.database, self.env = folder, database, env
        self.secrets, self.machines, self.urls = _seeded()[1], [], []

    def add_web(self, **env):
        machine = self._machine(env)
        self.urls.append(machine.start("serve", "--workers", 1))
        return machine

    def add_worker(self, **env):
        machine = self._machine(env)
        with open(machine.folder / "err.log", "w") as log:
            machine.server = machine.popen("worker", stdout=log, stderr=log)
        return machine

    def _machine(self, env):
        machine = Installation(self.folder / f"machine-{len(self.machines)}")
        machine.home.mkdir(parents=True)
        if (self.folder / "uploads").exists():
            (machine.home / "uploads").symlink_to(self.folder / "uploads")
        machine.env |= self.env | {name: str(value) for name, value in env.items()}
        self.machines.append(machine)
        return machine

    def until(self, check):
        return services.until(check, lambda: [one.server_errors[-3000:] for one in self.machines])

    def sql(self, statement, *parameters):
        with self.database.connect() as connection:
            cursor = connection.execute(statement, parameters or None)
            return cursor.description and cursor.fetchall()

    def value(self, statement, *parameters):
        return self.sql(statement, *parameters)[0][0]

    def call(self, path, secret, *, web=0, **body):
        return requests.request(
            "POST" if body else "GET",
            self.urls[web] + path,
            headers={"Authorization": f"Bearer {self.secrets.get(secret, secret)}"},
            timeout=PATIENCE,
            **body,
        )

    def send(self, data, point, *, web=0):
        """Have a file accepted, and give the path of its import."""
        response = self.call(f"/api/v1/imports?point={point}", "key", web=web, data=data)
        assert response.status_code == 202, response.text
        return response.headers["Location"]

    def look(self, path, *, web=-1):
        return self.call(path, "key", web=web).json()

    def report(self, path):
        """Wait for an import to end, which it must do well."""
        self.until(lambda: self.look(path)["status"] not in ("queued", "running"))
        seen = self.look(path)
        assert seen["status"] == "done", seen
        return seen["report"]

    def job(self, path):
        """An import's state, attempts and last error."""
        query = """SELECT state, attempts, error FROM jobs_job
            WHERE id = (SELECT job_id FROM intake_submission WHERE id = %s)"""
        return self.sql(query, path.rpartition("/")[2])[0]

    def stored(self, point):
        """A point's values in kWh, in order of time."""
        query = """SELECT reading.value FROM usage_intervalreading reading
            JOIN usage_meterreading series ON series.id = reading.series_id
            JOIN usage_servicedeliverypoint point ON point.id = series.point_id
            WHERE point.mrid = %s ORDER BY reading.start"""
        return [value / 1000 for (value,) in self.sql(query, point)]

    def imports_of(self, point):
        """How many imports have been applied to a point."""
        query = "SELECT count(*) FROM usage_source WHERE report->'series'->0->>'point' = %s"
        return self.value(query, point)

    @contextmanager
    def locked(self, table):
        """Until the block ends, whatever writes to the table must wait."""
        connection = self.database.connect()
        try:
            connection.execute(f"LOCK TABLE {table} IN SHARE MODE")
            yield
        finally:
            connection.close()

    def wait_for_a_writer(self, table):
        query = "SELECT count(*) FROM pg_locks WHERE relation = %s::regclass AND NOT granted"
        self.until(lambda: self.value(query, table))

    def holding_imports(self):
        """An import takes its change number last, so it stops with its readings uncommitted."""
        return self.locked("usage_changecounter")

    def wait_for_held_imports(self, count):
        self.until(lambda: self.value(_HELD_IMPORTS) >= count)


@contextmanager
def clustered(folder, env, *, data=None):
    """A cluster with no machines yet. They share `folder`/uploads if there is one."""
    with ExitStack() as stack:
        data = data or stack.enter_context(services.open_folder()) / "data"
        shutil.copytree(_seeded()[0], data, dirs_exist_ok=True)
        database = stack.enter_context(services.postgres(data))
        cluster = Cluster(folder, database, SETTINGS | database.env | env)
        cluster.receiver = stack.enter_context(listening())
        cluster.sql("UPDATE sharing_receiver SET url = %s", cluster.receiver.url)
        try:
            yield cluster
        finally:
            for machine in cluster.machines:
                if machine.server:
                    services.kill_family(machine.server)
