"""The peak memory of a web worker during a bulk pull, at the usual size and at ten times that.

The usual size is a week of 500 meters. A client-credentials token follows every link, on a fresh
`serve` with one worker, whose peak resident memory is then read from Linux's /proc.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from benchmarks import sites
from benchmarks.jobs._client import OPENADE, bearer, check, pages
from benchmarks.jobs._history import fill
from benchmarks.results import Result, within
from tests.faults.downloads import web_worker

_METERS, _DAYS = 500, 7


def run(scale: float) -> Iterator[Result]:
    meters = max(1, round(_METERS * scale))
    usual = _peaks(meters, _DAYS)
    for grown, shape in [("meters", (10 * meters, _DAYS)), ("days", (meters, 10 * _DAYS))]:
        for name, peak in _peaks(*shape).items():
            yield within(
                1.2,
                job=f"Peak memory of a bulk pull as {name}, with ten times the {grown}",
                ours=f"{peak:.0f} MB",
                yardstick=f"{meters} meters' week: {usual[name]:.0f} MB",
                ratio=peak / usual[name],
            )


def _peaks(meters: int, days: int) -> dict[str, float]:
    found = {}
    with sites.new_site() as site:
        filled = fill(site, meters=meters, days=days)
        for name, path, token in [
            ("OpenADE", OPENADE, filled.keys["client_token"]),
            ("Green Button", filled.keys["bulk"], filled.keys["bulk_token"]),
        ]:
            url = site.start("serve", "--workers", 1)
            check(pages(url, path, bearer(token)), readings=filled.readings, wh=filled.wh)
            found[name] = _peak_mb(web_worker(site))
            site.stop()
    return found


def _peak_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6
