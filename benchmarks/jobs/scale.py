"""The same pull and pages with 100 million readings stored, and with 1 million.

Each meter has two years of 15-minute readings, stored night by night, and a customer who shares it
with the same third party. Two servers run side by side and are asked in turns, with warm caches.
The figure is the median of 31. The staff page's snapshot, which a job retakes, is timed apart.
"""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks import sites
from benchmarks.jobs._client import OPENADE, ask, bearer, check, drain, medians, ms, pages
from benchmarks.jobs._history import TWO_YEARS, Filled, fill
from benchmarks.results import Result, within

_ROUNDS = 31
_FEW, _MANY = 15, 1430  # Meters.


def run(scale: float) -> Iterator[Result]:
    with sites.new_site() as small, sites.new_site() as large:
        few = fill(small, meters=max(1, round(_FEW * scale)), days=TWO_YEARS)
        many = fill(large, meters=max(2, round(_MANY * scale)), days=TWO_YEARS)
        snapshots = [
            sites.result_of(site, "benchmarks.jobs._customers.count_for_staff")
            for site in (large, small)
        ]
        ours, yardsticks = _jobs(large.start(), many), _jobs(small.start(), few)
        for name in ours:
            slow, quick = medians([ours[name], yardsticks[name]], rounds=_ROUNDS)
            yield within(
                1.5,
                job=f"{name}, with {many.readings:,} readings stored",
                ours=ms(slow),
                yardstick=f"with {few.readings:,}: {ms(quick)}",
                ratio=slow / quick,
            )
        yield Result(
            job=f"The staff page's snapshot, in the background, of {len(many.meters):,} meters",
            ours=ms(snapshots[0]),
            yardstick=f"of {len(few.meters):,}: {ms(snapshots[1])}",
        )


def _jobs(url: str, filled: Filled) -> dict[str, Callable[[], object]]:
    """What to time on one server, each checked first."""
    customer, (readings, wh) = filled.keys["customers"][0], filled.meters[0]
    headers = bearer(customer["token"])
    jobs: dict[str, Callable[[], object]] = {}
    for name, path in [("OpenADE", OPENADE), ("Green Button", customer["subscription"])]:
        check(pages(url, path, headers), readings=readings, wh=wh)
        jobs[f"Pull two years as {name}"] = partial(drain, url, path, headers)
    for name, path, login, sign in [
        ("A year's chart", "/usage/?view=year", "customer_cookie", b"kWh"),
        ("The staff home page", "/admin/", "staff_cookie", b"%</strong>"),
    ]:
        jobs[name] = page = partial(ask, url, path, {"Cookie": filled.keys[login]})
        if sign not in page()[0]:
            raise RuntimeError(f"{path} does not show {sign!r}")
    return jobs
