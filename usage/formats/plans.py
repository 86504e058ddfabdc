"""What a reader of schedules gives."""

from collections.abc import Sequence
from typing import NamedTuple

from usage.formats.errors import Refusal
from usage.formats.records import Notice
from usage.series.periods import Period
from usage.series.runs import Run

MAX_INTERVALS = 110_000  # Three years of 15 minutes.


class Plan(NamedTuple):
    """Energy in Wh for a period. Time in it that no run covers has no value, which is not zero."""

    period: Period
    runs: Sequence[Run]
    notices: Sequence[Notice] = ()


def check_count(count: int, line: int | None = None) -> None:
    if count > MAX_INTERVALS:
        raise Refusal(f"there are more than {MAX_INTERVALS:,} intervals; split the period", line)


def extent(runs: Sequence[Run]) -> Period:
    """From the first start to the last end of one or more runs."""
    return Period(min(run.start for run in runs), max(run.end for run in runs))
