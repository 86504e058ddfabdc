"""A party's schedule, position or delivery as a file."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from market.models import Party
from market.schedules import actuals
from market.schedules.versions import current_schedule, market_zone
from usage.formats.errors import Refusal
from usage.formats.plans import Plan, extent
from usage.formats.rfc3339 import parse_instant_or_date
from usage.formats.schedules import document, table
from usage.formats.streams import schedules as streams
from usage.formats.tmschedule import writer as tmschedule
from usage.series.days import midnight
from usage.series.periods import ALL_TIME, EARLIEST, LATEST, Period
from usage.series.runs import Run

SUBJECTS = ("schedule", "position", "delivery")


class Sheet(NamedTuple):
    """All that a format may need to know."""

    party: Party
    of: str
    plan: Plan
    zone: ZoneInfo


class Format(NamedTuple):
    write: Callable[[Sheet], Iterable[str]]
    content_type: str
    extension: str


class Export(NamedTuple):
    text: str
    content_type: str
    filename: str


FORMATS = {
    "tmschedule": Format(lambda s: tmschedule.write(s.plan, s.zone), "application/xml", "xml"),
    "streams": Format(
        lambda s: streams.write(s.plan, s.zone, of=s.of, party=s.party.mrid),
        "application/xml",
        "xml",
    ),
    "csv": Format(lambda s: table.write(s.plan, s.zone), "text/csv", "csv"),
    "json": Format(lambda s: document.write(s.plan, s.zone), "application/json", "json"),
}


def export_schedule(
    party: Party, *, format: str, of: str = "schedule", period: Period = ALL_TIME, now: datetime
) -> Export:
    """For the party itself or for staff. A period with too many intervals raises a Refusal."""
    return render(party, select(party, of, period, now=now), of=of, format=format, period=period)


def select(party: Party, of: str, period: Period, *, now: datetime) -> list[Run]:
    if of == "delivery":
        return actuals.delivery(actuals.counted_meters(party, now=now), period)
    return {"schedule": current_schedule, "position": actuals.position}[of](party, period)


def render(party: Party, runs: list[Run], *, of: str, format: str, period: Period) -> Export:
    chosen = FORMATS[format]
    sheet = Sheet(party, of, Plan(_closed(period, runs), runs), market_zone(party))
    filename = f"{party.mrid}-{of}.{chosen.extension}"
    return Export("".join(chosen.write(sheet)), chosen.content_type, filename)


def _closed(period: Period, runs: list[Run]) -> Period:
    """An open side ends where the values do. With no values, an open period is empty."""
    if not runs:
        return period if period.start > EARLIEST and period.end < LATEST else Period(0, 0)
    covered = extent(runs)
    return Period(
        period.start if period.start > EARLIEST else covered.start,
        period.end if period.end < LATEST else covered.end,
    )


def parse_period(start: str | None, end: str | None, zone: ZoneInfo) -> Period:
    """From RFC 3339 times, or dates for midnight in `zone`. None leaves a side open."""
    period = Period(_edge("start", start, EARLIEST, zone), _edge("end", end, LATEST, zone))
    if not (period := period & ALL_TIME):
        raise Refusal("end: it must be after the start, within the years 1900 to 2199")
    return period


def _edge(name: str, text: str | None, default: int, zone: ZoneInfo) -> int:
    try:
        edge = default if text is None else parse_instant_or_date(text)
    except ValueError as error:
        raise Refusal(f"{name}: {error}") from None
    return midnight(edge, zone) if isinstance(edge, date) else edge
