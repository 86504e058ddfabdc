"""An installation of its own, for tests that run the real commands in other processes."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener
from uuid import uuid4

import psycopg

ROOT = Path(__file__).resolve().parent.parent
PATIENCE = 180  # Seconds. Only a hang should ever reach it.
POSTGRES_URL = os.environ.get("DATABASE_URL", "")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _on_postgres(statement):
    with psycopg.connect(POSTGRES_URL, dbname="postgres", autocommit=True) as connection:
        connection.execute(statement)


class Installation:
    """A home folder and a database: empty, or a copy of `template`'s."""

    def __init__(self, folder, template=None):
        self.folder = folder
        self.home = folder / "home"
        self.command = [sys.executable, str(ROOT / "manage.py")]
        self.env = {**os.environ, "METERPORT_HOME": str(self.home)}
        self.env.pop("DJANGO_SETTINGS_MODULE", None)
        self.server = self.url = None
        self.database = f"test_meterport_{uuid4().hex}"
        if POSTGRES_URL:
            source = f" TEMPLATE {template.database}" if template else ""
            _on_postgres(f"CREATE DATABASE {self.database}{source}")
            parts = urlsplit(POSTGRES_URL)
            url = f"{parts.scheme}://{parts.netloc}/{self.database}?{parts.query}"
            self.env["DATABASE_URL"] = url.rstrip("?")
        elif template:
            self.home.mkdir()
            for file in template.home.glob("*.sqlite3*"):
                (self.home / file.name).write_bytes(file.read_bytes())

    def popen(self, *args, env=None, **options):
        return subprocess.Popen(
            [*self.command, *map(str, args)],
            env={**self.env, **(env or {})},
            cwd=self.folder,
            text=True,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
        )

    def run(self, *args, check=True, env=None):
        """Run a command to its end. With `check`, any exit status but 0 fails the test."""
        with self.popen(*args, env=env) as process:
            try:
                out, err = process.communicate(timeout=PATIENCE)
            finally:
                process.kill()
        assert not (check and process.returncode), f"exit {process.returncode}\n{out}\n{err}"
        return subprocess.CompletedProcess(args, process.returncode, out, err)

    def start(self, command="serve", *args, env=None):
        """Start `serve` or `demo` on a free port, and give its URL once it answers."""
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        with open(self.folder / "out.log", "w") as out, open(self.folder / "err.log", "w") as err:
            self.server = self.popen(
                command, "--port", port, *args, env=env, stdout=out, stderr=err
            )
        deadline = time.monotonic() + PATIENCE
        while self.server.poll() is None and time.monotonic() < deadline:
            try:
                build_opener(ProxyHandler({})).open(f"{self.url}/healthz", timeout=30).close()
                return self.url
            except OSError:
                time.sleep(0.1)
        raise AssertionError(f"{command} did not start:\n{self.server_errors}")

    @property
    def server_output(self):
        return (self.folder / "out.log").read_text()

    @property
    def server_errors(self):
        return (self.folder / "err.log").read_text()

    def stop(self):
        """Stop the server as a service manager would, and give its exit status."""
        self.server.terminate()
        return self.server.wait(PATIENCE)


@contextmanager
def installed(folder, template=None):
    installation = Installation(folder, template)
    try:
        yield installation
    finally:
        if installation.server:
            installation.stop()
        if POSTGRES_URL:
            _on_postgres(f"DROP DATABASE {installation.database} WITH (FORCE)")
