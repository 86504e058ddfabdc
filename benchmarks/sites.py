"""Throwaway installations, on which the real commands and servers are run and timed."""

import atexit
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import psycopg

from tests.installations import ROOT, Installation, installed

BASELINE = {"DJANGO_SETTINGS_MODULE": "benchmarks.baseline.settings"}
_CALL = """
import django, importlib, json, sys
django.setup()
module, _, name = sys.argv[1].rpartition(".")
print(json.dumps(getattr(importlib.import_module(module), name)(**json.loads(sys.argv[2]))))
"""
_templates = ExitStack()


@dataclass(frozen=True)
class Timing:
    seconds: float
    cpu_seconds: float  # Of the process and its children, without the database's.
    output: str


@contextmanager
def new_site() -> Iterator[Installation]:
    """A migrated, empty installation that also has the plain baseline's table."""
    with _installed(_template()) as site:
        yield site


@contextmanager
def _installed(template: Installation | None) -> Iterator[Installation]:
    with (
        tempfile.TemporaryDirectory(prefix="meterport-bench-") as folder,
        installed(Path(folder), template) as site,
    ):
        site.env["PYTHONPATH"] = str(ROOT)
        yield site


@cache
def _template() -> Installation:
    atexit.register(_templates.close)
    site = _templates.enter_context(_installed(None))
    site.run("migrate")
    site.run("migrate", "--run-syncdb", env=BASELINE)
    return site


def connect(site: Installation) -> psycopg.Connection[Any]:
    return psycopg.connect(site.env["DATABASE_URL"], autocommit=True)


def command(site: Installation, *arguments: object) -> Timing:
    """Time a `meterport` command, from the start of its process to the end."""
    return timed(site, [*site.command, *map(str, arguments)])


def call(site: Installation, function: str, *, baseline: bool = False, **arguments: Any) -> Timing:
    """Time a function, named by its dotted path, in a process of its own on this installation."""
    settings = BASELINE if baseline else {"DJANGO_SETTINGS_MODULE": "portal.settings"}
    return timed(site, [sys.executable, "-c", _CALL, function, json.dumps(arguments)], settings)


def result_of(site: Installation, function: str, **arguments: Any) -> Any:
    return json.loads(call(site, function, **arguments).output)


def timed(site: Installation, line: list[str], env: dict[str, str] | None = None) -> Timing:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.perf_counter()
        process = subprocess.Popen(
            line, env=site.env | (env or {}), cwd=site.folder, stdout=out, stderr=err
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if process.returncode:
            raise RuntimeError(f"{line} failed:\n{out.read()[-2000:]}\n{err.read()[-2000:]}")
        return Timing(seconds, usage.ru_utime + usage.ru_stime, out.read())
