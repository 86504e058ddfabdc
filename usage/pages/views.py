from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from usage.access import CustomerCaller
from usage.formats.greenbutton.atom import CONTENT_TYPE
from usage.pages.download import prepare_download
from usage.pages.forms import DownloadForm, SpanForm
from usage.pages.links import usage_url
from usage.pages.overview import point_overview, points_of
from usage.pages.spans import View
from usage.series.periods import to_datetime

_GAPS_SHOWN = 10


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


@never_cache
@require_safe
@login_required
def download(request: HttpRequest) -> HttpResponseBase:
    """The file, or first a notice if it would lack something."""
    caller, now, query = CustomerCaller(request.user), timezone.now(), request.GET
    point = next((p for p in points_of(caller, now=now) if p.mrid == query.get("point")), None)
    if point is None:
        raise Http404
    page = {"point": point, "usage_url": usage_url(point)}
    page |= {"first": query.get("from", ""), "last": query.get("to", "")}
    form = DownloadForm(query)
    if not form.is_valid():
        errors = sorted({str(error) for own in form.errors.values() for error in own})
        return render(request, "usage/download.html", {**page, "errors": errors}, status=400)

    first, last = form.cleaned_data["from"], form.cleaned_data["to"]
    site = settings.METERPORT_URL or request.build_absolute_uri("/")
    file = prepare_download(caller, point, first=first, last=last, base_url=site, now=now)
    lacks = file.missing or file.is_cut or file.left_out
    if file.is_empty or (lacks and "anyway" not in query):
        missing = [
            [to_datetime(at, point.zone).replace(tzinfo=None) for at in (gap.start, gap.end)]
            for gap in file.missing[:_GAPS_SHOWN]
        ]
        more = len(file.missing) - len(missing)
        context = {**page, "download": file, "missing": missing, "more_missing": more}
        return render(request, "usage/download.html", context)
    headers = {"Content-Disposition": content_disposition_header(True, file.name) or ""}
    return StreamingHttpResponse(file.pieces, content_type=CONTENT_TYPE, headers=headers)
