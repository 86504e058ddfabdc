from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from usage.access import CustomerCaller
from usage.pages.download import prepare_download
from usage.pages.figures import moment
from usage.pages.files import Format
from usage.pages.forms import DownloadForm, UsageForm
from usage.pages.links import usage_url
from usage.pages.overview import MOST_LISTED, Asked, find_point, first_points, point_overview

_GAPS_SHOWN = 10


@never_cache
@require_safe
@login_required
def usage(request: HttpRequest) -> HttpResponse:
    caller, now = CustomerCaller(request.user), timezone.now()
    points = first_points(caller, now=now)
    wanted = request.GET.get("point")
    point = find_point(caller, wanted, now=now) if wanted else next(iter(points), None)
    if point is None:
        if wanted:
            raise Http404
        return render(request, "usage/no_points.html")

    form = UsageForm(request.GET)
    if not form.is_valid():
        context = {"form": form, "latest_url": usage_url(point)}
        return render(request, "usage/bad_address.html", context, status=400)
    asked = Asked(day=form.cleaned_data.pop("date"), **form.cleaned_data)
    context = point_overview(caller, point, asked, now=now) | {
        "point": point,
        "points": [(each, usage_url(each)) for each in points],
        "many_points": len(points) > MOST_LISTED,
        "asked": asked,
        "formats": list(Format),
    }
    return render(request, "usage/usage.html", context)


@never_cache
@require_safe
@login_required
def download(request: HttpRequest) -> HttpResponseBase:
    """The file, or first a notice if it would lack something."""
    caller, now, query = CustomerCaller(request.user), timezone.now(), request.GET
    if (point := find_point(caller, query.get("point", ""), now=now)) is None:
        raise Http404
    form = DownloadForm(query)
    form.is_valid()
    page = {"point": point, "usage_url": usage_url(point), "formats": list(Format)}
    page |= {"first": query.get("from", ""), "last": query.get("to", "")}
    page["format"] = form.cleaned_data.get("format")
    if form.errors:
        errors = sorted({str(error) for own in form.errors.values() for error in own})
        return render(request, "usage/download.html", {**page, "errors": errors}, status=400)

    found = prepare_download(
        caller,
        point,
        first=form.cleaned_data["from"],
        last=form.cleaned_data["to"],
        format=form.cleaned_data["format"],
        anyway="anyway" in query,
        base_url=settings.METERPORT_URL or request.build_absolute_uri("/"),
        now=now,
    )
    if file := found.file:
        return FileResponse(
            file.content, as_attachment=True, filename=file.name, content_type=file.content_type
        )
    gaps = found.missing[:_GAPS_SHOWN]
    missing = [[moment(at, point.zone) for at in (gap.start, gap.end)] for gap in gaps]
    page |= {"download": found, "missing": missing, "more_missing": len(found.missing) - len(gaps)}
    return render(request, "usage/download.html", page)
