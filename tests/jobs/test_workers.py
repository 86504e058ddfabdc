"""Real servers, workers and brokers, each in its own process."""

import json
import os
import signal
import socket
from contextlib import contextmanager
from uuid import uuid4

import pytest
import requests
from kombu import Connection

from tests.installations import PATIENCE, free_port
from tests.intake.files import usage_csv
from tests.samples import unavailable
from tests.services import children, processes, until

MAKE_KEY = (
    "from usage.intake.meter_systems import MeterSystem, issue_key;"
    "print(issue_key(MeterSystem(name='hes')))"
)


def sender(site):
    """A function that sends a file, and gives one that polls it."""
    key = site.run("shell", "-v0", "-c", MAKE_KEY).stdout.strip()
    headers = {"Authorization": f"Bearer {key}"}

    def send(data):
        response = requests.post(f"{site.url}/api/v1/imports", data, headers=headers)
        assert response.status_code == 202, response.text
        url = site.url + response.headers["Location"]
        return lambda: requests.get(url, headers=headers).json()

    return send


def test_serve_runs_jobs_replaces_a_killed_runner_and_takes_it_along(installation):
    send = sender(installation)
    drop = installation.folder / "drop"
    drop.mkdir()
    env = {"METERPORT_WATCH_FOLDER": str(drop), "METERPORT_WATCH_SETTLE_SECONDS": "1"}
    installation.start(env=env)
    server = installation.server

    poll = send(usage_csv(*[1] * 50_000))
    until(lambda: poll()["progress"])
    for runner in children(*children(server.pid)):
        os.kill(runner, signal.SIGKILL)
    report = until(lambda: poll()["report"])
    assert (report["new"], report["unchanged"]) == (50_000, 0)

    (drop / "a.csv").write_bytes(usage_csv(2))
    until((drop / "done/a.csv").exists)
    assert json.loads((drop / "done/a.csv.report.json").read_text())["changed"] == 1

    runners = set(children(*children(server.pid)))
    assert len(runners) == 2
    server.kill()
    until(lambda: runners.isdisjoint(processes()))


@contextmanager
def worker(site, url, prefix):
    env = {"CELERY_BROKER_URL": url, "METERPORT_QUEUE_PREFIX": prefix}
    process = site.popen("worker", env=env, stdout=None, stderr=None)
    try:
        yield
    finally:
        process.terminate()
        process.wait(PATIENCE)
        with Connection(url) as broker:
            channel = broker.channel()
            for name in (f"{prefix}.short", f"{prefix}.slow"):
                channel.exchange_declare(name, "direct", durable=True, auto_delete=False)
                channel.queue_declare(name, durable=True, auto_delete=False)
                channel.queue_bind(name, name, name)
                channel.queue_delete(name)
                channel.exchange_delete(name)


@pytest.mark.sqlite_only  # tests/cluster has Celery on PostgreSQL.
@pytest.mark.parametrize(("scheme", "port"), [("redis", 6379), ("amqp", 5672)])
def test_celery_runs_a_job_whose_message_was_lost(installation, scheme, port):
    try:
        socket.create_connection(("127.0.0.1", port)).close()
    except OSError:
        unavailable(f"no {scheme} broker listens on loopback")
    send = sender(installation)
    installation.start(env={"CELERY_BROKER_URL": f"{scheme}://127.0.0.1:{free_port()}"})
    poll = send(usage_csv(1, 2))
    assert poll()["status"] == "queued"
    with worker(installation, f"{scheme}://127.0.0.1:{port}", f"meterport-test-{uuid4().hex}"):
        assert until(lambda: poll()["report"])["new"] == 2
