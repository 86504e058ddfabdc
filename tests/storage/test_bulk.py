import random

import pytest
from django.db import DataError, IntegrityError, connection, transaction

from tests.factories import NOW, make_point, run, store, stored
from usage.models import IntervalBlock, MeterAsset, Repeat, ServiceDeliveryPoint, Source
from usage.series.periods import HOUR, to_datetime
from usage.series.runs import Run
from usage.storage.bulk import (
    Among,
    insert_missing,
    insert_numbered,
    insert_rows,
    instances,
    time_writer,
)
from usage.storage.copying import writing_behind
from usage.storage.packing import COLUMNS, columns_of, unpack

pytestmark = pytest.mark.django_db
AWKWARD = ["\t", "\n", "\r", "\r\n", "\\", "\\N", "\\.", "\n\\.\n", "\\t", "\\x41", "%s", "%", "'"]
AWKWARD += ['"', ",", "{}", "NULL", "null", "007", " ", "\x1a", "\x7f", "é", "\u2028", "\U0001f50c"]
POINT = ("mrid", "name", "address", "commodity", "time_zone")


def texts(seed, count=60):
    dice = random.Random(seed)
    made = ("".join(dice.choices(AWKWARD, k=dice.randint(2, 6))) for _ in range(count))
    return list(dict.fromkeys([*AWKWARD, *made]))


def fields_of(points):
    return {p.pk: {k: v for k, v in vars(p).items() if k != "_state"} for p in points}


@pytest.mark.parametrize("insert", [insert_rows, insert_numbered, insert_missing])
def test_any_text_goes_in_as_it_is_and_is_found_again(insert):
    rows = [(text, text[::-1], "", "gas", "UTC") for text in texts(1)]
    for row in rows[: len(AWKWARD)]:  # Alone, no other row's need of escapes can help it.
        insert(ServiceDeliveryPoint, POINT, [row])
    insert(ServiceDeliveryPoint, POINT, rows[len(AWKWARD) :])

    points = ServiceDeliveryPoint.objects.order_by("pk")
    assert list(points.values_list(*POINT)) == rows
    chosen = [row[0] for row in rows[::2]]
    assert [point.mrid for point in points.filter(Among("mrid", chosen))] == chosen
    assert fields_of(instances(points)) == fields_of(points)


def test_the_ids_given_are_the_rows_own_and_are_never_used_again():
    gone = MeterAsset.objects.create(mrid="gone").pk
    MeterAsset.objects.all().delete()
    ids = dict(zip("ab", insert_numbered(MeterAsset, ["mrid"], [("a",), ("b",)]), strict=True))
    ids |= insert_missing(MeterAsset, ["mrid"], [("c",), ("d",)])
    ids["e"] = MeterAsset.objects.create(mrid="e").pk
    assert dict(MeterAsset.objects.values_list("mrid", "pk")) == ids
    assert min(ids.values()) > gone
    assert not MeterAsset.objects.filter(Among("pk", [])).exists()


def test_a_block_written_in_bulk_is_the_one_that_the_orm_writes():
    marks = texts(2, 0)[:24]
    values = [(-1) ** n * (10**n + 1) for n in range(24)]
    sent = [
        run("1931-01-01", HOUR, values, exponent=-3, qualities=marks, costs=[None, 5] * 12),
        run("2026-01-01", HOUR, [2**63 - 1, -(2**63) + 1], qualities=["a\\b\tc\n"] * 2),
        run("2199-01-01", 0, [0]),
    ]
    point = make_point()
    source_id = store(point, *sent).source_id
    rows = IntervalBlock.objects.order_by("start").values_list()
    in_bulk = [row[1:] for row in rows]
    assert [unpack(row) for row in rows.values_list(*COLUMNS)] == sent

    (series,) = stored(point)
    IntervalBlock.objects.all().delete()
    for one in sent:
        IntervalBlock.objects.create(
            series=series,
            total=one.total,
            changed_by_id=source_id,
            changed_at=NOW,
            **columns_of(one, source_id=source_id),
        )
    assert [row[1:] for row in rows.all()] == in_bulk


def test_times_written_in_bulk_compare_equal_to_the_orms():
    point = make_point()
    store(point, Run(0, HOUR, [1]))
    (series,), source = stored(point), Source.objects.get()
    row = series.pk, source.pk, time_writer()(-1), time_writer()(HOUR), HOUR
    insert_rows(Repeat, ("series_id", "source_id", "start", "end", "duration"), [row])
    assert Repeat.objects.filter(start=to_datetime(-1), end=to_datetime(HOUR)).count() == 1


def test_a_query_sees_the_rows_that_were_written_behind_it():
    with writing_behind():
        for first in (0, 5000):
            insert_rows(MeterAsset, ["mrid"], [(f"{n:0200}",) for n in range(first, first + 5000)])
        assert MeterAsset.objects.count() == 10_000


def write_behind(rows, then):
    with transaction.atomic(), writing_behind():
        insert_rows(MeterAsset, ["mrid"], [("sound",)])
        insert_rows(MeterAsset, ["mrid"], rows)
        then()


@pytest.mark.parametrize("then", [lambda: None, lambda: MeterAsset.objects.count()])
def test_an_error_in_rows_written_behind_is_raised_and_keeps_none(then):
    with pytest.raises(IntegrityError):
        write_behind([("twice",), ("twice",)], then)
    assert not MeterAsset.objects.exists()


def test_an_interruption_keeps_none_and_leaves_the_connection_fit_for_use():
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_behind([(str(n),) for n in range(500)], interrupt)
    assert not MeterAsset.objects.exists()
    assert not connection.execute_wrappers


@pytest.mark.postgres_only
def test_an_error_early_in_a_long_copy_is_raised():
    rows = [("x" * 300,), *((f"{n:0200}",) for n in range(20_000))]
    with pytest.raises(DataError, match="too long"):
        write_behind(rows, lambda: None)
    assert not MeterAsset.objects.exists()


@pytest.mark.postgres_only
def test_a_point_that_another_import_has_just_made_is_left_to_it():
    make_point("theirs")
    rows = [(mrid, "ours", "", "gas", "UTC") for mrid in ("theirs", "new")]
    assert list(insert_missing(ServiceDeliveryPoint, POINT, rows)) == ["new"]
    assert ServiceDeliveryPoint.objects.get(mrid="theirs").name == ""
