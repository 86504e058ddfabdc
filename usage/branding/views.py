"""Each address names its content, so browsers can keep the answers and still see a change."""

from django.http import Http404, HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from usage.branding import palette
from usage.branding.models import Brand

_DAY = 24 * 3600


@require_safe
@cache_control(public=True, max_age=_DAY)
def colours(request: HttpRequest, colour: str) -> HttpResponse:
    return HttpResponse(palette.stylesheet(f"#{colour}"), content_type="text/css")


@require_safe
@cache_control(public=True, max_age=_DAY)
def mark(request: HttpRequest, colour: str) -> HttpResponse:
    """What stands for the logo until there is one."""
    shades = palette.light(f"#{colour}")
    context = {"ground": shades["brand-fill"], "bars": shades["on-brand"]}
    return HttpResponse(render_to_string("mark.svg", context), content_type="image/svg+xml")


@require_safe
@cache_control(public=True, max_age=365 * _DAY, immutable=True)
def image(request: HttpRequest, kind: str, digest: str) -> HttpResponse:
    content = Brand.objects.filter(logo_digest=digest).values_list(kind, flat=True).first()
    if content is None:
        raise Http404
    return HttpResponse(bytes(content), content_type="image/png")
