import random

import pytest

from tests.factories import NOW, instant, make_point, run, store, stored
from usage.editing.undo import CannotUndo, undo
from usage.models import Source
from usage.series.periods import DAY, HOUR
from usage.series.runs import Run

pytestmark = pytest.mark.django_db


def take_back(report):
    return undo(Source.objects.get(pk=report.source_id), sender="staff", now=NOW)


def values():
    return [reading.quantity for readings in stored().values() for reading in readings]


def test_undo_restores_what_it_replaced_and_leaves_later_imports():
    point = make_point()
    store(point, run("2026-01-01", HOUR, [1, 1, 1]))
    wrong = store(point, run("2026-01-01", HOUR, [2, 2, 2, 2, 2]))
    store(point, run("2026-01-01T02:00", HOUR, [3, 2]))

    assert take_back(wrong).report == {"withdrawn": 3, "restored": 2, "kept": 1}
    assert values() == [1, 1, 3, 2]


def test_neither_an_undo_nor_what_it_undid_can_be_undone():
    report = store(make_point(), run("2026-01-01", HOUR, [1]))
    undoing = take_back(report)
    with pytest.raises(CannotUndo, match="already"):
        take_back(report)
    with pytest.raises(CannotUndo, match="Import the file again"):
        undo(undoing, sender="staff", now=NOW)
    assert Source.objects.count() == 2


def test_a_bill_with_other_dates_and_a_register_read_come_back():
    point = make_point()
    store(point, run("2026-01-01", 90 * DAY, [5]), run("2026-01-01", 0, [7]))
    take_back(store(point, run("2026-01-03", 91 * DAY, [6]), run("2026-01-01", 0, [8])))
    assert values() == [7, 5]


@pytest.mark.parametrize("seed", range(12))
def test_after_any_undos_it_is_as_if_those_files_had_never_come(seed, monkeypatch):
    monkeypatch.setattr("usage.editing.undo._STRETCH", 7 * HOUR)
    dice, point, standing = random.Random(seed), make_point(), []
    for _ in range(16):
        if standing and dice.random() < 0.4:
            take_back(standing.pop(dice.randrange(len(standing)))[0])
        else:
            start = instant("2026-01-01T18:00") + HOUR * dice.randrange(6)
            sent = Run(start, HOUR, [dice.randrange(2) for _ in range(dice.randint(1, 10))])
            standing.append((store(point, sent), sent))
        expected = {r.start: r.quantity for _, sent in standing for r in sent}
        assert {r.start: r.quantity for each in stored().values() for r in each} == expected
