"""Typing a day's plan, or sending a file."""

from datetime import datetime
from decimal import Decimal

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods

from market.models import Party, ScheduleVersion
from market.pages.access import party_view
from market.pages.addresses import MarketDay, chosen_day
from market.pages.schedules.forms import PlanForm, UploadForm, in_kwh
from market.schedules.importing import import_schedule
from market.schedules.proposing import propose
from market.schedules.versions import planned, save_schedule
from usage.formats.errors import Refusal
from usage.series.levels import spread
from usage.series.periods import Period


@require_http_methods(["GET", "HEAD", "POST"])
@party_view
def schedule(request: HttpRequest, party: Party) -> HttpResponse:
    now = timezone.now()
    day = chosen_day(request, now=now, days_ahead=1)
    plan = planned(party, day.intervals)
    form = PlanForm(day, plan, data=request.POST or None)
    if form.is_valid() and day.intervals:
        save_schedule(
            party,
            form.runs(),
            period=Period(day.intervals[0].start, day.intervals[-1].end),
            origin=form.cleaned_data["origin"],
            sender=request.user.get_username(),
            now=now,
        )
        messages.success(request, "Your schedule for this day is saved.")
        return redirect(reverse("market:day") + day.query)
    asked = "propose" in request.GET and not form.is_bound
    proposal = _proposal(party, day, now) if asked else None
    context = {
        "day": day,
        "form": proposal or form,
        "asked": asked,
        "proposed": proposal is not None,
        "is_planned": any(plan),
        "total": f"{in_kwh(sum((each.quantity for each in plan if each), Decimal())):,f}",
    }
    return render(
        request, "market/schedules/grid.html", context, status=400 if form.errors else 200
    )


def _proposal(party: Party, day: MarketDay, now: datetime) -> PlanForm | None:
    runs = propose(party, day.date, duration=day.market.product.duration, now=now)
    whole = [each if each and each.complete else None for each in spread(runs, day.intervals)]
    origin = ScheduleVersion.Origin.PROPOSED
    return PlanForm(day, whole, initial={"origin": origin}) if any(whole) else None


@require_http_methods(["GET", "HEAD", "POST"])
@party_view
def upload(request: HttpRequest, party: Party) -> HttpResponse:
    sent = {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}
    form = UploadForm(**sent)
    if form.is_valid():
        file = form.cleaned_data["file"]
        try:
            imported = import_schedule(
                file.file,
                party=party,
                name=file.name,
                sender=request.user.get_username(),
                now=timezone.now(),
                time_zone=form.cleaned_data["time_zone"] or None,
                hints=form.hints(),
            )
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, f"Saved a schedule of {in_kwh(imported.total):,f} kWh.")
            for warning in imported.warnings:
                messages.warning(request, f"Warning: {warning}")
            return redirect("market:schedule-version", imported.version.pk)
    status = 400 if form.errors else 200
    return render(request, "market/schedules/upload.html", {"form": form}, status=status)
