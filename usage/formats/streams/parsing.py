"""Streams XML as the model's streams, one at a time. Payloads may be in any namespace."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

from usage.formats.errors import Refusal
from usage.formats.fields import checked_text, refusing
from usage.formats.streams.durations import parse_duration
from usage.formats.streams.model import Gluon, Interval, Stream
from usage.formats.streams.names import PAYLOAD, PAYLOADS, STREAM_NAMESPACES, STRM
from usage.formats.xmlstream import Document, Element, line_of, local_name, tags
from usage.series.days import find_zone

MAX_INTERVALS = 250_000  # Of one stream, which is held whole to be put in order.
MAX_FIELDS = 50  # Of a payload, and of all that a stream inherits.
MAX_FIELD_LENGTH = 1000
MAX_DEPTH = 16

_STRUCTURE = tags(STREAM_NAMESPACES, "intervals streamInterval uid")
_OURS = tags([PAYLOAD], " ".join(["streams", *PAYLOADS]))
_ANY_STRUCTURE = [f"{{{namespace}}}*" for namespace in STREAM_NAMESPACES]
_TIMING = {
    "dtStart": "start",
    "dtstart": "start",
    "dtEnd": "end",
    "dtend": "end",
    "duration": "duration",
    "timeZone": "timeZone",
}
_DATE_WITH_OFFSET = re.compile(r"^(\d{4}-\d\d-\d\d)(?=Z$|[+-]\d\d:\d\d$)")
_END_OF_DAY = re.compile(r"T24(?=:00:00(?:\.0+)?(?:[Z+-]|$))")

Fields = dict[str, str]


def holds_streams(element: Element) -> bool:
    """Judged by as much of the element as has been parsed."""
    return element.tag in _OURS or next(element.iter(*_ANY_STRUCTURE), None) is not None


def parse(document: Document, *, context: Gluon) -> Iterator[Stream]:
    """Every stream that has intervals. `context` is the outermost gluon."""
    return _streams(document, document.root, [context])


def _streams(document: Document, element: Element, lineage: list[Gluon]) -> Iterator[Stream]:
    """An element with intervals is a stream base. One that holds streams is their context."""
    line, name = line_of(element), local_name(element)
    if len(lineage) > MAX_DEPTH:
        raise Refusal(f"contexts are nested more than {MAX_DEPTH} deep", line)
    fields: Fields = {}
    intervals: list[Interval] = []
    is_context = False
    for child in document.children(element):
        if _STRUCTURE.get(child.tag) == "intervals":
            _add_intervals(document, child, intervals)
        elif local_name(child) == "intervals":
            raise Refusal(f"intervals must be in the namespace {STRM}", line_of(child))
        elif child.tag in _STRUCTURE or (is_context and not _may_follow(child)):
            raise Refusal(f"{local_name(child)[:40]!r} is out of place", line_of(child))
        elif is_context or holds_streams(child):
            is_context = True
            yield from _streams(document, child, [*lineage, _gluon(fields, line)])
        else:
            at = line_of(child)
            _add_fields(document, child, fields)
            _gluon(fields, at)  # So that a fault is reported at its own line.
    if intervals:
        kind = name if name in PAYLOADS else None
        lineage = [*lineage, _gluon(fields, line)]
        if len({field for gluon in lineage for field in gluon.payload}) > MAX_FIELDS:
            raise Refusal(f"the stream inherits more than {MAX_FIELDS} fields", line)
        yield Stream(lineage=lineage, intervals=intervals, kind=kind, line=line)


def _may_follow(child: Element) -> bool:
    """What a context bequeaths must come before its streams, which are bound as they are read."""
    return local_name(child) not in (*_TIMING, "header")


def _add_intervals(document: Document, parent: Element, intervals: list[Interval]) -> None:
    for child in document.children(parent):
        line = line_of(child)
        if _STRUCTURE.get(child.tag) != "streamInterval":
            raise Refusal(f"{local_name(child)[:40]!r} is not a streamInterval", line)
        if len(intervals) == MAX_INTERVALS:
            raise Refusal(f"a stream has more than {MAX_INTERVALS:,} intervals; split it", line)
        try:
            intervals.append(_interval(document, child, line))
        except ValueError as error:
            raise Refusal(str(error), line) from None


def _interval(document: Document, element: Element, line: int | None) -> Interval:
    uid = ""
    fields: Fields = {}
    for child in document.children(element):
        if _STRUCTURE.get(child.tag) == "uid":
            uid = checked_text(document.text(child), "uid")
        else:
            _add_fields(document, child, fields)
    if not uid:
        raise ValueError("the interval has no uid")
    if "timeZone" in fields:
        raise ValueError("a timeZone belongs in the stream's header, not in an interval")
    duration, start, end = (fields.pop(name, "") for name in ("duration", "start", "end"))
    length = parse_duration(duration) if duration else None
    return Interval(uid, fields, length, _moment(start), _moment(end), line)


def _add_fields(document: Document, element: Element, fields: Fields) -> None:
    """From a time element, or from a payload's attributes and simple children."""
    line, name = line_of(element), local_name(element)
    if name in _TIMING:
        _add(fields, name, _text(document, element), line)
        return
    for key, text in element.items():
        if not str(key).startswith("{"):
            _add(fields, str(key), str(text), line)
    if len(element):
        for child in document.children(element):
            _add(fields, local_name(child), _text(document, child), line)
    elif text := document.text(element):
        _add(fields, "value", text, line)


def _text(document: Document, element: Element) -> str:
    """Its own text, or that of the one element that it wraps."""
    if not len(element):
        return document.text(element)
    return document.text(next(iter(document.children(element))))


def _add(fields: Fields, name: str, text: str, line: int | None) -> None:
    name = _TIMING.get(name, name)
    if name in fields:
        raise Refusal(f"{name[:40]!r} is given twice", line)
    if len(fields) == MAX_FIELDS:
        raise Refusal(f"a payload has more than {MAX_FIELDS} fields", line)
    if len(text) > MAX_FIELD_LENGTH:
        raise Refusal(f"{name[:40]!r} is longer than {MAX_FIELD_LENGTH:,} characters", line)
    fields[name] = text.strip()


def _gluon(fields: Fields, line: int | None) -> Gluon:
    payload = dict(fields)
    mrid, start, duration, zone, designated = (
        payload.pop(name, "") for name in ("id", "start", "duration", "timeZone", "designated")
    )
    with refusing(line):
        return Gluon(
            id=mrid,
            start=_moment(start),
            duration=parse_duration(duration) if duration else None,
            zone=find_zone(zone[:80]) if zone else None,
            designated=checked_text(designated, "designated UID") or None,
            payload=payload,
        )


def _moment(text: str) -> datetime | None:
    """A date is its midnight. The offset is kept, as days and months are counted at it."""
    if not text:
        return None
    stamp, next_day = _END_OF_DAY.subn("T00", _DATE_WITH_OFFSET.sub(r"\1T00:00:00", text.upper()))
    try:
        moment = datetime.fromisoformat(stamp) + timedelta(days=next_day, milliseconds=500)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{text[:40]!r} is not a date and time such as 2026-03-01T05:00:00Z"
        ) from None
    return moment.replace(microsecond=0)
