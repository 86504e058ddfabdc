"""Reads NEM12 a record at a time. Its times are UTC+10 all year, whatever the options say."""

from collections.abc import Iterator, Sequence

from usage.formats.errors import Refusal
from usage.formats.nem12.channels import Channel, parse_channel
from usage.formats.nem12.days import Day, parse_day
from usage.formats.options import ReadOptions
from usage.formats.records import Notice, PointRecord, Readings, Record, SeriesRecord
from usage.formats.tables.rows import Row, Rows
from usage.series.units import Commodity

_MARKET_ZONE = "Australia/Brisbane"
_NEM13 = "this is NEM13, which holds accumulation meter reads; send the NEM12 interval file"
_KINDS = frozenset({"100", "200", "250", "300", "400", "500", "550", "900"})


def recognises(head: Sequence[Row]) -> bool:
    """Whether these first rows are NEM12 or NEM13, perhaps below a title."""
    rows = [[cell.strip().upper() for cell in cells] for _, cells in head]
    if any(row[0] == "100" and row[1:2] in (["NEM12"], ["NEM13"]) for row in rows):
        return True
    kinds = {row[0] for row in rows if len(row) > 8}
    if kinds >= {"200", "300"} and sum(row[0] in _KINDS for row in rows) * 2 > len(rows):
        return True
    return any(_is_lone_record(row) for row in rows[:1])


def _is_lone_record(row: list[str]) -> bool:
    """What a file opens with if it is cut short, has lost its first lines, or is NEM13."""
    if row[0] == "300":
        return len(row) > 26 and len(row[1]) == 8 and row[1].isdecimal()
    unit = {"200": row[7:8], "250": row[19:20]}.get(row[0])
    return bool(unit and unit[0].endswith(("WH", "VARH")) and len(row[4]) == 2)


def read(rows: Rows, options: ReadOptions) -> Iterator[Record]:
    reader = _Reader(options, may_have_commas=rows.delimiter != ",")
    for line, cells in rows:
        try:
            yield from reader.take(cells, line)
        except ValueError as error:
            raise Refusal(str(error), line) from None
    yield from reader.finish()


class _Reader:
    def __init__(self, options: ReadOptions, *, may_have_commas: bool) -> None:
        default = options.default_time_zone or ""
        self._zone = default if default.startswith("Australia/") else _MARKET_ZONE
        self._comma = may_have_commas or options.hints.get("decimal_mark") == "comma"
        self._channel: Channel | None = None
        self._undescribed: int | None = None  # The 200 record's line, until it has a reading.
        self._day: Day | None = None
        self._begun = self._unfinished = False
        self._remarks: dict[str, tuple[int, int]] = {}  # How many, and the first one's line.

    def take(self, cells: list[str], line: int) -> Iterator[Record]:
        kind = cells[0].strip().lstrip("\ufeff")
        if kind == "400":
            if self._day is None:
                raise ValueError("the 400 record follows no 300 record")
            self._day.qualify(cells)
            return
        yield from self._close_day()
        if kind == "300":
            if self._channel is None:
                raise ValueError("the 300 record has no 200 record above it to name its meter")
            self._day = parse_day(cells, self._channel, line=line, decimal_comma=self._comma)
        elif kind == "200":
            self._channel, self._undescribed = parse_channel(cells), line
        elif kind in ("250", "550") or (kind == "100" and "NEM13" in "".join(cells[1:2]).upper()):
            raise ValueError(_NEM13)
        elif kind in ("100", "900"):
            self._channel, self._unfinished = None, kind == "100"
        elif kind not in _KINDS and self._begun and kind != "\x1a":
            raise ValueError(f"{kind[:40]!r} is not a NEM12 record: 100, 200, 300, 400, 500 or 900")
        self._begun = self._begun or kind in _KINDS

    def finish(self) -> Iterator[Record]:
        yield from self._close_day()
        for message, (count, line) in self._remarks.items():
            yield Notice(f"{message} ({count:,} in all)", line)
        if self._unfinished:
            yield Notice("the file has no closing 900 record, so it may be cut short")

    def _close_day(self) -> Iterator[Record]:
        day, self._day = self._day, None
        if day is None:
            return
        channel, missing = day.channel, len(day.values)
        if channel.measure is None:
            self._remark(f"{channel.passed_over}; these days were passed over", 1, day.line)
            return
        if day.lacks_qualities:
            self._remark("days marked V lack 400 records, and are questionable", 1, day.line)
        for run in day.runs():
            missing -= len(run)
            yield Readings(channel.ref, run)
        if missing:
            self._remark("null or blank intervals are left missing", missing, day.line)
        if self._undescribed and missing < len(day.values):
            line, self._undescribed = self._undescribed, None
            yield PointRecord(
                ref=channel.point_ref,
                id=channel.nmi,
                commodity=Commodity.ELECTRICITY,
                time_zone=self._zone,
                meter_ids=(channel.serial,) if channel.serial else (),
                line=line,
            )
            yield SeriesRecord(
                ref=channel.ref,
                point_ref=channel.point_ref,
                measure=channel.measure,
                channel=channel.suffix,
                line=line,
            )

    def _remark(self, message: str, count: int, line: int) -> None:
        earlier, first = self._remarks.get(message, (0, line))
        self._remarks[message] = earlier + count, first
