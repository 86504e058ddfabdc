"""Single readings, in whatever order a file has them, gathered into long runs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, pairwise
from typing import Any

from usage.formats.records import Readings
from usage.series.runs import Reading, Run, join, pack

MAX_RUN = 10_000
MAX_HELD = 100_000


class RunBuilder:
    """Add readings, and drain whenever it is full and once more at the end."""

    def __init__(self, capacity: int = MAX_HELD) -> None:
        self._capacity = capacity
        self._held: defaultdict[str, list[Reading | Run]] = defaultdict(list)
        self._count = 0

    def add(self, ref: str, reading: Reading) -> bool:
        """Hold a reading, and say whether the builder is now full."""
        self._held[ref].append(reading)
        self._count += 1
        return self._count >= self._capacity

    def add_run(self, ref: str, run: Run) -> bool:
        """The same as adding each of its readings."""
        self._held[ref].append(run)
        self._count += len(run)
        return self._count >= self._capacity

    def drain(self) -> Iterator[Readings]:
        """All that is held. Of two readings that overlap, the one added later comes later."""
        held, self._held, self._count = self._held, defaultdict(list), 0
        for ref, readings in held.items():
            for run in _packed(readings):
                for first in range(0, len(run), MAX_RUN):
                    yield Readings(ref, run.part(first, first + MAX_RUN))


def _packed(held: list[Any]) -> Iterable[Run]:
    if Run not in set(map(type, held)):
        return pack(ordered(held))
    if all(max(a.end, a.start + 1) <= b.start for a, b in pairwise(held)):
        groups = (group if kind is Run else pack(group) for kind, group in groupby(held, type))
        return join(list(chain.from_iterable(groups)))
    return pack(ordered([one for each in held for one in (each if type(each) is Run else [each])]))


def ordered(readings: list[Reading]) -> list[Reading]:
    """Every interval's first reading by time, then every second one, and so on."""
    if all(a[0] + max(a[1], 1) <= b[0] for a, b in pairwise(readings)):
        return readings
    intervals = sorted({(reading.start, reading.end) for reading in readings})
    if any(a[1] > b[0] for a, b in pairwise(intervals)):
        return readings  # Unlike intervals overlap, and sorting could change which wins.
    seen: Counter[tuple[int, int]] = Counter()

    def turn(reading: Reading) -> tuple[int, int]:
        seen[reading[:2]] += 1
        return seen[reading[:2]], reading.start

    return sorted(readings, key=turn)
