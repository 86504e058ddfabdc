from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from usage.access import CustomerCaller
from usage.pages.forms import SpanForm
from usage.pages.links import usage_url
from usage.pages.overview import point_overview, points_of
from usage.pages.spans import View


@never_cache
@require_safe
@login_required
def usage(request: HttpRequest) -> HttpResponse:
    caller, now = CustomerCaller(request.user), timezone.now()
    points = points_of(caller, now=now)
    wanted = request.GET.get("point")
    point = next((point for point in points if not wanted or point.mrid == wanted), None)
    if point is None:
        if wanted:
            raise Http404
        return render(request, "usage/no_points.html")

    form = SpanForm(request.GET)
    if not form.is_valid():
        context = {"form": form, "latest_url": usage_url(point)}
        return render(request, "usage/bad_address.html", context, status=400)
    view, day = form.cleaned_data["view"], form.cleaned_data["date"]
    context = point_overview(caller, point, view=View(view) if view else None, day=day, now=now)
    choices = [(each, usage_url(each)) for each in points]
    return render(request, "usage/usage.html", {**context, "point": point, "points": choices})
