"""Years of made-up 15-minute readings, written by SQL as nightly imports would leave them.

Each night is one source, and its blocks lie together, so one meter's are scattered over the table.
"""

import json
import random
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import psycopg

from benchmarks import sites
from benchmarks.files import STEP, ZONE
from tests.installations import Installation

TWO_YEARS = 730
_PATTERNS = 997  # Different days, for each length of day.
_NIGHT = """
    INSERT INTO usage_intervalblock (series_id, start, "end", duration, exponent, "values",
        quality, qualities, costs, sources, total, source_id, changed_by_id, changed_at)
    SELECT s.id, %(start)s, %(end)s, %(step)s, 0, p.readings,
        '', p.qualities, '', '', p.total, %(source)s, %(source)s, %(arrived)s
    FROM usage_meterreading s JOIN patterns p
        ON p.length = %(length)s AND p.number = (s.id * 389 + %(night)s) %% %(patterns)s
    ORDER BY s.id
"""
_SOURCE = """
    INSERT INTO usage_source (kind, name, sender, reason, format, arrived_at, report, sequence)
    VALUES ('import', 'made-up night', '', '', 'csv', %s, '{}', %s) RETURNING id
"""
_FOREIGN_KEYS = """
    SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint
    WHERE conrelid = 'usage_intervalblock'::regclass AND contype = 'f'
"""
_STORED = """
    SELECT sum(extract(epoch FROM "end" - start) / duration)::bigint, sum(total)::bigint
    FROM usage_intervalblock GROUP BY series_id ORDER BY series_id
"""


@dataclass(frozen=True)
class Filled:
    keys: dict[str, Any]  # The tokens, paths and cookies from `_customers.enrol`.
    meters: list[tuple[int, int]]  # Each one's number of readings, and their sum in Wh.

    @property
    def readings(self) -> int:
        return sum(count for count, _ in self.meters)

    @property
    def wh(self) -> int:
        return sum(wh for _, wh in self.meters)


def fill(site: Installation, *, meters: int, days: int) -> Filled:
    """Give an empty installation that many customers, with readings up to last midnight."""
    keys = sites.result_of(site, "benchmarks.jobs._customers.enrol", meters=meters)
    with sites.connect(site) as database:
        _make_patterns(database)
        with database.transaction():
            # Checked once at the end, which is far quicker than row by row.
            foreign_keys = database.execute(_FOREIGN_KEYS).fetchall()
            for name, _ in foreign_keys:
                database.execute(f'ALTER TABLE usage_intervalblock DROP CONSTRAINT "{name}"')
            _write_nights(database, days)
            for name, rule in foreign_keys:
                database.execute(f'ALTER TABLE usage_intervalblock ADD CONSTRAINT "{name}" {rule}')
        database.execute("VACUUM ANALYZE")
        return Filled(keys, database.execute(_STORED).fetchall())


def _make_patterns(database: psycopg.Connection[Any]) -> None:
    """Days that peak in the evening. One in a hundred ends in estimates."""
    chance = random.Random(1)
    database.execute(
        "CREATE TEMPORARY TABLE patterns (length int, number int, readings text, qualities text, "
        "total numeric, PRIMARY KEY (length, number))"
    )
    with database.cursor().copy("COPY patterns FROM STDIN") as copy:
        for length in (92, 96, 100):
            for number in range(_PATTERNS):
                means = (400 if 68 <= n < 88 else 90 if n < 24 else 180 for n in range(length))
                values = [int(mean * chance.lognormvariate(0, 0.6)) for mean in means]
                marks = [""] * (length - 8) + ["estimated"] * 8
                qualities = _compact(marks) if number % 100 == 50 else ""
                copy.write_row((length, number, _compact(values), qualities, sum(values)))
    database.execute("ANALYZE patterns")


def _compact(items: list[Any]) -> str:
    return json.dumps(items, separators=(",", ":"))


def _write_nights(database: psycopg.Connection[Any], days: int) -> None:
    today = datetime.now(ZoneInfo(ZONE)).replace(hour=0, minute=0, second=0, microsecond=0)
    for night in range(1, days + 1):
        start, end = (today - timedelta(days - night + back) for back in (1, 0))
        ((source,),) = database.execute(_SOURCE, [end, night])
        block = {"start": start, "end": end, "arrived": end, "source": source, "step": STEP}
        length = int(end.timestamp() - start.timestamp()) // STEP
        database.execute(_NIGHT, block | {"length": length, "night": night, "patterns": _PATTERNS})
    database.execute("UPDATE usage_changecounter SET value = %s", [days])
