"""Private servers on loopback, which a test may kill. Each has the `env` that points at it."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import requests

from tests.installations import PATIENCE, free_port
from tests.samples import unavailable

POSTGRES_USER = "postgres" if os.geteuid() == 0 else None  # It will not run as root.
# A kill loses nothing that the kernel holds, so it need not wait for the disk. It does no work by
# the clock, which would meet a test's fault only now and then.
_POSTGRES_OPTIONS = ["--fsync=off", "--autovacuum=off", "--checkpoint-timeout=1d"]


def until(check, explain=lambda: ""):
    """Wait for `check` to give something true, and give that."""
    deadline = time.monotonic() + PATIENCE
    while not (found := check()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.05)
    return found


def processes():
    """The parent of each live process."""
    listing = subprocess.check_output(["ps", "-Ao", "pid=,ppid=,stat="], text=True)
    rows = [line.split() for line in listing.splitlines()]
    return {int(pid): int(parent) for pid, parent, state in rows if not state.startswith("Z")}


def children(*parents):
    return [pid for pid, parent in processes().items() if parent in parents]


def family(pid):
    """A process and all that descend from it."""
    parents, found = processes(), [pid]
    for one in found:
        found += [child for child, parent in parents.items() if parent == one]
    return found


def kill_family(process):
    """As a power cut would. All are stopped first, so that none forks or sees another die."""
    stopped = set()
    while process.poll() is None and (running := {*family(process.pid)} - stopped):
        _signal(running, signal.SIGSTOP)
        stopped |= running
    _signal(stopped, signal.SIGKILL)
    process.wait(PATIENCE)
    until(lambda: stopped.isdisjoint(processes()))


def _signal(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


@contextmanager
def open_folder():
    """A temporary folder that other users can enter, which pytest's are not."""
    with tempfile.TemporaryDirectory(prefix="meterport-service-") as name:
        os.chmod(name, 0o755)
        yield Path(name)


def _program(name, *folders):
    path = os.pathsep.join([*map(str, folders), os.environ["PATH"]])
    return shutil.which(name, path=path) or unavailable(f"{name} is not installed")


class Service:
    def __init__(self, command, *, port, folder, env=None, **options):
        self.command, self.options = list(map(str, command)), options
        self.port, self.folder, self.env = port, folder, env or {}

    def start(self):
        with open(self.folder / "log", "a") as log:
            self.process = subprocess.Popen(
                self.command, stdout=log, stderr=log, cwd=self.folder, **self.options
            )
        until(lambda: self.process.poll() is not None or self.answers(), lambda: self.log)
        assert self.process.poll() is None, self.log

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def kill(self):
        kill_family(self.process)

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()


class Postgres(Service):
    def connect(self, **options):
        return psycopg.connect(self.env["DATABASE_URL"], **options)

    def answers(self):
        with suppress(psycopg.OperationalError), self.connect():
            return True
        return False

    def kill(self):
        """An immediate shutdown, after which it must recover from its log."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait(PATIENCE)


@contextmanager
def postgres(data=None):
    """A server for a `data` folder, which is filled if it is empty."""
    versions = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    initdb, server, port = (
        _program("initdb", *versions),
        _program("postgres", *versions),
        free_port(),
    )
    with open_folder() as folder:
        data = data or folder / "data"
        data.mkdir(exist_ok=True)
        data.chmod(0o700)
        if POSTGRES_USER:
            subprocess.run(["chown", "-R", POSTGRES_USER, data], check=True)
        if not any(data.iterdir()):
            options = ["--auth=trust", "--username=meterport", "--no-sync", "--no-locale", "-EUTF8"]
            subprocess.run(
                [initdb, *options, data],
                user=POSTGRES_USER,
                cwd=folder,
                check=True,
                stdout=subprocess.DEVNULL,
            )
        command = [server, "-D", data, "-p", port, "-h", "127.0.0.1", "-k", "", *_POSTGRES_OPTIONS]
        env = {"DATABASE_URL": f"postgres://meterport@127.0.0.1:{port}/postgres"}
        with Postgres(command, port=port, folder=folder, env=env, user=POSTGRES_USER) as service:
            yield service


@contextmanager
def redis():
    port = free_port()
    command = [_program("redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", ""]
    env = {"CELERY_BROKER_URL": f"redis://127.0.0.1:{port}/0"}
    with open_folder() as folder, Service(command, port=port, folder=folder, env=env) as service:
        yield service


@contextmanager
def rabbitmq():
    """With a port mapper of its own, so that it knows nothing of any other on the machine."""
    server = _program("rabbitmq-server", "/usr/lib/rabbitmq/bin")  # Debian's wrapper changes user.
    port, mapper = free_port(), free_port()
    with open_folder() as folder:
        (folder / "plugins").write_text("[].")
        own = {
            "HOME": folder,
            "ERL_EPMD_PORT": mapper,
            "ERL_EPMD_ADDRESS": "127.0.0.1",
            "RABBITMQ_CONF_ENV_FILE": folder / "none",
            "RABBITMQ_CONFIG_FILE": folder / "none",
            "RABBITMQ_ENABLED_PLUGINS_FILE": folder / "plugins",
            "RABBITMQ_MNESIA_BASE": folder / "data",
            "RABBITMQ_LOG_BASE": folder,
            "RABBITMQ_NODENAME": "meterport@localhost",
            "RABBITMQ_NODE_IP_ADDRESS": "127.0.0.1",
            "RABBITMQ_NODE_PORT": port,
            "RABBITMQ_DIST_PORT": free_port(),
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "+S 1 +sbwt none +sbwtdcpu none +sbwtdio none "
            "-kernel inet_dist_use_interface {127,0,0,1}",
        }
        command = ["env", *(f"{name}={value}" for name, value in own.items()), server]
        epmd = [_program("epmd"), "-address", "127.0.0.1", "-port", mapper]
        env = {"CELERY_BROKER_URL": f"amqp://guest:guest@127.0.0.1:{port}/"}
        with (
            Service(epmd, port=mapper, folder=folder),
            Service(command, port=port, folder=folder, env=env) as service,
        ):
            yield service


@contextmanager
def s3():
    """A stand-in with one empty bucket. Its `env` leaves boto nowhere else to look."""
    port = free_port()
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port]
    env = {
        "METERPORT_S3_BUCKET": "uploads",
        "METERPORT_S3_ENDPOINT": f"http://127.0.0.1:{port}",
        "METERPORT_S3_REGION": "us-east-1",
        "METERPORT_S3_ACCESS_KEY": "made-up",
        "METERPORT_S3_SECRET_KEY": "made-up",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "127.0.0.1",
    }
    command = ["env", "AWS_EC2_METADATA_DISABLED=true", *command]
    with open_folder() as folder, Service(command, port=port, folder=folder, env=env) as service:
        url = f"http://127.0.0.1:{port}/uploads"
        signed = "AWS4-HMAC-SHA256 Credential=made-up/20260101/us-east-1/s3/aws4_request"
        requests.put(url, headers={"Authorization": signed}, timeout=PATIENCE).raise_for_status()
        yield service
