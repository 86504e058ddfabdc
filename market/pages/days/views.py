from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from market.models import Party
from market.pages.access import party_view
from market.pages.addresses import chosen_day
from market.pages.days.picture import day_picture
from market.pages.tenders.drafting import shortfalls
from market.pages.tenders.forms import open_starts


@require_safe
@party_view
def day_view(request: HttpRequest, party: Party) -> HttpResponse:
    now = timezone.now()
    day = chosen_day(request, now=now)
    context = {
        "day": day,
        "picture": day_picture(party, day, now=now),
        "is_open": bool(open_starts(day, now=now)),
        "lacking": len(shortfalls(party, day, now=now)),
    }
    return render(request, "market/days/day.html", context)
