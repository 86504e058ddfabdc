"""The queue of flags that staff work through."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from usage.admin.common import form_page, local_time
from usage.admin.editing import reading_url
from usage.admin.readings import OfSeries
from usage.audit.log import Seen, record, record_points_viewed
from usage.estimating.filling import CannotEstimate, fill_gaps
from usage.models import Flag
from usage.series.periods import DAY, Period, to_datetime
from usage.storage.loading import load_runs
from usage.validation.flags import dismiss

MAX_FILLS = 200  # In one request.
_AROUND = 6  # Readings shown on either side of a flag's start and of its end.


class StatusFilter(admin.SimpleListFilter):
    """Open flags unless another status is chosen."""

    title = "status"
    parameter_name = "status"

    def value(self) -> str:
        return super().value() or Flag.Status.OPEN

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [*Flag.Status.choices, ("all", "All")]

    def choices(self, changelist: Any) -> Iterator[Any]:
        yield from list(super().choices(changelist))[1:]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset if self.value() == "all" else queryset.filter(status=self.value())


class DismissForm(forms.Form):
    note = forms.CharField(max_length=1000, widget=forms.Textarea({"rows": 3}))


@admin.register(Flag)
class FlagAdmin(OfSeries):
    shows = "data flags"
    list_display = ["series_name", "kind", "local_start", "local_end", "detail", "status"]
    list_filter = [StatusFilter, "kind", "series__commodity", "start"]
    list_select_related = ["series__point"]
    search_fields = [*OfSeries.search_fields, "detail", "note"]
    ordering = ["-id"]
    actions = ["dismiss_flags", "fill"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        closing = ["closed_at", "closed_by", "note"] if obj and obj.closed_at else []
        return [*self.list_display, "raised_by", *closing]

    def has_dismiss_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("usage.dismiss_flag")

    def has_fill_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("usage.fill_gap")

    def record_shown(self, rows: Sequence[Flag]) -> None:
        """A flag's page has the readings around it, which may be the last tenant's."""
        seen = (Seen(flag.series.point_id, flag.period.widened(DAY)) for flag in rows)
        record_points_viewed(seen, what=self.shows, now=timezone.now())

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if request.user.has_perm("usage.view_intervalreading"):
            context["around"] = _readings_around(kwargs["obj"])
        return super().render_change_form(request, context, *args, **kwargs)

    @admin.action(description="Dismiss with a note", permissions=["dismiss"])
    def dismiss_flags(self, request: HttpRequest, flags: QuerySet[Flag]) -> HttpResponse | None:
        form = DismissForm(request.POST if "confirmed" in request.POST else None)
        if not form.is_valid():
            keys = ("action", "select_across", "_selected_action")
            return form_page(
                self,
                request,
                form,
                title=f"Dismiss {flags.count()} flag(s)",
                notes=["The readings stay as they are, and are not flagged for this again."],
                button="Dismiss",
                hidden=[(key, value) for key in keys for value in request.POST.getlist(key)],
            )
        note, sender = form.cleaned_data["note"], request.user.get_username()
        with transaction.atomic():
            if count := dismiss(flags, note=note, sender=sender, now=timezone.now()):
                record("flags.dismissed", now=timezone.now(), details={"count": count})
        messages.success(request, f"Dismissed {count} flag(s).")
        return None

    @admin.action(description="Fill gaps with estimates", permissions=["fill"])
    def fill(self, request: HttpRequest, flags: QuerySet[Flag]) -> None:
        # A total that comes after its gap was filled disagrees until the gap is filled again.
        kinds = [Flag.Kind.GAP, Flag.Kind.MISMATCH]
        gaps = flags.filter(kind__in=kinds).exclude(status=Flag.Status.MENDED)
        if not 0 < gaps.count() <= MAX_FILLS:
            messages.error(request, f"Choose from 1 to {MAX_FILLS} gaps that are not yet mended.")
            return
        estimated, sender = 0, request.user.get_username()
        for flag in gaps:
            try:
                source = fill_gaps(flag.series, flag.period, sender=sender, now=timezone.now())
                estimated += source.report["estimated"]
            except CannotEstimate as error:
                messages.warning(request, f"{flag} was not filled. {error}")
        if estimated:
            messages.success(request, f"Estimated {estimated} reading(s).")


def _readings_around(flag: Flag) -> list[dict[str, Any]]:
    series, period = flag.series, flag.period
    near = set()
    for edge in (period.start, period.end):
        runs = load_runs([series.pk], Period(edge, edge).widened(DAY))[series.pk]
        readings = sorted(reading for run in runs for reading in run)
        place = sum(reading.start < edge for reading in readings)
        near.update(readings[max(place - _AROUND, 0) : place + _AROUND])
    rows = [
        (Period(r.start, r.end), series.measure.show(r.quantity), r.quality) for r in sorted(near)
    ]
    if flag.kind == Flag.Kind.GAP and flag.status != Flag.Status.MENDED:
        step = min((reading.duration for reading in near), default=period.duration)
        rows.append((Period(period.start, period.start + step) & period, "missing", ""))
    return [
        {
            "start": local_time(to_datetime(interval.start), series),
            "end": local_time(to_datetime(interval.end), series),
            "amount": amount,
            "quality": quality,
            "flagged": bool(interval & period),
            "correct": reading_url("correct", series, interval),
            "versions": reading_url("versions", series, interval),
        }
        for interval, amount, quality in sorted(rows)
    ]
