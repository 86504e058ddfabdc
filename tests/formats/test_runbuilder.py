import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from usage.formats.runbuilder import RunBuilder
from usage.series.runs import Reading


def built(pairs, capacity=100_000):
    builder, found = RunBuilder(capacity), []
    for ref, reading in pairs:
        if builder.add(ref, reading):
            found += builder.drain()
    return [*found, *builder.drain()]


def settled(pairs):
    return {
        (ref, second): (reading.start, reading.duration, reading.quantity)
        for ref, reading in pairs
        for second in range(reading.start, reading.end) or [(reading.start,)]
    }


small = st.integers(0, 3)
readings = st.builds(Reading, st.integers(0, 12), small, st.integers(-99, 99), st.integers(-2, 2))


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("ab"), readings)), st.integers(1, 30))
@pytest.mark.sqlite_only
def test_nothing_is_dropped_and_the_later_wins(pairs, capacity):
    found = [(each.ref, reading) for each in built(pairs, capacity) for reading in each.run]
    assert len(found) == len(pairs)
    assert settled(found) == settled(pairs)


def test_interleaved_repeated_and_reversed_readings_make_long_runs():
    pairs = [(ref, Reading(n, 1, n)) for n in reversed(range(10_500)) for ref in "aba"]
    assert [(each.ref, len(each.run)) for each in built(pairs)] == [
        (ref, length) for ref in "aab" for length in (10_000, 500)
    ]
