"""Downloads that are cut short, by the client or by the server."""

import json
from pathlib import Path

import psycopg
import pytest

from tests.faults.downloads import asking, download, open_files, web_worker
from tests.installations import PATIENCE, ROOT
from tests.samples import unavailable
from tests.services import until

pytestmark = pytest.mark.postgres_only

BREAKING = {"DJANGO_SETTINGS_MODULE": "tests.faults.breaking", "PYTHONPATH": str(ROOT)}
FILE = "GET /download/?point=point-of-c1&from=2024-01-01&to=2024-01-20&format="
OPENADE, ATOM = "usage.formats.openade.writer.write", "usage.formats.greenbutton.atom.feed"
# The request, who sends it, and the function that writes its answer.
STREAMS = [
    ("GET /openade/v1/usage", "app", OPENADE),
    ("GET {subscription}", "app", ATOM),
    ("GET {bulk}", "client", ATOM),
    ("GET /api/v1/usage?format=json", "app", "usage.sharing.api.bodies.usage_json"),
    ("GET /api/v1/usage?format=csv", "app", "usage.sharing.api.bodies.usage_csv"),
    (f"{FILE}openade", "customer", OPENADE),
    (f"{FILE}greenbutton", "customer", ATOM),
    (f"{FILE}csv", "customer", "usage.formats.usage_csv.writer.write"),
    (f"{FILE}xlsx", "customer", "usage.formats.usage_csv.workbook.write"),
    ("POST /privacy/download/", "customer", "portal.privacy.export.usage.readings"),
    ("GET /admin/audit/auditentry/export/", "staff", "usage.admin.audit_log.entries.csv_lines"),
]
MARKET = "market.pages.downloads"
SENT_WHOLE = [
    ("GET /market/trades/download/", "customer", f"{MARKET}.trade_history"),
    ("GET /market/trades/positions/download/", "customer", f"{MARKET}.export_schedule"),
]


def serve(site, *, days):
    if not Path("/proc/self/fd").exists():
        unavailable("there is no /proc in which to watch the server")
    script = f"from tests.faults.downloaders import fill; fill({days})"
    keys = json.loads(site.run("shell", "-v0", "-c", script, env=BREAKING).stdout)
    return site.start("serve", "--workers", 1, env=BREAKING), keys


def query(site, sql):
    with psycopg.connect(site.env["DATABASE_URL"], autocommit=True) as database:
        return database.execute(sql).fetchall()


def test_no_download_that_fails_looks_whole(installation):
    url, keys = serve(installation, days=20)
    for row in STREAMS + SENT_WHOLE:
        request, who, writer = row[0].format(**keys), *row[1:]
        codings = ["identity", "gzip"] if who in ("app", "client") else ["gzip"]
        faults = {"1.1": [f"error {writer}"], "1.0": [f"database {writer}"]}
        if row in STREAMS:
            faults["1.1"].append("disk sending")
            faults["1.0"].append("error sending")
        for coding in codings:
            headers = {**keys[who], "Accept-Encoding": coding}
            for version, own in faults.items():
                with asking(url, request, headers, version) as whole:
                    assert whole.status == 200, request
                    assert whole.chunked or whole.length, (request, version)
                    assert whole.read()
                for fault in own:
                    broken = download(url, request, {**headers, "Break": fault}, version)
                    assert broken is None, (request, version, coding, fault)

    for version in ("1.0", "1.1"):
        for request, who, writer in (STREAMS[0], STREAMS[4]):
            for where in (writer, "sending"):
                headers = {**keys[who], "Break": f"kill {where}"}
                assert download(url, request, headers, version) is None, (request, version, where)
    assert download(url, STREAMS[0][0], keys["app"]).count(b"<IntervalReading>") == 20 * 96


def test_a_dropped_client_or_database_leaves_nothing_behind_and_loses_nothing(installation):
    readings, drops = 600 * 96, 9  # More than a socket holds, and than there are threads.
    url, keys = serve(installation, days=600)
    worker = web_worker(installation)
    before = open_files(worker)
    requests = [
        f"GET {at}?since={keys['cursor']}" for at in ("/openade/v1/usage", "{subscription}")
    ]
    requests = [request.format(**keys) for request in requests]

    for number in range(drops):
        version = "1.1" if number % 3 else "1.0"
        with asking(url, requests[number % 2], keys["app"], version) as response:
            assert response.read(1000).startswith(b"<?xml")

    def leaked():
        others = "FROM pg_stat_activity WHERE datname = current_database()"
        stuck = query(installation, f"SELECT query {others} AND state LIKE 'idle in trans%'")
        files = [name for name in open_files(worker) - before if name.endswith("(deleted)")]
        return stuck + files + _connections_to(worker, int(url.rpartition(":")[2]))

    until(lambda: not leaked(), leaked)
    assert (
        query(installation, "SELECT readings FROM sharing_accesslogentry") == [(readings,)] * drops
    )
    for request in requests:
        assert download(url, request, keys["app"]).count(b"<IntervalReading>") == readings
    assert web_worker(installation) == worker
    assert "Traceback" not in installation.server_errors

    installation.stop()
    for format in ("csv", "openade"):
        with installation.popen("export_usage", "--format", format) as export:
            assert export.stdout.read(100_000)  # It now waits for the pipe, with more to fetch.
            query(
                installation,
                "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity "
                "WHERE datname = current_database() AND pid <> pg_backend_pid()",
            )
            rest = export.stdout.read()
            assert export.wait(PATIENCE) != 0
        assert not rest.endswith("</EnergyUsageInformation>\n")


def _connections_to(pid, port):
    """Those on `port` that the process still holds. A thread that is stuck holds one."""
    held = open_files(pid)
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
    taken = [row for row in rows if row[1].endswith(f":{port:04X}") and row[3] != "0A"]
    return [row[2] for row in taken if f"socket:[{row[9]}]" in held]
