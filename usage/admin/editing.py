"""The pages on which staff trace and correct a reading."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from usage.admin.common import form_page, local_time, page, require
from usage.audit.log import Seen, record_points_viewed
from usage.editing.corrections import correct_reading
from usage.editing.history import history_of
from usage.models import MeterReading
from usage.series.periods import ALL_TIME, DAY, Period, to_datetime, to_instant

_LONGEST = 400 * DAY
_WHEN = "Such as 2026-03-01 14:00, in the point's local time unless an offset follows."


def reading_url(view: str, series: MeterReading, period: Period) -> str:
    """The address of the `versions` or `correct` page for an interval."""
    query = urlencode({"start": period.start, "end": period.end})
    return f"{reverse(f'admin:usage_intervalreading_{view}', args=[series.pk])}?{query}"


def _is_interval(period: Period) -> bool:
    return ALL_TIME.contains(period) and 0 <= period.duration <= _LONGEST


def _asked_period(request: HttpRequest) -> Period:
    try:
        period = Period(int(request.GET["start"]), int(request.GET["end"]))
    except (KeyError, ValueError):
        raise BadRequest("start and end must be Unix times") from None
    if not _is_interval(period):
        raise BadRequest("start and end are not those of a reading")
    return period


def _record_shown(series: MeterReading, period: Period) -> None:
    seen = [Seen(series.point_id, period)]
    record_points_viewed(seen, what="a reading's history", now=timezone.now())


class CorrectionForm(forms.Form):
    start = forms.DateTimeField(help_text=_WHEN, widget=forms.TextInput({"size": 28}))
    end = forms.DateTimeField(widget=forms.TextInput({"size": 28}))
    amount = forms.DecimalField(max_digits=24, decimal_places=9)
    reason = forms.CharField(max_length=1000, widget=forms.Textarea({"rows": 3}))

    def clean(self) -> None:
        if {"start", "end"} <= self.cleaned_data.keys():
            self.period = Period(*(to_instant(self.cleaned_data[key]) for key in ("start", "end")))
            if not _is_interval(self.period):
                self.add_error("end", "A reading ends up to 400 days after it starts, by 2199.")


def correct(model_admin: admin.ModelAdmin, request: HttpRequest, series_id: int) -> HttpResponse:
    require(request, "usage.correct_reading", "usage.view_intervalreading")
    series = get_object_or_404(MeterReading, pk=series_id)
    zone, initial, notes = series.point.zone, {}, [str(series)]
    if request.GET:
        asked = _asked_period(request)
        _record_shown(series, asked)
        initial = {k: str(to_datetime(getattr(asked, k), zone)) for k in ("start", "end")}
        notes += [
            f"It now reads {series.measure.show(version.reading.quantity)}."
            for version in history_of(series, start=asked.start, duration=asked.duration)
            if version.replaced_by is None and version.reading.duration == asked.duration
        ]
    form = CorrectionForm(request.POST if request.method == "POST" else None, initial=initial)
    form.fields["amount"].label = f"Amount in {series.measure.symbol}"
    with timezone.override(zone):
        valid = form.is_valid()
    if valid:
        try:
            correct_reading(
                series,
                start=form.period.start,
                duration=form.period.duration,
                amount=form.cleaned_data["amount"],
                reason=form.cleaned_data["reason"],
                sender=request.user.get_username(),
                now=timezone.now(),
            )
        except ValueError as error:
            form.add_error(None, f"Nothing was saved: {error}.")
        else:
            messages.success(request, "The reading is saved and marked as edited.")
            return redirect(reading_url("versions", series, form.period))
    notes.append("Any earlier value is kept in the reading's history.")
    return form_page(model_admin, request, form, title="Correct or enter a reading", notes=notes)


def versions(model_admin: admin.ModelAdmin, request: HttpRequest, series_id: int) -> HttpResponse:
    require(request, "usage.view_intervalreading", "usage.view_replacedblock")
    series, period = get_object_or_404(MeterReading, pk=series_id), _asked_period(request)
    _record_shown(series, period)
    rows: list[dict[str, Any]] = [
        {
            "start": local_time(to_datetime(version.reading.start), series),
            "end": local_time(to_datetime(version.reading.end), series),
            "amount": series.measure.show(version.reading.quantity),
            "arrived": local_time(version.source.arrived_at, series),
            "version": version,
        }
        for version in history_of(series, start=period.start, duration=period.duration)
    ]
    context = {"series": series, "rows": rows, "correct": reading_url("correct", series, period)}
    return page(model_admin, request, "versions", title="History of a reading", **context)
