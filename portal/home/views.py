from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from portal.home.listing import home_page
from usage.access import CustomerCaller
from usage.pages.views import usage


@never_cache
@require_safe
@login_required
def home(request: HttpRequest) -> HttpResponse:
    query = request.GET
    if query.keys() & {"point", "view", "date"}:  # Bookmarks of the usage page may point here.
        return usage(request)
    context = home_page(
        CustomerCaller(request.user),
        search=query.get("q", ""),
        number=query.get("page", ""),
        now=timezone.now(),
    )
    return render(request, "home/home.html", context)
