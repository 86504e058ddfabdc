"""Tells a schedule's format from its content."""

import io
from collections.abc import Mapping
from typing import BinaryIO
from zoneinfo import ZoneInfo

from usage.formats import decoding
from usage.formats.errors import Refusal
from usage.formats.limits import MB
from usage.formats.options import ReadOptions
from usage.formats.plans import Plan
from usage.formats.schedules import document, exact, table
from usage.formats.streams import schedules as streams
from usage.formats.streams.parsing import holds_streams
from usage.formats.tables.rows import open_rows
from usage.formats.tmschedule import reader as tmschedule
from usage.formats.xmlstream import Document

MAX_MB = 20


def read_schedule(
    stream: BinaryIO, *, zone: ZoneInfo, time_zone: str | None, hints: Mapping[str, str]
) -> Plan:
    """`zone` is the market's. Local times are in `time_zone`, the file's own zone, or that one."""
    if stream.seek(0, io.SEEK_END) > MAX_MB * MB:
        raise Refusal(f"the file is larger than {MAX_MB} MB; split it")
    opening = decoding.opening(stream).lstrip("\ufeff \t\r\n")
    if not opening:
        raise Refusal("the file is empty; send TmSchedule XML, JSON, or a CSV or xlsx table")
    if opening.startswith("<"):
        xml = Document(stream)
        if holds_streams(xml.root):
            return streams.read(xml, zone, time_zone=time_zone)
        return tmschedule.read(xml, ZoneInfo(time_zone) if time_zone else zone)
    if opening.startswith(("{", "[")):
        return document.read(stream)
    options = ReadOptions(time_zone=time_zone, default_time_zone=zone.key, hints=hints)
    rows = open_rows(stream, options)
    return (None if hints else exact.read(rows)) or table.read(rows, options)
