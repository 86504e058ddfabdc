from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.response import TemplateResponse

from portal.console.searching import MAX_RESULTS, BadSearch, words_of

PER_PAGE = 25


def page(request: HttpRequest, name: str, **context: Any) -> TemplateResponse:
    context = {**admin.site.each_context(request), **context}
    return TemplateResponse(request, f"console/{name}.html", context)


def results(
    request: HttpRequest, find: Callable[[list[str]], QuerySet[Any]], *, parameter: str = "page"
) -> dict[str, Any]:
    """One page of what `find` gives for the request's words."""
    try:
        words = words_of(request.GET.get("q", ""))
    except BadSearch as error:
        return {"error": str(error)}
    found = list(find(words)[: MAX_RESULTS + 1]) if words else []
    shown = Paginator(found[:MAX_RESULTS], PER_PAGE).get_page(request.GET.get(parameter))

    def link(number: int) -> str:
        query = request.GET.copy()
        query[parameter] = str(number)
        return f"?{query.urlencode()}"

    return {
        "text": " ".join(words),
        "page": shown,
        "is_cut": len(found) > MAX_RESULTS,
        "previous": shown.has_previous() and link(shown.number - 1),
        "next": shown.has_next() and link(shown.number + 1),
    }
