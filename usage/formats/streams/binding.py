"""Binding: giving each interval its place in time, its whole payload and its global ID."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from itertools import pairwise

from usage.formats.errors import Refusal
from usage.formats.streams.durations import Duration
from usage.formats.streams.model import BoundInterval, Gluon, Interval, Payload, Stream
from usage.series.decimals import format_decimal, parse_decimal
from usage.series.periods import EARLIEST, LATEST, to_instant

_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_DIGITS = re.compile(r"([0-9]+)")
_QUANTITIES = ("value", "cost", "quantity")

Span = tuple[int, int]


def bind(stream: Stream) -> Iterator[BoundInterval]:
    """The intervals in order of UID. A stream that breaks a rule raises a Refusal."""
    if not stream.intervals:
        return
    base, intervals = stream.inherited, _in_order(stream.intervals)
    _check_subset(intervals)
    if any(one.start or one.end for one in intervals):
        spans = _observed(base, intervals)
    else:
        spans = _partitioned(base, intervals, stream.line)
    prefix = f"{base.id}/" if base.id else ""
    for one, (start, end) in zip(intervals, spans, strict=True):
        yield BoundInterval(prefix + one.uid, start, end, {**base.payload, **one.payload}, one.line)


def equivalent(first: Stream, second: Stream) -> bool:
    """Whether both give the same payloads at the same times, however each is written."""
    one, other = (
        [(bound.start, bound.end, _canonical(bound.payload)) for bound in bind(stream)]
        for stream in (first, second)
    )
    return one == other


def _canonical(payload: Payload) -> Payload:
    found = dict(payload)
    for name in _QUANTITIES:
        with suppress(KeyError, ValueError):
            found[name] = format_decimal(*parse_decimal(found[name]))
    return found


def _in_order(intervals: Sequence[Interval]) -> list[Interval]:
    numbered = all(_INTEGER.fullmatch(one.uid) for one in intervals)
    keyed = [((int(one.uid),) if numbered else _natural(one.uid), one) for one in intervals]
    keyed.sort(key=lambda pair: pair[0])
    for (key, _), (next_key, later) in pairwise(keyed):
        if key == next_key:
            raise Refusal(f"two intervals of one stream have the UID {later.uid!r}", later.line)
    return [one for _, one in keyed]


def _natural(uid: str) -> tuple[int | str, ...]:
    """Digits count as numbers, so that "a10" follows "a9"."""
    return tuple(int(part) if n % 2 else part for n, part in enumerate(_DIGITS.split(uid)))


def _check_subset(intervals: Sequence[Interval]) -> None:
    first = intervals[0]
    for one in intervals:
        if one.payload.keys() != first.payload.keys():
            names = ", ".join(sorted(one.payload.keys() ^ first.payload.keys()))[:120]
            raise Refusal(
                f"intervals {first.uid!r} and {one.uid!r} do not both have {names};"
                " every interval of a stream must have the same payload fields",
                one.line,
            )


def _partitioned(base: Gluon, intervals: Sequence[Interval], line: int | None) -> list[Span]:
    """Only the designated interval inherits the start. The rest follow it or lead up to it."""
    if base.start is None:
        raise Refusal("the stream has no dtStart, and inherits none", line)
    place = _designated(base, intervals, line)
    zone = _calendar(base, base.start)
    edges = [_instant(base.start, base, line)]
    for one in reversed(intervals[:place]):
        edges.append(_in_range(_duration(base, one).before(edges[-1], zone), one.line))
    edges.reverse()
    for one in intervals[place:]:
        edges.append(_in_range(_duration(base, one).after(edges[-1], zone), one.line))
    spans = list(pairwise(edges))
    if len(set(spans)) < len(spans):
        raise Refusal("intervals of no duration each need their own start or end", line)
    return spans


def _designated(base: Gluon, intervals: Sequence[Interval], line: int | None) -> int:
    if base.designated is None:
        return 0
    wanted = _natural(base.designated)
    for place, one in enumerate(intervals):
        if _natural(one.uid) == wanted:
            return place
    raise Refusal(f"the designated interval, {base.designated!r}, is not in the stream", line)


def _observed(base: Gluon, intervals: Sequence[Interval]) -> list[Span]:
    """Each observation reaches to its neighbour, unless it is of no duration."""
    by_end = next(one.start is None for one in intervals if one.start or one.end)
    moments = [_stamp(one, by_end=by_end) for one in intervals]
    stamps = _rising(base, intervals, moments)
    zone = _calendar(base, moments[0])
    opening = _instant(base.start, base, intervals[0].line) if by_end and base.start else None
    neighbours = [opening, *stamps[:-1]] if by_end else [*stamps[1:], None]
    spans = []
    for one, stamp, other in zip(intervals, stamps, neighbours, strict=True):
        if other is None or one.duration or base.duration == Duration():
            duration = _duration(base, one)
            reached = duration.before(stamp, zone) if by_end else duration.after(stamp, zone)
            if other is not None and reached not in (other, stamp):
                raise Refusal(
                    f"the duration of interval {one.uid!r} does not reach its neighbour", one.line
                )
            other = _in_range(reached, one.line)
        if by_end and other > stamp:
            raise Refusal(f"interval {one.uid!r} ends before the stream's dtStart", one.line)
        spans.append((other, stamp) if by_end else (stamp, other))
    return spans


def _stamp(one: Interval, *, by_end: bool) -> datetime:
    stamp, other = (one.end, one.start) if by_end else (one.start, one.end)
    if stamp is None or other is not None:
        raise Refusal(
            f"interval {one.uid!r} is stamped differently: give every interval of a stream"
            " a start, or every one an end, and never mix them",
            one.line,
        )
    return stamp


def _rising(base: Gluon, intervals: Sequence[Interval], moments: list[datetime]) -> list[int]:
    stamps: list[int] = []
    for one, moment in zip(intervals, moments, strict=True):
        stamp = _instant(moment, base, one.line)
        if stamps and stamp <= stamps[-1]:  # It may be the second pass through a repeated hour.
            stamp = _instant(moment.replace(fold=1), base, one.line)
        if stamps and stamp <= stamps[-1]:
            raise Refusal(f"interval {one.uid!r} is no later than the UID before it", one.line)
        stamps.append(stamp)
    return stamps


def _duration(base: Gluon, one: Interval) -> Duration:
    if (duration := one.duration or base.duration) is None:
        raise Refusal(f"interval {one.uid!r} has no duration, and inherits none", one.line)
    return duration


def _calendar(base: Gluon, moment: datetime) -> tzinfo:
    return base.zone or moment.tzinfo or UTC


def _instant(moment: datetime, base: Gluon, line: int | None) -> int:
    if moment.tzinfo is None and base.zone is None:
        raise Refusal(
            f"the time {moment.isoformat()} has no known time zone;"
            " write it in UTC, or give the stream's header a timeZone",
            line,
        )
    return _in_range(to_instant(moment.replace(tzinfo=moment.tzinfo or base.zone)), line)


def _in_range(instant: int, line: int | None) -> int:
    if not EARLIEST <= instant <= LATEST:
        raise Refusal("the stream's times are not within the years 1900 to 2199", line)
    return instant
