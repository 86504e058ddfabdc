"""Choosing a day from a list, or with the date box beside it."""

from collections.abc import Collection
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from django import forms

from usage.series.days import day_period, local_date
from usage.series.periods import to_datetime, to_instant
from usage.sharing.wording import describe_day

FIRST_DAY = date(1970, 1, 1)
A_DATE = "date"


def date_field(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}))


def today_in(zones: Collection[ZoneInfo], now: datetime) -> date:
    return min(local_date(to_instant(now), zone) for zone in zones)


def end_of(day: date | None, zones: Collection[ZoneInfo]) -> datetime | None:
    """When the day is over at every point."""
    return to_datetime(max(day_period(day, zone).end for zone in zones)) if day else None


def chosen_day(
    form: forms.Form, name: str, today: date, *, step: int, earliest: date, latest: date
) -> date | None:
    """The day that a list and its date box name together. None for no limit, or a fault."""
    choice = form.cleaned_data.get(name, "")
    if choice != A_DATE:
        return today + timedelta(days=step * int(choice)) if choice.isdigit() else None
    day = form.cleaned_data[f"{name}_date"]
    if day is not None and earliest <= day <= latest:
        return day
    if day is None:
        problem = "Enter a date."
    elif day < earliest:
        problem = f"Choose {describe_day(earliest)} or later."
    else:
        problem = f"Choose {describe_day(latest)} or earlier."
    form.add_error(f"{name}_date", problem)
    return None
