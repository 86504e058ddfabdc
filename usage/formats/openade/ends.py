"""Intervals written up to their last second, such as 00:00:00 to 00:59:59."""

from collections.abc import Iterator

from usage.formats.records import Readings
from usage.formats.runbuilder import RunBuilder
from usage.series.runs import Run


class InclusiveEnds:
    """Adds the last second, in a series where one such interval is a second short of the next."""

    def __init__(self, *, possible: bool) -> None:
        self._possible = possible
        self._shown = False

    def closed(self, drained: Iterator[Readings]) -> Iterator[Readings]:
        batch = list(drained)
        starts = {each.run.start for each in batch}
        self._shown = self._shown or (
            self._possible and any(_is_short(x.run) and x.run.end + 1 in starts for x in batch)
        )
        if not self._shown:
            yield from batch
            return
        runs = RunBuilder()
        for each in batch:
            extra = _is_short(each.run) and each.run.end not in starts
            for reading in each.run:
                runs.add(each.ref, reading._replace(duration=reading.duration + extra))
        yield from runs.drain()


def _is_short(run: Run) -> bool:
    return len(run) == 1 and run.duration % 60 == run.end % 60 == 59
