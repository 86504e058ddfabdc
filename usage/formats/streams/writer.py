"""Writes Streams XML piece by piece. Each stream is whole in itself, and its times are UTC."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from xml.sax.saxutils import quoteattr

from usage.formats.records import STATED_GOOD
from usage.formats.streams.durations import format_seconds
from usage.formats.streams.names import MIN, PAYLOAD, PAYLOADS, STRM
from usage.formats.xmltext import legal
from usage.series.decimals import COST_EXPONENT, format_decimal
from usage.series.periods import format_instant
from usage.series.runs import Run

MEDIA_TYPE = "application/xml"


@dataclass(frozen=True, slots=True, kw_only=True)
class Outgoing:
    kind: str  # One of names.PAYLOADS.
    id: str  # Of the series. Its start and duration are added, to tell its streams apart.
    header: Mapping[str, str]
    start: int
    duration: int
    columns: Mapping[str, Sequence[str]]  # For each payload field, every interval's text.


def of_run(run: Run, *, kind: str, id: str, header: Mapping[str, str], scale: int) -> Outgoing:
    """`scale` is the power of ten by which the header's unit exceeds the run's base unit."""
    columns = {"value": [format_decimal(value, run.exponent - scale) for value in run.values]}
    if run.qualities:
        columns["quality"] = [quality or STATED_GOOD for quality in run.qualities]
    if run.costs:
        columns["cost"] = ["" if c is None else format_decimal(c, COST_EXPONENT) for c in run.costs]
    return Outgoing(
        kind=kind, id=id, header=header, start=run.start, duration=run.duration, columns=columns
    )


def write(streams: Iterable[Outgoing]) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield f'<mp:streams xmlns:mp="{PAYLOAD}" xmlns:strm="{STRM}" xmlns:min="{MIN}">\n'
    for stream in streams:
        yield "".join(_stream(stream))
    yield "</mp:streams>\n"


def _stream(stream: Outgoing) -> Iterator[str]:
    start, duration = format_instant(stream.start), format_seconds(stream.duration)
    header = {"id": f"{stream.id}/{start}/{duration}", **stream.header}
    yield (
        f"<mp:{stream.kind}>\n"
        f"<min:dtStart><min:dateTime>{start}</min:dateTime></min:dtStart>\n"
        f"<min:duration>{duration}</min:duration>\n"
        f"<mp:header{''.join(map(_attribute, header, header.values()))}/>\n"
        "<strm:intervals>\n"
    )
    rows = list(zip(*stream.columns.values(), strict=True))
    width, payload = max(len(str(len(rows) - 1)), 4), PAYLOADS[stream.kind]
    for uid, row in enumerate(rows):
        yield (
            f"<strm:streamInterval><strm:uid>{uid:0{width}}</strm:uid>"
            f"<mp:{payload}{''.join(map(_attribute, stream.columns, row))}/>"
            "</strm:streamInterval>\n"
        )
    yield f"</strm:intervals>\n</mp:{stream.kind}>\n"


@lru_cache(maxsize=4096)
def _attribute(name: str, text: str) -> str:
    return f" {name}={quoteattr(legal(text))}"
