"""Whole stories of imports, told with every short cut and with none."""

import random
from collections import Counter
from unittest import mock

import pytest
from django.db import transaction

from tests.factories import DELIVERED, NOW, instant
from usage.editing.undo import undo
from usage.formats.bills import Bill, Measurement
from usage.formats.records import BillRecord, PointRecord, Readings, SeriesRecord
from usage.importing import readings
from usage.importing.importer import import_records
from usage.models import Flag, IntervalBlock, Repeat, ReplacedBlock, Source
from usage.series.decimals import to_decimal
from usage.series.periods import DAY, HOUR, Period
from usage.series.runs import Run
from usage.series.units import Measure
from usage.storage.packing import COLUMNS, COLUMNS_WITH_SOURCES, unpack
from usage.storage.saving import save_runs
from usage.validation.flags import dismiss
from usage.validation.screening import in_doubt

pytestmark = pytest.mark.django_db
FIRST = instant("2026-03-05")  # New York's clocks change three days later.
ZONES = ["UTC", "America/New_York", "Asia/Tokyo"]
NET = Measure.from_key("electricity-energy-net-Wh")
REGISTER = Measure.from_key("electricity-register-delivered-Wh")
POINTS = 24


def some_run(dice, start, count):
    values = [dice.choice([400, 500, 510]) for _ in range(count)]
    fault = dice.randrange(14)
    if fault < 3:
        values[dice.randrange(count)] = [-5, 13_000, 900_000][fault]
    elif fault == 3:
        values = [value * 30 for value in values]
    elif fault < 7:
        quiet = dice.choice([slice(None), slice(count // 3, None), slice(2 * count // 3)])
        values[quiet] = [0] * len(values[quiet])
    marks = [dice.choice(["", "estimated"]) for _ in values] if dice.random() < 0.1 else None
    return Run(start, HOUR, values, 0, marks)


def story(seed):
    """Files that mostly carry on where each point left off, and sometimes do not."""
    dice = random.Random(seed)
    reach = [FIRST + HOUR * dice.choice([0, 5, 15]) for _ in range(POINTS)]
    for _ in range(6):
        records = []
        for number in range(POINTS):
            ref, count = f"p{number:02}", dice.choice([3, 24, 24, 24, 60])
            start = reach[number] + HOUR * dice.choice([0] * 9 + [1, 23, 24, 70, -10, -24, -150])
            runs = [some_run(dice, start, count)]
            reach[number] = max(reach[number], runs[0].end)
            odd = dice.randrange(40)
            if odd < 3:
                runs.append(some_run(dice, runs[0].end + HOUR * [-2, 2, 80][odd], 24))
            elif odd == 3:
                runs.append(Run(start, DAY, [99]))
            records += [
                PointRecord(ref=ref, id=ref, time_zone=ZONES[number % 3]),
                SeriesRecord(ref=ref, point_ref=ref, measure=DELIVERED if number % 8 else NET),
                *(Readings(ref, run) for run in runs),
            ]
            if odd == 4:
                used = Measurement(to_decimal(7, 0), "Wh")
                bill = Bill(period=Period(reach[number], reach[number] + DAY), consumption=used)
                records.append(BillRecord(point_ref=ref, bill=bill))
            elif odd == 5:
                records.append(SeriesRecord(ref=f"r{ref}", point_ref=ref, measure=REGISTER))
                records += [Readings(f"r{ref}", Run(start + n * DAY, 0, [50 + n])) for n in (1, 2)]
        yield records


def send(records):
    report = import_records(records, name="story", format="test", now=NOW)
    assert report.refusal is None
    return report


def state():
    """All that is stored of readings and flags, with each source known by its place in order."""
    place = {pk: n for n, pk in enumerate(Source.objects.order_by("pk").values_list("pk", flat=1))}
    key = ("series__point__mrid", "series__kind")

    def facts(model, by):
        rows = model.objects.values_list(*key, by, *COLUMNS_WITH_SOURCES)
        return sorted(
            (point, kind, place[source], r.start, r.end, r.quantity, r.quality, place[r.source])
            for point, kind, source, *row in rows
            for r in unpack(row)
        )

    flags = Flag.objects.values_list(*key, "kind", "start", "end", "status", "detail")
    return {
        "blocks": sorted(IntervalBlock.objects.values_list(*key, *COLUMNS, "end", "total")),
        "readings": facts(IntervalBlock, "changed_by"),
        "replaced": facts(ReplacedBlock, "replaced_by"),
        "repeats": sorted(Repeat.objects.values_list(*key, "start", "end")),
        "flags": sorted(flags),
    }


def tell(seed):
    with transaction.atomic():
        told = []
        for number, records in enumerate(story(seed)):
            report = send(records).as_json()
            told += [sorted(report.pop("warnings")), report]
            told.append(sorted(Flag.objects.values_list("start", "end", "status", "detail")))
            if number == 2:
                dismiss(Flag.objects.filter(kind="zeros"), note="", sender="staff", now=NOW)
        told.append(state())
        transaction.set_rollback(True)
    return told


@pytest.mark.parametrize(("seed", "batch"), [(1, 100_000), (3, 200)])
def test_the_short_cuts_store_flag_and_report_what_the_long_way_does(seed, batch, monkeypatch):
    screened = Counter()

    def counting(changes, **known):
        doubts = in_doubt(changes, **known)
        screened.update(passed=len(changes) - len(doubts), doubted=len(doubts))
        return doubts

    monkeypatch.setattr(readings, "BATCH_READINGS", batch)
    monkeypatch.setattr(readings, "in_doubt", counting)
    quick = tell(seed)
    assert min(screened["passed"], screened["doubted"]) > 20
    assert {flag[2] for flag in quick[-1]["flags"]} >= {"gap", "spike", "negative", "zeros"}

    monkeypatch.setattr(readings, "in_doubt", lambda changes, **_: changes)
    monkeypatch.setattr(
        readings, "save_runs", lambda runs, source, empty: save_runs(runs, source=source)
    )
    for name in ("in_sequence", "_in_step", "_repeats"):
        monkeypatch.setattr(f"usage.series.merging.{name}", lambda *_: False)
    monkeypatch.setattr("usage.importing.settling.in_sequence", lambda runs: False)
    for plain, short in zip(tell(seed), quick, strict=True):
        assert short == plain


def test_undoing_many_series_together_is_undoing_them_one_by_one():
    reports = [send(records) for records in story(4)]

    def undone():
        with transaction.atomic():
            sources = (Source.objects.get(pk=reports[n].source_id) for n in (3, 5))
            told = [undo(source, sender="staff", now=NOW).report for source in sources], state()
            transaction.set_rollback(True)
        return told

    together = undone()
    assert all(together[0][0].values())
    with mock.patch("usage.editing.undo._PORTION", 0):
        assert undone() == together


def day_of_many(points, day, value=500):
    for ref in (f"{points}-{n}" for n in range(points)):
        yield PointRecord(ref=ref, id=ref, time_zone="UTC")
        yield SeriesRecord(ref=ref, point_ref=ref, measure=DELIVERED)
        yield Readings(ref, Run(FIRST + day * DAY, HOUR, [value] * 24))


def test_importing_and_undoing_take_no_more_queries_for_more_meters(django_assert_max_num_queries):
    def count(points):
        with django_assert_max_num_queries(250) as captured:
            send(day_of_many(points, 0))
            send(day_of_many(points, 1))
            wrong = Source.objects.get(pk=send(day_of_many(points, 1, 600)).source_id)
            assert undo(wrong, sender="staff", now=NOW).report["restored"] == 24 * points
        return len(captured)

    assert count(25) >= count(100)
