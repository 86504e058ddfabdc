"""Two years of one meter's 15-minute readings over HTTP, beside the plain baseline.

One `serve` answers both, with the same bearer token, rate limit and access log. A pull is timed
from connecting to its last byte, without gzip. The figure is the median of nine, taken in turns,
after a first pull whose readings are counted and summed. Nothing of an answer is cached.
"""

from collections.abc import Iterator
from functools import partial

from benchmarks import sites
from benchmarks.jobs._client import OPENADE, bearer, check, drain, medians, ms, pages
from benchmarks.jobs._history import TWO_YEARS, fill
from benchmarks.results import Result, at_least

_ROUNDS = 9
_AS_ROWS = """
    INSERT INTO baseline_meter (id, name) SELECT id, mrid FROM usage_servicedeliverypoint;
    INSERT INTO baseline_reading (meter_id, start, "end", value, quality)
    SELECT s.point_id, r.start, r."end", r.value / 1000, r.quality
    FROM usage_intervalreading r JOIN usage_meterreading s ON s.id = r.series_id
    ORDER BY 1, 2;
    ANALYZE
"""


def run(scale: float) -> Iterator[Result]:
    with sites.new_site() as site:
        filled = fill(site, meters=2, days=max(1, round(TWO_YEARS * scale)))
        with sites.connect(site) as database:
            database.execute(_AS_ROWS)
        url = site.start(env=sites.BASELINE)
        customer, (readings, wh) = filled.keys["customers"][0], filled.meters[0]
        headers = bearer(customer["token"])
        for name, *paths in [
            ("OpenADE", OPENADE, "/baseline/pull/openade"),
            ("Green Button", customer["subscription"], "/baseline/pull/greenbutton"),
        ]:
            for path in paths:
                check(pages(url, path, headers), readings=readings, wh=wh)
            jobs = [partial(drain, url, path, headers) for path in paths]
            ours, plain = medians(jobs, rounds=_ROUNDS)
            yield at_least(
                15,
                job=f"Pull {readings:,} readings as {name}",
                ours=ms(ours),
                yardstick=f"plain baseline: {ms(plain)}",
                ratio=plain / ours,
            )
        with sites.connect(site) as database:
            ((logged,),) = database.execute("SELECT sum(readings) FROM sharing_accesslogentry")
        if logged != 4 * (_ROUNDS + 1) * readings:
            raise RuntimeError(f"the access log holds {logged} readings, which is not every pull's")
