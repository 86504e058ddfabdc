"""50 clients pull for a minute from one `serve`, while their meters are imported and two trade.

Each client asks again as soon as it is answered, for its customer's last 30 days, as OpenADE and as
Green Button in turn. Every answer must hold every reading. `import_usage` meanwhile replaces those
days for 500 meters, again and again. The clients share the machine with the server.
"""

import json
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import cycle
from statistics import quantiles
from uuid import uuid4
from zoneinfo import ZoneInfo

from benchmarks import files, sites
from benchmarks.jobs._client import OPENADE, Refused, ask, bearer, ms
from benchmarks.jobs._history import fill
from benchmarks.results import Result

_CLIENTS, _METERS, _DAYS, _SECONDS = 50, 500, 30, 60
_TENDER = "/cts/v1/markets/hourly/EiCreateTender"


@dataclass
class _Tally:
    seconds: list[float] = field(default_factory=list)
    refusals: list[int] = field(default_factory=list)

    def repeat(self, jobs: list[Callable[[], object]], *, until: float) -> None:
        for job in cycle(jobs):
            began = time.perf_counter()
            try:
                job()
            except Refused as refusal:
                self.refusals.append(refusal.status)
            self.seconds.append(time.perf_counter() - began)
            if time.perf_counter() > until:
                return

    def result(self, job: str) -> Result:
        cuts = quantiles(self.seconds * 2, n=100, method="inclusive")
        spread = ", ".join(f"p{n} {ms(cuts[n - 1])}" for n in (50, 95, 99))
        refused = [f"{n} with {status}" for status, n in Counter(self.refusals).items()]
        ours = f"{len(self.seconds):,} answers, {', '.join(refused) or 'all 200'}: {spread}"
        return Result(job=job, ours=ours, target="no 5xx", met=not refused)


def run(scale: float) -> Iterator[Result]:
    meters, seconds = max(_CLIENTS, round(_METERS * scale)), max(5, _SECONDS * min(scale, 1))
    first_day = datetime.now(ZoneInfo(files.ZONE)).date() - timedelta(_DAYS)
    shape = files.Shape(meters=meters, days=_DAYS, first_day=first_day)
    with sites.new_site() as site:
        filled = fill(site, meters=meters, days=_DAYS)
        traders = sites.result_of(site, "benchmarks.jobs._customers.open_market")
        written = [files.write_usage_csv(site.folder / f"{n}.csv", shape, seed=n) for n in (1, 2)]
        url, pulls, tenders, imports = site.start(), _Tally(), _Tally(), _Tally()
        loops: list[tuple[_Tally, list[Callable[[], object]]]] = [
            (imports, [partial(site.run, "import_usage", file.path) for file in written])
        ]
        for token, side in zip(traders, ("buy", "sell"), strict=True):
            loops.append((tenders, [partial(_tender, url, token, side)]))
        for customer in filled.keys["customers"][:_CLIENTS]:
            pull = partial(_pull, url, customer["token"], filled.meters[0][0])
            loops.append((pulls, [partial(pull, at) for at in (OPENADE, customer["subscription"])]))
        until = time.perf_counter() + seconds
        with ThreadPoolExecutor(len(loops)) as pool:
            for loop in [pool.submit(tally.repeat, jobs, until=until) for tally, jobs in loops]:
                loop.result()
        with sites.connect(site) as database:
            ((logged,),) = database.execute("SELECT count(*) FROM sharing_accesslogentry")
            ((trades,),) = database.execute("SELECT count(*) FROM market_transaction")
        if logged < len(pulls.seconds) - len(pulls.refusals) or not trades:
            raise RuntimeError(f"{logged} pulls were logged, and {trades} trades made")
    imported = len(imports.seconds) * written[0].readings
    yield pulls.result(
        f"{_CLIENTS} clients pulling {_DAYS} days for {seconds:.0f} s, "
        f"while {imported:,} readings are imported"
    )
    yield tenders.result(f"Tenders in that time, which made {trades:,} trades")


def _pull(url: str, token: str, readings: int, path: str) -> None:
    document, _ = ask(url, path, bearer(token))
    if (found := document.count(b"</IntervalReading>")) != readings:
        raise RuntimeError(f"{path} gave {found} readings, and not {readings}")


def _tender(url: str, token: str, side: str) -> None:
    start = datetime.now(UTC) + timedelta(hours=6)
    interval = {"dtStart": f"{start:%Y-%m-%dT%H}:00:00Z", "duration": "PT1H"}
    name = uuid4().hex
    tender = {"tenderId": name, "side": side, "quantity": 5, "price": 1200, "interval": interval}
    body = json.dumps({"EiCreateTender": {"requestId": name, "tender": [tender]}})
    ask(url, _TENDER, bearer(token) | {"Content-Type": "application/json"}, body)
