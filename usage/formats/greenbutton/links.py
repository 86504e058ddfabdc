"""Joins a feed's entries: by their links, then by their paths, then by there being only one."""

import re
from collections import defaultdict
from collections.abc import Iterator

from usage.formats.errors import Refusal
from usage.formats.greenbutton.feed import Blocks, Entry, Feed, Resource

_POINT_PATH = re.compile(r"(?:.*/)?UsagePoint/[^/]+")


class _Index:
    """Resources of one kind, by their own path and by the paths they are related to."""

    def __init__(self, resources: list[Resource]) -> None:
        self._by_own = {each.entry.own: each for each in resources if each.entry.own}
        self._by_related: defaultdict[str, dict[str, Resource]] = defaultdict(dict)
        for each in resources:
            for path in each.entry.related:
                self._by_related[path][each.entry.own or str(id(each))] = each
        distinct = {each.entry.own or str(each.fields): each for each in resources}
        self.only = next(iter(distinct.values())) if len(distinct) == 1 else None

    def named_by(self, entry: Entry) -> Resource | None:
        return next((self._by_own[path] for path in entry.related if path in self._by_own), None)

    def naming(self, path: str) -> Resource | None:
        found = self._by_related.get(path, {})
        return next(iter(found.values())) if len(found) == 1 else None

    def parent_of(self, entry: Entry) -> Resource | None:
        above = [*_prefixes(entry.own), *_prefixes(entry.up)]
        return (
            self.naming(entry.own)
            or self.naming(entry.up)
            or self.named_by(entry)
            or next((self._by_own[path] for path in above if path in self._by_own), None)
            or next(filter(None, map(self.naming, above)), None)
        )


class Links:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._points = _Index(feed.points)
        self._meter_readings = _Index(feed.meter_readings)
        self._types = _Index(feed.reading_types)
        self._local_times = _Index(feed.local_times)
        self._types_by_up = {each.entry.up: each for each in feed.reading_types if each.entry.up}
        self._paths = {_point_path(each.entry) for each in feed.blocks.values()} - {""}
        self._implied: dict[str, Resource] = {}

    def reading_type(self, blocks: Blocks) -> Resource:
        parent = self._meter_reading(blocks)
        entry = parent.entry if parent else blocks.entry
        found = (
            self._types.named_by(entry)
            or self._types.naming(entry.own)
            or self._types_by_up.get(entry.own)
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
        path = _point_path(blocks.entry) if len(self._paths) > 1 else ""
        if not path and self._points.only:
            return self._points.only
        if not path and self._feed.points:
            raise Refusal("these readings are linked to none of the UsagePoints", blocks.line)
        return self._implied.setdefault(path, Resource(Entry(own=path), blocks.line))

    def local_time(self, point: Resource) -> Resource | None:
        index = self._local_times
        return index.named_by(point.entry) or index.naming(point.entry.own) or index.only

    def _meter_reading(self, blocks: Blocks) -> Resource | None:
        found = self._meter_readings.parent_of(blocks.entry)
        return found or (self._meter_readings.only if len(self._paths) < 2 else None)


def _prefixes(path: str) -> Iterator[str]:
    while path:
        yield path
        path = path.rpartition("/")[0]


def _point_path(entry: Entry) -> str:
    found = _POINT_PATH.match(entry.own) or _POINT_PATH.match(entry.up)
    return found[0] if found else ""
