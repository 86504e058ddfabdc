from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from usage.series.levels import spread
from usage.series.periods import Period
from usage.series.runs import Run


@given(st.lists(st.integers(-9999, 9999), min_size=3, max_size=3), st.sets(st.integers(1, 20)))
def test_the_shares_of_a_plan_add_up_to_it(values, edges):
    buckets = [Period(*pair) for pair in pairwise([0, *sorted(edges), 21])]
    shares = spread([Run(0, 7, values)], buckets)
    assert all(share.complete for share in shares)
    assert sum(share.quantity for share in shares) == sum(values)


def test_a_gap_is_not_zero():
    half, none = spread([Run(0, 10, [8])], [Period(5, 15), Period(15, 20)])
    assert (half.quantity, half.complete, none) == (4, False, None)
