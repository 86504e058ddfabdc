"""Which span a page opens on, and the ways from it to others."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from usage.pages.links import Link
from usage.pages.spans import Span, View
from usage.reading import Extent
from usage.series.days import LONGEST_DAY, local_date
from usage.series.periods import Period


def overall(each: Sequence[Extent]) -> Extent:
    period = Period(min(e.period.start for e in each), max(e.period.end for e in each))
    return Extent(period, min(extent.shortest for extent in each))


def opening_span(extent: Extent, zone: ZoneInfo, *, view: View | None, day: date | None) -> Span:
    """What was asked for or else the latest month, or the latest year if there are only bills."""
    usual = View.YEAR if extent.shortest > LONGEST_DAY else View.MONTH
    return Span(view or usual, day or local_date(extent.period.end - 1, zone), zone)


def navigation(span: Span, extent: Period, link: Link) -> dict[str, Any]:
    first_day, latest_day = (local_date(at, span.zone) for at in (extent.start, extent.end - 1))
    # Changing the view should land on readings, where this span has any.
    focus = min(max(span.day, first_day), latest_day) if span.period & extent else span.day
    return {
        "span": span,
        "views": [(view, link(Span(view, focus, span.zone))) for view in View],
        "previous_url": extent.start < span.period.start and link(span.previous),
        "next_url": extent.end > span.period.end and link(span.next),
        "latest_url": link(replace(span, day=latest_day)),
    }
