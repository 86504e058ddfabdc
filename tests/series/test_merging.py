from hypothesis import given
from hypothesis import strategies as st

from tests.series.strategies import facts, runs
from usage.series.merging import merge, settle
from usage.series.periods import DAY, HOUR
from usage.series.runs import Run


def last_wins(some):
    """The rule for interval data, reading by reading."""
    kept = []
    for start, duration, quantity, quality in (f for run in some for f in facts([run])):
        kept = [k for k in kept if k[1] != duration or abs(k[0] - start) >= duration]
        kept.append((start, duration, quantity, quality))
    return sorted(kept)


@given(st.lists(runs(), max_size=5), st.lists(runs(), max_size=5))
def test_the_later_reading_wins_and_the_earlier_is_kept_aside(first, second):
    stored, incoming = settle(first).current, settle(second).current
    assert facts(stored) == last_wins(first)

    result = merge(stored, incoming)

    assert facts(result.current) == last_wins(stored + incoming)
    assert facts(result.replaced) == sorted(set(facts(stored)) - set(facts(result.current)))
    assert result.new + result.changed + result.unchanged == len(facts(incoming))
    again = merge(result.current, incoming)
    assert (again.new, again.changed, again.replaced) == (0, 0, [])


def test_a_day_and_its_hours_are_both_kept():
    result = merge([Run(0, DAY, [24])], [Run(0, HOUR, [1] * 24)])
    assert (result.new, result.changed, len(facts(result.current))) == (24, 0, 25)


def test_bills_that_overlap_by_an_hour_are_two_bills():
    assert settle([Run(0, 30 * DAY + HOUR, [5]), Run(30 * DAY, 31 * DAY, [6])]).new == 2


def test_a_bill_sent_again_with_other_dates_replaces_the_first():
    full = Run(0, 31 * DAY, [9])
    assert merge([Run(0, 10 * DAY, [3])], [full]).current == [full]
    assert merge([Run(2 * DAY, 28 * DAY, [3])], [full]).current == [full]


def test_a_real_reading_clears_an_estimate_and_leaves_the_cost_of_an_equal_value():
    stored = Run(0, HOUR, [5, 6], qualities=["estimated"] * 2, costs=[50, 60])
    result = merge([stored], [Run(0, HOUR, [5, 7])])
    assert result.current == [Run(0, HOUR, [5, 7], costs=[50, None])]
