"""Runs inputs in a child process, under a memory cap and a time limit for each.

FUZZ_SECONDS turns each test's short run into one of that length, and FUZZ_SEED picks other inputs.
"""

import gc
import hashlib
import multiprocessing
import os
import resource
import signal
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from random import Random

import pytest
from django.db import connection, connections, transaction

from tests.installations import PATIENCE

SECONDS = float(os.environ.get("FUZZ_SECONDS", 0))
SEED = int(os.environ.get("FUZZ_SEED", 0))
ENTROPY = Random()  # Stands in for the system's, so that IDs and secrets are the same in each run.
# A short run is made on one database, and a long run on whichever is given. PostgreSQL refuses NUL
# and large numbers, so it has the tests that store anything.
_ANYWHERE = pytest.mark.usefixtures("capped")
ON_POSTGRES = _ANYWHERE if SECONDS else pytest.mark.postgres_only
ON_SQLITE = _ANYWHERE if SECONDS else pytest.mark.sqlite_only
_ROOT = str(Path(__file__).resolve().parents[2])
_NETWORK = {f"socket.{call}" for call in ("getaddrinfo", "gethostbyname", "gethostbyaddr")}
_NETWORK |= {"socket.connect", "socket.sendto"}


@dataclass(frozen=True)
class Bounds:
    memory_mb: int = 512  # Beyond what the process has when it starts.
    cpu_seconds: float = 10
    silence_seconds: float = PATIENCE  # For a hang in the database or in C, which no signal ends.


@dataclass(frozen=True)
class Case:
    """`run` gives a word for the outcome. Whatever it raises is a finding."""

    label: str
    data: bytes
    run: Callable[[], str]


@dataclass
class Tally:
    outcomes: Counter = field(default_factory=Counter)
    findings: dict = field(default_factory=dict)  # The first label, input and trace of each kind.
    digest: object = field(default_factory=hashlib.sha256)  # Shows whether two runs were alike.

    def add(self, outcome, label, data, trace):
        self.digest.update(ascii((label, data)).encode())
        self.outcomes["finding" if trace else outcome] += 1
        if trace:
            self.findings.setdefault(outcome, (label, data, trace))

    def check(self, folder):
        """Fail if anything was found, and keep those inputs in `folder`."""
        inputs = f"{self.outcomes.total():,} inputs (digest {self.digest.hexdigest()[:8]})"
        print(f"\nseed {SEED}: {inputs}, {dict(sorted(self.outcomes.items()))}")
        reports = []
        for number, (kind, (label, data, trace)) in enumerate(self.findings.items()):
            (kept := folder / f"finding-{number}").write_bytes(data)
            reports.append(f"== {kind}\n{label}\n{kept}\n{trace}")
        if reports:
            raise AssertionError("\n".join(reports))


class Hang(BaseException):
    """Not an Exception, which the code under test might catch."""


class CallOut(BaseException):
    """Raised in place of a look-up or a connection."""


def fuzz(make, *, short, bounds=None):
    """Run the cases of `make(random, number)`: `short` of them, or for FUZZ_SECONDS."""
    bounds, tally = bounds or Bounds(), Tally()
    end = time.monotonic() + SECONDS

    def is_over(number):
        return number >= short and time.monotonic() >= end

    while not is_over(tally.outcomes.total()):
        _watch_a_child(make, is_over, bounds, tally)
    return tally


@contextmanager
def rolled_back():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def _watch_a_child(make, is_over, bounds, tally):
    """Until it finishes, dies or falls silent."""
    connections.close_all()
    if connection.vendor == "postgresql":
        connection.close_pool()  # Its threads would not be in the child.
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    arguments = make, tally.outcomes.total(), is_over, bounds, theirs
    child = context.Process(target=_work, args=arguments)
    child.start()
    theirs.close()
    running = None
    try:
        while ours.poll(bounds.silence_seconds if running else PATIENCE):
            if running is None:
                running = ours.recv()
            else:
                outcome, trace = ours.recv()
                tally.add(outcome, *running, trace)
                running = None
        fault = f"Hang: silent for {bounds.silence_seconds} seconds"
    except EOFError:
        child.join()
        fault = f"Death: exit status {child.exitcode}" if child.exitcode else None
    finally:
        child.kill()
        child.join()
        ours.close()
    if fault:
        assert running, f"{fault}, while making an input"
        tally.add(fault, *running, fault)


def _work(make, first, is_over, bounds, pipe):
    gc.freeze()  # Or an input would be charged for collecting what earlier tests left.
    # Not RLIMIT_AS, which counts the addresses that each thread reserves and never uses.
    used = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_DATA, (used + bounds.memory_mb * 2**20,) * 2)
    sys.addaudithook(_stay_offline)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # The log of each refusal.
    signal.signal(signal.SIGPROF, _hang)
    for number in count(first):
        if is_over(number):
            return
        case = make(Random(f"{SEED} {number}"), number)
        pipe.send((case.label, case.data))
        ENTROPY.seed(f"entropy {SEED} {number}")
        try:
            # Processor time, so that a busy machine finds no hang.
            signal.setitimer(signal.ITIMER_PROF, bounds.cpu_seconds)
            result = case.run(), None
        except (Exception, Hang, CallOut) as error:
            signal.setitimer(signal.ITIMER_PROF, 0)
            result = _describe(error)
        signal.setitimer(signal.ITIMER_PROF, 0)
        pipe.send(result)
        if result[0].startswith(("Hang", "MemoryError")):
            return  # Either can strike anywhere, so a fresh child takes over.


def _hang(*_):
    raise Hang


def _stay_offline(event, arguments):
    if event in _NETWORK and arguments[0] != connection.settings_dict["HOST"]:
        raise CallOut(event)


def _describe(error):
    """Its kind, by type and the last place in the product, and its trace."""
    frames = traceback.extract_tb(error.__traceback__)
    product = tuple(f"{_ROOT}/{name}/" for name in ("portal", "usage", "market"))
    own = [one for one in frames if one.filename.startswith(product)]
    shown = [*own[-5:], frames[-1]]
    places = [f"{one.filename.removeprefix(_ROOT + '/')}:{one.lineno}" for one in shown]
    lines = [f"  {place}: {one.line}" for place, one in zip(places, shown, strict=True)]
    kind = f"{type(error).__name__} at {' < '.join(places[:-4:-1])}"
    return kind, "\n".join([*lines, f"  {ascii(error)[:300]}"])
