"""Joins a feed's entries: by their links, then by their paths, then by there being only one."""

from collections.abc import Iterator
from functools import partial

from usage.formats.errors import Refusal
from usage.formats.greenbutton.catalogue import Catalogue
from usage.formats.greenbutton.feed import Blocks, Entry, Resource, point_path


class _Index:
    """Resources of one kind, by their own path and by the paths they are related to."""

    def __init__(self, catalogue: Catalogue, kind: str) -> None:
        self.at = partial(catalogue.at, kind)
        self.below = partial(catalogue.below, kind)
        self.naming = partial(catalogue.naming, kind)
        some = catalogue.some(kind)
        self.is_empty = not some
        self.only = some[0] if len(some) == 1 else None

    def named_by(self, entry: Entry) -> Resource | None:
        return next(filter(None, map(self.at, entry.related)), None)

    def parent_of(self, entry: Entry) -> Resource | None:
        above = [*_prefixes(entry.own), *_prefixes(entry.up)]
        return (
            self.naming(entry.own)
            or self.naming(entry.up)
            or self.named_by(entry)
            or next(filter(None, map(self.at, above)), None)
            or next(filter(None, map(self.naming, above)), None)
        )


class Links:
    def __init__(self, catalogue: Catalogue) -> None:
        self._points = _Index(catalogue, "UsagePoint")
        self._meter_readings = _Index(catalogue, "MeterReading")
        self._types = _Index(catalogue, "ReadingType")
        self._local_times = _Index(catalogue, "LocalTimeParameters")
        self._several_paths = catalogue.has_several_point_paths()

    def reading_type(self, blocks: Blocks) -> Resource:
        parent = self._meter_reading(blocks)
        entry = parent.entry if parent else blocks.entry
        found = (
            self._types.named_by(entry)
            or self._types.naming(entry.own)
            or self._types.below(entry.own)
            or self._types.named_by(blocks.entry)
        )
        if not found and (only := self._types.only):
            # A link to an absent ReadingType is a mere slip only if no other could be meant.
            dangles = any("ReadingType/" in path for path in entry.related)
            if not (dangles and only.entry.own) or self._meter_readings.only:
                found = only
        if not found:
            raise Refusal(
                "no ReadingType is linked to these readings, so their unit is unknown", blocks.line
            )
        return found

    def point(self, blocks: Blocks) -> Resource:
        """The UsagePoint. Where the feed leaves it out, one that has no fields stands in."""
        parent = self._meter_reading(blocks)
        found = parent and self._points.parent_of(parent.entry)
        if found := found or self._points.parent_of(blocks.entry):
            return found
        # Readings whose paths tell their points apart must never be merged.
        path = point_path(blocks.entry) if self._several_paths else ""
        if not path and self._points.only:
            return self._points.only
        if not path and not self._points.is_empty:
            raise Refusal("these readings are linked to none of the UsagePoints", blocks.line)
        return Resource(Entry(own=path), blocks.line)

    def billed_point(self, summary: Resource) -> Resource | None:
        if self._points.is_empty:
            path = point_path(summary.entry) if self._several_paths else ""
            return Resource(Entry(own=path), summary.line)
        return self._points.parent_of(summary.entry) or self._points.only

    def local_time(self, point: Resource) -> Resource | None:
        index = self._local_times
        return index.named_by(point.entry) or index.naming(point.entry.own) or index.only

    def _meter_reading(self, blocks: Blocks) -> Resource | None:
        found = self._meter_readings.parent_of(blocks.entry)
        return found or (None if self._several_paths else self._meter_readings.only)


def _prefixes(path: str) -> Iterator[str]:
    while path:
        yield path
        path = path.rpartition("/")[0]
