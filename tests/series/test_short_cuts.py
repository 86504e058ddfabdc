"""Each short cut in merging and checking, beside the long way."""

import random
from dataclasses import replace
from unittest import mock

from tests.factories import DELIVERED
from usage.series import checks, merging
from usage.series.periods import DAY, HOUR
from usage.series.runs import Run


def some_run(dice, source=None):
    duration = dice.choice([900] * 6 + [0, 1200, HOUR, DAY])
    count, exponent = dice.randint(1, 8) if duration else 1, dice.choice([0, 0, -1])

    def column(*choices):
        made = dice.choices(choices, k=count)
        return made if dice.random() < 0.2 and any(made) else None

    return Run(
        dice.randrange(8) * 900 + dice.choice([0] * 9 + [60]),
        duration,
        [dice.randrange(2) * 10**-exponent for _ in range(count)],
        exponent,
        column("", "estimated"),
        column(None, 5),
        [source] * count if source else None,
    )


def outcome(result):
    lists = (result.current, result.replaced, result.repeated)
    facts = (
        sorted((r.start, r.end, r.quantity, r.quality, r.cost, r.source) for x in runs for r in x)
        for runs in lists
    )
    return result.new, result.changed, *facts


def test_merging_by_runs_is_merging_reading_by_reading():
    dice = random.Random(1)
    for _ in range(1500):
        stored = merging.settle([some_run(dice, n + 1) for n in range(dice.randint(0, 2))]).current
        incoming = merging.settle([some_run(dice) for _ in range(dice.randint(1, 2))]).current
        if stored and dice.random() < 0.1:
            incoming = [replace(stored[0], sources=None, costs=None)]
        plain = merging.Merged()
        merging._merge_readings(stored, incoming, plain)
        assert outcome(merging.merge(stored, incoming)) == outcome(plain), (stored, incoming)


def test_no_spike_is_missed_for_the_company_that_it_keeps():
    dice, with_spikes = random.Random(2), 0
    for _ in range(400):
        runs = []
        for day in range(dice.randint(1, 3)):
            usual, peak = dice.choice([0, 1, 40, 500]), dice.choice([400, 5000, 9000, -9000, 10**6])
            values = [dice.randint(usual // 2, usual) for _ in range(dice.choice([2, 9, 96]))]
            for _ in range(dice.randrange(8)):
                values[dice.randrange(len(values))] = peak
            runs.append(Run(day * DAY, 900, values, dice.choice([-2, 0, 0, 1])))
        found = list(checks.spikes(runs, DELIVERED))
        with mock.patch.object(checks, "_has_company", return_value=False):
            assert list(checks.spikes(runs, DELIVERED)) == found
        with_spikes += bool(found)
    assert 50 < with_spikes < 350
