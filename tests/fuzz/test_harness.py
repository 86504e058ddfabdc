"""The harness reports each kind of fault, keeps its input, and carries on."""

import os
import signal
import socket
import time

import pytest

from tests.fuzz.harness import Bounds, Case, fuzz

pytestmark = [pytest.mark.usefixtures("capped"), pytest.mark.sqlite_only]


def spin():
    while True:
        try:
            sum(range(1000))
        except Exception:
            continue


def run_all(faults, bounds):
    runs = [*faults, lambda: "fine"]
    return fuzz(lambda _, n: Case("label", b"%d" % n, runs[n]), short=len(runs), bounds=bounds)


def test_a_crash_a_loop_a_blow_up_and_a_death_are_findings(tmp_path, monkeypatch):
    monkeypatch.setattr("tests.fuzz.harness.SECONDS", 0)
    faults = {
        "ZeroDivisionError": lambda: 1 // 0,
        "Hang": spin,
        "MemoryError": lambda: bytes(2**31),
        "Death:": lambda: os.kill(os.getpid(), signal.SIGKILL),
    }
    tally = run_all(faults.values(), Bounds(memory_mb=100, cpu_seconds=0.5))

    assert [kind.split()[0] for kind in tally.findings] == list(faults)
    assert tally.outcomes == {"finding": 4, "fine": 1}
    with pytest.raises(AssertionError, match="MemoryError"):
        tally.check(tmp_path)
    assert (tmp_path / "finding-2").read_bytes() == b"2"


def test_a_look_up_or_a_connection_is_a_finding_and_is_not_made(monkeypatch):
    monkeypatch.setattr("tests.fuzz.harness.SECONDS", 0)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = server.getsockname()
        faults = [lambda: socket.getaddrinfo(*address), lambda: socket.socket().connect(address)]
        tally = run_all(faults, Bounds())
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()

    assert tally.outcomes == {"finding": 2, "fine": 1}
    assert all(kind.startswith("CallOut") for kind in tally.findings)


def test_a_wait_without_end_is_a_finding(monkeypatch):
    monkeypatch.setattr("tests.fuzz.harness.SECONDS", 0)
    case = Case("label", b"", lambda: time.sleep(600))
    tally = fuzz(lambda *_: case, short=1, bounds=Bounds(silence_seconds=0.3))
    assert list(tally.findings) == ["Hang: silent for 0.3 seconds"]
