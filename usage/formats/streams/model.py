"""A stream as it was written, before anything is inherited."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import reduce
from typing import NamedTuple
from zoneinfo import ZoneInfo

from usage.formats.streams.durations import Duration

Payload = Mapping[str, str]


@dataclass(frozen=True, slots=True, kw_only=True)
class Gluon:
    """A context or a stream base: what it bequeaths. A naive start is local to the zone."""

    id: str = ""
    start: datetime | None = None
    duration: Duration | None = None
    zone: ZoneInfo | None = None
    designated: str | None = None  # The UID of the interval that inherits the start.
    payload: Payload = field(default_factory=dict)

    def bequeath(self, child: "Gluon") -> "Gluon":
        """The child, with this gluon's value wherever it has none. IDs are joined."""
        return Gluon(
            id="/".join(filter(None, [self.id, child.id])),
            start=child.start or self.start,
            duration=child.duration or self.duration,
            zone=child.zone or self.zone,
            designated=child.designated or self.designated,
            payload={**self.payload, **child.payload},
        )


class Interval(NamedTuple):
    """An observation has a start or an end. Any other interval has neither."""

    uid: str
    payload: Payload
    duration: Duration | None = None
    start: datetime | None = None
    end: datetime | None = None
    line: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Stream:
    lineage: Sequence[Gluon]  # From the outermost context to the stream base.
    intervals: Sequence[Interval]
    kind: str | None = None  # One of names.PAYLOADS, where the document says.
    line: int | None = None

    @property
    def inherited(self) -> Gluon:
        return reduce(Gluon.bequeath, self.lineage, Gluon())


class BoundInterval(NamedTuple):
    """An interval that needs nothing else to be understood. Instants are Unix seconds."""

    id: str
    start: int
    end: int
    payload: Payload
    line: int | None = None
